"""What a file may ask of the machine. docs/formats.md states the same figures."""

import math
from pathlib import Path

import numpy as np

from ambeat.readers.errors import ReadError
from ambeat.recording import MAX_DAYS

MAX_FILE_BYTES = 256 * 10**9
# For the formats that are parsed whole in memory.
MAX_DOCUMENT_BYTES = 10**9
MAX_NESTING = 64
MAX_ITEMS = 5_000_000
"""XML elements, or named values in a JSON or MAT file."""
MAX_SEGMENTS = 100_000
MAX_CHANNELS = 1024
MAX_LINE_CHARACTERS = 1_000_000
MAX_ARCHIVE_MEMBERS = 20_000
# Small archives may expand to the floor; larger ones by the ratio. Real ECG packs 2 to 10 times.
ARCHIVE_FLOOR_BYTES = 256 * 10**6
ARCHIVE_RATIO = 100
# A gap takes memory and no room in the file. This is over 30 days at 130 Hz.
MAX_GAP_SAMPLES = 400_000_000


def check_duration(duration_s: float) -> None:
    if not duration_s <= MAX_DAYS * 86400:
        raise ReadError(
            f"The recording would last {_long_text(duration_s)}, gaps counted. "
            f"The limit is {MAX_DAYS} days."
        )


def _long_text(duration_s: float) -> str:
    if not duration_s < (MAX_DAYS + 1) * 86400:
        return f"{duration_s / 86400:,.0f} days" if duration_s < 1e12 else "for ages"
    hours, minutes = divmod(math.ceil(duration_s / 60) - MAX_DAYS * 1440, 60)
    return f"{MAX_DAYS} days, {hours} h and {minutes} min"


def check_document_size(path: Path, kind: str) -> None:
    if path.stat().st_size > MAX_DOCUMENT_BYTES:
        raise ReadError(f"A file in {kind} may have {MAX_DOCUMENT_BYTES // 10**9} GB at most.")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise ReadError(f"The file is nested more than {MAX_NESTING} levels deep.")


class Allowance:
    """The bytes that a file may still expand to, over all its layers of packing."""

    def __init__(self, packed_bytes: int) -> None:
        self.limit = min(max(ARCHIVE_FLOOR_BYTES, ARCHIVE_RATIO * packed_bytes), MAX_FILE_BYTES)
        self.left = self.limit

    def spend(self, size_bytes: int, *, is_all: bool = True) -> None:
        self.left -= size_bytes
        if self.left < 0:
            size = f"{(self.limit - self.left) // 10**6:,} MB" if is_all else "more than it may"
            raise ReadError(
                f"The file would expand to {size}. "
                f"The limit for one of its size is {self.limit // 10**6:,} MB."
            )


def check_channel_count(count: int) -> None:
    if not 1 <= count <= MAX_CHANNELS:
        raise ReadError(f"The file claims {count} channels. It may have 1 to {MAX_CHANNELS}.")


def blank_signal(samples: int, *, recorded: int, fs_hz: float, channels: int = 1) -> np.ndarray:
    """Return NaN of shape (samples, channels), of which the file will fill ``recorded`` rows."""
    check_length(samples, recorded=recorded, fs_hz=fs_hz, channels=channels)
    return np.full((samples, channels), np.nan, np.float32)


def check_length(samples: int, *, recorded: int, fs_hz: float, channels: int) -> None:
    check_duration(samples / fs_hz)
    if (samples - recorded) * channels > max(MAX_GAP_SAMPLES, recorded * channels):
        raise ReadError(
            f"The gaps would add {samples - recorded:,} samples to the {recorded:,} recorded. "
            f"The limit is {MAX_GAP_SAMPLES:,}: split the file at its longest gap."
        )
