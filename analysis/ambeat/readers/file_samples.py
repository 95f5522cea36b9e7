"""Samples that stay in their file until they are sliced, so that a month needs little memory."""

from collections.abc import Callable
from datetime import datetime

import numpy as np

from ambeat.readers.errors import ReadError
from ambeat.recording import Recording

PIECE_ROWS = 1 << 17
# Fewer values than this are quicker to read at once, and take 32 MB.
FEWEST_LEFT_IN_FILE = 1 << 23

Fill = Callable[[int, np.ndarray], None]
"""Writes the rows from a position on into an array of NaN of shape (rows, channels)."""


class FileSamples:
    """Stands in for a float32 array of one channel or several, as far as slicing and scaling go."""

    def __init__(self, rows: int, channels: int, fill: Fill, scale: float = 1.0) -> None:
        self._rows, self._channels, self._fill, self._scale = rows, channels, fill, scale

    def __len__(self) -> int:
        return self._rows

    def __mul__(self, factor: float) -> "FileSamples":
        return FileSamples(self._rows, self._channels, self._fill, self._scale * factor)

    def __getitem__(self, rows: slice) -> np.ndarray:
        first, stop, step = rows.indices(self._rows)
        values = np.full((len(range(first, stop, step)), self._channels), np.nan, np.float32)
        count = max(PIECE_ROWS // step, 1)
        for row in range(0, len(values), count):
            target = piece = values[row : row + count]
            if step > 1:
                piece = np.full(((len(target) - 1) * step + 1, self._channels), np.nan, np.float32)
            try:
                with np.errstate(all="ignore"):
                    self._fill(first + row * step, piece)
                    np.multiply(piece[::step], self._scale, out=target)
            except OSError as error:
                raise ReadError(f"The file cannot be read: {error.strerror or error}.") from error
        return values[:, 0] if self._channels == 1 else values

    def cut(self, rows: int) -> None:
        self._rows = rows

    def read_unless(self, may_stay: bool) -> "np.ndarray | FileSamples":
        """Return all the samples in memory, unless they may stay in the file and are many."""
        return self if may_stay and self._rows * self._channels >= FEWEST_LEFT_IN_FILE else self[:]


Samples = np.ndarray | FileSamples


class FileRecording(Recording):
    """A recording whose signals may be `FileSamples`. Its windows are checked as usual."""

    def __init__(
        self,
        ecg_mv: Samples,
        fs_hz: float,
        *,
        acc_g: Samples | None,
        acc_fs_hz: float | None,
        start: datetime | None,
        calibrated: bool,
    ) -> None:
        super().__init__([], fs_hz, start=start, calibrated=calibrated)
        self.ecg_mv, self.acc_g = ecg_mv, acc_g  # type: ignore[assignment]
        self.acc_fs_hz = acc_fs_hz
