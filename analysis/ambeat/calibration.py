"""Whether a stretch of signal can calibrate a movement: one rule for the phone and the server.

Needs NumPy alone. Artifact is what a calibration records, so noise and clipping are no fault.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ambeat.checks import check_ecg, check_ecg_rate
from ambeat.errors import AmbeatError
from ambeat.quality import Cause, Survey, survey
from ambeat.quality.grades import EPOCH_S

MIN_STRETCH_S = 15.0
# Packets and clocks cut a timed stretch slightly short, and a fault spoils a whole 2 s epoch.
_LENGTH_ALLOWANCE_S = 0.5
_FEWEST_SOUND_S = MIN_STRETCH_S - EPOCH_S - _LENGTH_ALLOWANCE_S
_SLOWEST_BPM = 24.0
_MOTION_RATIO = 2.0


class Fault(StrEnum):
    TOO_SHORT = "too_short"
    GAP = "gap"
    FLAT = "flat"
    LEAD_OFF = "lead_off"
    NO_BEATS = "no_beats"

    @property
    def advice(self) -> str:
        return _ADVICE[self]


_ADVICE = {
    Fault.TOO_SHORT: f"It was too short. Keep going for at least {MIN_STRETCH_S:g} seconds.",
    Fault.GAP: "Too much signal was lost. Keep the phone close to the belt.",
    Fault.FLAT: "The signal was flat. Moisten the electrodes and tighten the belt.",
    Fault.LEAD_OFF: "The belt lost contact. Moisten the electrodes and tighten the belt.",
    Fault.NO_BEATS: "No heartbeat was found. Check that the belt lies snugly on bare skin.",
}
_FAULT_OF_CAUSE = {Cause.GAP: Fault.GAP, Cause.LEAD_OFF: Fault.LEAD_OFF, Cause.FLAT: Fault.FLAT}


class CalibrationError(AmbeatError):
    """Some movements must be recorded again. ``faults`` says which, and why."""

    def __init__(self, faults: Mapping[str, Fault]) -> None:
        self.faults = dict(faults)
        super().__init__(
            " ".join(f"Repeat '{label}'. {fault.advice}" for label, fault in faults.items())
        )

    @property
    def repeat(self) -> tuple[str, ...]:
        return tuple(self.faults)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)


def check_stretch(ecg_mv: ArrayLike, fs_hz: float) -> Fault | None:
    """Return why one movement's ECG cannot be used, or None if it can."""
    ecg_mv, fs_hz = check_ecg(ecg_mv), check_ecg_rate(fs_hz)
    return find_fault(ecg_mv, fs_hz, survey(ecg_mv, fs_hz))


def find_fault(ecg_mv: np.ndarray, fs_hz: float, surveyed: Survey) -> Fault | None:
    """A usable stretch has a live signal for 15 s, less one epoch, and for most of its length."""
    duration_s = len(ecg_mv) / fs_hz
    if duration_s < MIN_STRETCH_S - _LENGTH_ALLOWANCE_S:
        return Fault.TOO_SHORT
    quality = surveyed.quality
    epoch_s = np.diff(quality.start_s, append=duration_s)
    lost_s = {f: epoch_s[quality.cause == cause].sum() for cause, f in _FAULT_OF_CAUSE.items()}
    sound_s = duration_s - sum(lost_s.values())
    if sound_s < max(_FEWEST_SOUND_S, duration_s / 2):
        return max(lost_s, key=lambda fault: lost_s[fault])
    if not shows_beats(surveyed.beat_s, sound_s) and not _is_motion(ecg_mv, fs_hz):
        return Fault.NO_BEATS
    return None


def shows_beats(beat_s: np.ndarray, duration_s: float) -> bool:
    return len(beat_s) >= _SLOWEST_BPM * duration_s / 60


def _is_motion(ecg_mv: np.ndarray, fs_hz: float) -> bool:
    """Artifact that buries the beats is slow, where an open input hisses or hums."""
    brief, long = (
        np.abs(ecg_mv[lag:] - ecg_mv[:-lag]) for lag in (round(0.01 * fs_hz), round(0.07 * fs_hz))
    )
    return bool(np.nansum(long) > _MOTION_RATIO * np.nansum(brief))
