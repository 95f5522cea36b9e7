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
    """Why a recorded movement cannot be used for calibration."""

    TOO_SHORT = "too_short"
    GAP = "gap"
    FLAT = "flat"
    LEAD_OFF = "lead_off"
    NO_BEATS = "no_beats"
    ALIKE = "alike"

    @property
    def advice(self) -> str:
        """What went wrong and what to do about it, in words for the patient."""
        return _ADVICE[self]


_ADVICE = {
    Fault.TOO_SHORT: f"It was too short. Keep going for at least {MIN_STRETCH_S:g} seconds.",
    Fault.GAP: "Too much signal was lost. Keep the phone close to the belt.",
    Fault.FLAT: "The signal was flat. Moisten the electrodes and tighten the belt.",
    Fault.LEAD_OFF: "The belt lost contact. Moisten the electrodes and tighten the belt.",
    Fault.NO_BEATS: "No heartbeat was found. Check that the belt lies snugly on bare skin.",
    Fault.ALIKE: "It looked the same as another movement. Make it more clearly, or skip it.",
}
_FAULT_OF_CAUSE = {Cause.GAP: Fault.GAP, Cause.LEAD_OFF: Fault.LEAD_OFF, Cause.FLAT: Fault.FLAT}


class CalibrationError(AmbeatError):
    """Some movements must be recorded again.

    Parameters
    ----------
    faults
        The label of each such movement, and what is wrong with its recording.
    """

    def __init__(self, faults: Mapping[str, Fault]) -> None:
        self.faults = dict(faults)
        super().__init__(
            " ".join(f"Repeat '{label}'. {fault.advice}" for label, fault in faults.items())
        )

    @property
    def repeat(self) -> tuple[str, ...]:
        """The labels of the movements to record again."""
        return tuple(self.faults)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)


def check_stretch(ecg_mv: ArrayLike, fs_hz: float) -> Fault | None:
    """Check whether one movement's ECG can be used for calibration.

    Parameters
    ----------
    ecg_mv, fs_hz
        One lead, with NaN for gaps, and its sample rate, from 100 to 2,000 Hz.

    Returns
    -------
    Fault or None
        Why it cannot be used, or None if it can.

    Raises
    ------
    InputError
        The signal is not one channel of real numbers, or the rate is out of range.
    """
    ecg_mv, fs_hz = check_ecg(ecg_mv), check_ecg_rate(fs_hz)
    return find_fault(ecg_mv, fs_hz, survey(ecg_mv, fs_hz))


def find_fault(ecg_mv: np.ndarray, fs_hz: float, surveyed: Survey) -> Fault | None:
    """Check a stretch as `check_stretch` does, when its beats and grades are already known.

    A usable stretch lasts at least 14.5 s. At least 12.5 s, and at least half of it, must be free
    of gaps, lead-off and flat signal. It must show beats, or motion artifact that could hide them.

    Parameters
    ----------
    ecg_mv, fs_hz
        One lead, with NaN for gaps, and its sample rate.
    surveyed
        The result of `survey` for the same signal.

    Returns
    -------
    Fault or None
        Why it cannot be used, or None if it can.
    """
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
    """Say whether enough beats were found for a stretch to show a heartbeat.

    Parameters
    ----------
    beat_s
        The times of the beats that were found.
    duration_s
        The length of signal that they were found in.

    Returns
    -------
    bool
        True if they amount to at least 24 bpm.
    """
    return len(beat_s) >= _SLOWEST_BPM * duration_s / 60


def _is_motion(ecg_mv: np.ndarray, fs_hz: float) -> bool:
    """Say whether the signal is slow like motion artifact, and not an open input's hiss or hum."""
    brief, long = (
        np.abs(ecg_mv[lag:] - ecg_mv[:-lag]) for lag in (round(0.01 * fs_hz), round(0.07 * fs_hz))
    )
    return bool(np.nansum(long) > _MOTION_RATIO * np.nansum(brief))
