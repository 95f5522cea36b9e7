"""The part of the rhythm stage that needs the signal."""

from dataclasses import replace

import numpy as np

from ambeat.dsp.band import band_rate_hz, qrs_band
from ambeat.quality import Cause, Grade, Quality, Survey
from ambeat.rhythm.description import AF_LOGIT_UNIT, Description, EpochState
from ambeat.rhythm.features.morphology import BeatContext
from ambeat.rhythm.flutter import score_flutter
from ambeat.rhythm.networks import RhythmNetworks, Verdicts, shipped_networks
from ambeat.spans import overlaps_any

# Longer inputs are described in passes of this many beats, each with a margin of context.
_PASS_BEATS, _MARGIN_BEATS = 4096, 400


def describe_window(
    ecg_mv: np.ndarray, fs_hz: float, survey: Survey, *, networks: RhythmNetworks | None = None
) -> Description:
    """Describe each of the survey's beats and epochs.

    A beat's description rests on about 45 s of signal on either side, and is the same for any
    polarity, scale and offset. ``networks`` lets a benchmark use weights that never met the person.
    """
    band, rate_hz = qrs_band(ecg_mv, fs_hz), band_rate_hz(fs_hz)
    epoch_s = np.asarray(survey.quality.start_s, dtype=np.float64)
    state = _epoch_states(survey.quality)
    epochs = replace(
        Description.blank(survey.beat_s),
        epoch_s=epoch_s,
        epoch_state=state,
        epoch_flutter_score=score_flutter(band, rate_hz, epoch_s) * (state != EpochState.ABSENT),
    )
    # Detections in unreadable signal would only spoil their neighbours' context.
    readable = np.flatnonzero(epochs.beat_is_readable())
    beat_s, doubt = epochs.beat_s[readable], 1 - survey.beat_confidence[readable]
    joined = np.append(False, ~overlaps_any(beat_s[:-1], beat_s[1:], epochs.breaks()))
    for first in range(0, len(readable), _PASS_BEATS):
        seen = slice(max(0, first - _MARGIN_BEATS), first + _PASS_BEATS + _MARGIN_BEATS)
        context = BeatContext(band.reshape(-1), rate_hz, beat_s[seen], joined[seen])
        kept = slice(first - seen.start, first - seen.start + _PASS_BEATS)
        verdicts = (networks or shipped_networks())(context, doubt[seen])
        for name, values in _describe_beats(context, verdicts).items():
            getattr(epochs, name)[readable[first : first + _PASS_BEATS]] = np.rint(values[kept])
    return epochs


def _describe_beats(context: BeatContext, verdicts: Verdicts) -> dict[str, np.ndarray]:
    chance = verdicts.class_chance
    return {
        "beat_class_chance": 100 * np.column_stack([chance[:, :4], chance[:, 4] + chance[:, 5]]),
        "beat_wide_chance": 100 * verdicts.wide_chance,
        "beat_af_logit": np.clip(verdicts.af_logit / AF_LOGIT_UNIT, -127, 127),
        "beat_shape": 127 * context.shapes(),
    }


def _epoch_states(quality: Quality) -> np.ndarray:
    state = np.full(len(quality.grade), EpochState.ABSENT, np.uint8)
    state[np.isin(quality.cause, (Cause.NOISE, Cause.CLIPPED))] = EpochState.NOISY
    state[quality.cause == Cause.FLAT] = EpochState.FLAT
    state[quality.grade != Grade.UNREADABLE] = EpochState.READABLE
    return state
