"""A summary of how a file was interpreted, for people to check."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from ambeat.readers.errors import quoted
from ambeat.recording import Recording
from ambeat.spans import true_runs

_PIECE_SAMPLES = 1 << 20


@dataclass(frozen=True)
class Account:
    """How a file was interpreted.

    Attributes
    ----------
    recording
        What was read.
    format
        The format's name, for people.
    channel, channels
        The name of the channel taken as the ECG, and the names of all the file's channels.
    unit
        The ECG's unit as the caller or the file gave it, or empty if neither did.
    acc_unit
        The unit that the acceleration was in, or None if none was read.
    notes
        Sentences about what the reader had to decide or leave out.
    other_leads
        The names of the file's other ECG leads, by the position that ``channel`` takes.
    """

    recording: Recording
    format: str
    channel: str
    channels: list[str]
    unit: str
    acc_unit: str | None
    notes: list[str]
    other_leads: dict[int, str] = field(default_factory=dict)

    def facts(self) -> list[tuple[str, str]]:
        """Describe the file for display.

        Returns
        -------
        list of (str, str)
            A heading and its text for each fact, such as ``("Rate", "130 Hz")``, and then the
            notes.
        """
        recording = self.recording
        start = recording.start and recording.start.isoformat(" ", "seconds")
        others = ", ".join(quoted(name) for name in self.channels[:12] if name != self.channel)
        acc = self.acc_unit and f"{recording.acc_fs_hz:.5g} Hz, in {self.acc_unit}"
        return [
            ("Format", self.format),
            ("Channel", quoted(self.channel) + (f"; the others are {others}" if others else "")),
            ("Rate", f"{recording.fs_hz:.6g} Hz"),
            ("Unit", self.unit if recording.calibrated else "uncalibrated"),
            ("Start", start or "not given"),
            ("Length", _length_text(recording.duration_s)),
            ("Gaps", self._gaps_text()),
            ("Accelerometer", acc or "none"),
            *(("Note", note) for note in self.notes),
        ]

    def _gaps_text(self) -> str:
        ecg_mv, count, missing = self.recording.ecg_mv, 0, 0
        for first in range(0, len(ecg_mv), _PIECE_SAMPLES):
            starts, stops = true_runs(np.isnan(ecg_mv[first : first + _PIECE_SAMPLES]))
            goes_on = first and np.isnan(ecg_mv[first - 1 : first + 1]).all()
            count += len(starts) - int(goes_on)
            missing += int((stops - starts).sum())
        return (
            f"{count}, {_length_text(missing / self.recording.fs_hz)} in all" if count else "none"
        )


def _length_text(duration_s: float) -> str:
    return f"{duration_s:.4g} s" if duration_s < 600 else str(timedelta(seconds=round(duration_s)))
