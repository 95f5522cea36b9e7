"""The part of the rhythm stage that needs the signal."""

from typing import TYPE_CHECKING

import numpy as np

from ambeat.rhythm.description import SHAPE_SAMPLES, Description, EpochState

if TYPE_CHECKING:
    from ambeat.quality import Survey


def describe_window(ecg_mv: np.ndarray, fs_hz: float, survey: "Survey") -> Description:
    """Describe each of the survey's beats and epochs, by timing alone."""
    from ambeat.quality import Cause, Grade

    beat_s, quality = survey.beat_s, survey.quality
    rr_s = np.diff(beat_s, prepend=np.nan)
    chance = np.zeros((len(beat_s), 5), np.uint8)
    chance[np.arange(len(beat_s)), (rr_s < 0.75 * np.roll(rr_s, 1)).astype(int)] = 100
    state = np.where(quality.grade == Grade.UNREADABLE, EpochState.BROKEN, EpochState.READABLE)
    state[quality.cause == Cause.FLAT] = EpochState.FLAT
    return Description(
        beat_s=beat_s,
        beat_class_chance=chance,
        beat_af_chance=np.zeros(len(beat_s), np.uint8),
        beat_width_ms=np.zeros(len(beat_s), np.uint8),
        beat_shape=np.zeros((len(beat_s), SHAPE_SAMPLES), np.int8),
        epoch_s=np.asarray(quality.start_s, dtype=np.float64),
        epoch_state=state.astype(np.uint8),
        epoch_flutter_chance=np.zeros(len(state), np.uint8),
    )
