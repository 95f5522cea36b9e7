"""The interface of each format's reader, which takes a `Request` and returns `Contents`."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ambeat.checks import ECG_RATE_RANGE_HZ, check_ecg_rate
from ambeat.errors import InputError
from ambeat.readers.errors import AmbiguityError
from ambeat.readers.file_samples import Samples
from ambeat.readers.limits import Allowance
from ambeat.readers.text_encoding import PROBE_BYTES, text_of


class Opening(NamedTuple):
    """The beginning of a file, by which its format is told."""

    path: Path
    data: bytes
    text: str
    """From the first character that is not blank. It is empty if the file is binary."""

    @classmethod
    def of(cls, path: Path) -> "Opening":
        with path.open("rb") as file:
            data = file.read(PROBE_BYTES)
        text = (text_of(data) or "").replace("\r\n", "\n").replace("\r", "\n")
        return cls(path, data, text.lstrip("\ufeff \t\n"))


@dataclass(frozen=True)
class Request:
    """The caller's options. A reader adds to ``notes`` whatever it had to decide or leave out."""

    fs_hz: float | None = None
    channel: str | int | None = None
    notes: list[str] = field(default_factory=list)
    allowance: Allowance = field(default_factory=lambda: Allowance(0))
    may_stay_in_file: bool = False
    """Whether a long signal may come back as `FileSamples`."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def rate_hz(self, stated_hz: float | None) -> float:
        """Return the rate to use, given the one that the file states or implies."""
        if self.fs_hz is not None:
            if stated_hz and abs(self.fs_hz / stated_hz - 1) > 0.001:
                self.notes.append(f"The file gives {stated_hz:.6g} Hz; the rate given was used.")
            return self.fs_hz
        if stated_hz is None:
            raise AmbiguityError("The file gives no sample rate and has no time column.", "fs_hz")
        try:
            return check_ecg_rate(stated_hz)
        except InputError:
            low_hz, high_hz = ECG_RATE_RANGE_HZ
            cause = (
                f"The file gives a rate of {stated_hz:.6g} Hz, and an ECG needs {low_hz:g} to "
                f"{high_hz:g} Hz. Go on only if the file is wrong about it."
            )
            raise AmbiguityError(cause, "fs_hz") from None


@dataclass
class Acceleration:
    """A file's acceleration, of shape (n, 3) and in its own unit. It begins with the ECG."""

    values: Samples
    fs_hz: float
    unit: str


@dataclass
class Contents:
    """A file's ECG, still in its own unit. ``unit`` is empty where the file states none."""

    format: str
    channel: str
    channels: list[str]
    values: Samples
    fs_hz: float
    unit: str
    start: datetime | None = None
    acceleration: Acceleration | None = None
    likely_count_mv: float = 1.0
    """A guess at the size of a count, which scales the values and does not calibrate them."""
    clock_s: float = 0.0
    """The first sample's time on the file's own clock, by which other streams are joined."""
    rate_guessed_from: str = ""
    """What suggested the rate, if the file does not plainly state it."""
    other_leads: dict[int, str] = field(default_factory=dict)
    """The names of the file's other ECG leads, by position."""
