"""The part of the rhythm stage that needs the signal."""

from dataclasses import replace

import numpy as np

from ambeat.beats.width import qrs_width_ms
from ambeat.dsp.band import ROW_SAMPLES, band_rate_hz, qrs_band, wave_slopes
from ambeat.quality import EPOCH_S, Cause, Grade, Quality, Survey
from ambeat.rhythm.atrial_track import read_track, track_inputs
from ambeat.rhythm.description import Description, EpochState, Ventricles, racing_or_fibrillating
from ambeat.rhythm.features.morphology import BeatContext
from ambeat.rhythm.networks import RhythmNetworks, shipped_networks
from ambeat.rhythm.second_look import Look, take_second_look
from ambeat.spans import overlaps_any

# The second look overrules the quality grades and the detector only when it is this sure.
_SURELY_VENTRICULAR, _SURELY_HIDDEN, _SURELY_STILL = 0.6, 0.5, 0.8
_MAY_BE_VENTRICULAR, _LONG_INTERVAL_S, _JUMP_S = 0.2, 2.0, 0.01
_SURELY_BEATING, _LEAST_SURE_BEATS, _TALLEST_P_SHARE = 0.95, 20, 0.7
_CONTEXT_S, _AROUND_BEATS_S = 20.0, 4.0


def describe_window(
    ecg_mv: np.ndarray,
    fs_hz: float,
    survey: Survey,
    *,
    networks: RhythmNetworks | None = None,
    wanted_s: tuple[float, float] = (0.0, np.inf),
) -> Description:
    """Describe the survey's beats and epochs, for a window of up to some hours.

    A beat's description rests on about 20 s of beats on either side, and is the same for any
    polarity, scale and offset. Detections that turn out to be P waves are left out.

    Parameters
    ----------
    ecg_mv, fs_hz
        One lead in millivolts, with NaN for gaps, and its sample rate in Hz.
    survey
        The beats and grades of the same samples.
    networks
        Weights to use in place of the shipped ones, for cross-validation.
    wanted_s
        The start and end of the part whose description will be kept. Beats over 20 s from it
        get no class, which saves time.

    Returns
    -------
    Description
        The beats and epochs, timed from the first sample.
    """
    networks, rate_hz = networks or shipped_networks(), band_rate_hz(fs_hz)
    band, slopes = qrs_band(ecg_mv, fs_hz), wave_slopes(ecg_mv, fs_hz)
    epoch_s = np.asarray(survey.quality.start_s, dtype=np.float64)
    if not len(band):
        return Description.empty()
    width_ms = qrs_width_ms(band, rate_hz, survey.beat_s)
    look = take_second_look(networks.second_look, band, slopes, rate_hz, survey, width_ms)
    is_beat = ~_is_p_wave(look, band.reshape(-1), rate_hz, survey.beat_s)
    beat_s, sureness = survey.beat_s[is_beat], survey.beat_confidence[is_beat]
    by_epoch = look.mean(epoch_s, epoch_s + EPOCH_S)
    suspects = np.flatnonzero(racing_or_fibrillating(by_epoch) > _MAY_BE_VENTRICULAR)
    square = suspects[_is_square(ecg_mv, fs_hz, epoch_s[suspects])]
    by_epoch[square] = np.eye(len(Ventricles))[Ventricles.HIDDEN]
    description = replace(
        Description.blank(beat_s, epoch_s),
        beat_racing_chance=_percent(racing_or_fibrillating(look.mean(beat_s - 0.1, beat_s + 0.1))),
        beat_silence_chance=_percent(_silence_before(look, beat_s)),
        epoch_state=_epoch_states(survey.quality, by_epoch),
        epoch_ventricles_chance=_percent(by_epoch),
        epoch_signal_cs=_signal_lengths_cs(ecg_mv, fs_hz, epoch_s, beat_s),
    )
    # Detections in unreadable signal would only spoil their neighbours' context.
    is_near = (beat_s >= wanted_s[0] - _CONTEXT_S) & (beat_s < wanted_s[1] + _CONTEXT_S)
    readable = np.flatnonzero(description.beat_is_readable() & is_near)
    if len(readable):
        beat_s = beat_s[readable]
        joined = np.append(False, ~overlaps_any(beat_s[:-1], beat_s[1:], description.breaks()))
        row_s = ROW_SAMPLES / rate_hz
        first = max(int((beat_s[0] - _AROUND_BEATS_S) / row_s), 0)
        rows = slice(first, int((beat_s[-1] + _AROUND_BEATS_S) / row_s))
        slopes = slopes.reshape(len(band), -1)[rows].reshape(-1)
        context = BeatContext(band[rows].reshape(-1), rate_hz, beat_s - first * row_s, joined)
        track = read_track(networks.atrial, track_inputs(slopes, rate_hz / 2, context), rate_hz / 2)
        verdicts = networks.judge(context, track, 1 - sureness[readable])
        description.beat_class_chance[readable] = _percent(verdicts.class_chance)
        description.beat_wide_chance[readable] = _percent(verdicts.wide_chance)
        description.beat_rhythm_chance[readable] = _percent(verdicts.rhythm_chance)
        description.beat_p_chance[readable] = _percent(verdicts.p_chance)
        description.beat_shape[readable] = np.rint(127 * context.shapes())
    return description


def regrade(quality: Quality, description: Description) -> Quality:
    """Bring the quality grades into line with what the second look made of each epoch.

    Parameters
    ----------
    quality
        The survey's grades.
    description
        The description of the same window.

    Returns
    -------
    Quality
        The same, but for the epochs whose state the second look changed.
    """
    grade, cause, state = quality.grade.copy(), quality.cause.copy(), description.epoch_state
    changed = state != _graded_states(quality)
    for new_state, new_grade, new_cause in (
        (EpochState.READABLE, Grade.BEATS_ONLY, Cause.NONE),
        (EpochState.FLAT, Grade.UNREADABLE, Cause.FLAT),
        (EpochState.NOISY, Grade.UNREADABLE, Cause.NOISE),
    ):
        rows = changed & (state == new_state)
        grade[rows], cause[rows] = new_grade, new_cause
    return replace(quality, grade=grade, cause=cause)


def _percent(chance: np.ndarray) -> np.ndarray:
    return np.rint(100 * chance).astype(np.uint8)


def _is_p_wave(look: Look, band: np.ndarray, rate_hz: float, time_s: np.ndarray) -> np.ndarray:
    """Mark the detections in standstill. The look knows no scale, but a P wave is small."""
    chance = look.mean(time_s - 0.3, time_s + 0.3)
    is_still = chance[:, Ventricles.STILL] >= _SURELY_STILL
    is_sure = chance[:, Ventricles.BEATING] >= _SURELY_BEATING
    if not is_still.any() or is_sure.sum() < _LEAST_SURE_BEATS:
        return is_still
    around = np.rint(time_s * rate_hz).astype(np.intp)[:, None] + np.arange(-8, 9)
    height = np.ptp(band.take(around, mode="clip"), axis=1)
    return is_still & (height < _TALLEST_P_SHARE * np.median(height[is_sure]))


def _is_square(ecg_mv: np.ndarray, fs_hz: float, epoch_s: np.ndarray) -> np.ndarray:
    """Mark the epochs that move only in jumps, as a calibration signal does and no ventricle."""
    index = np.rint((epoch_s[:, None] + np.arange(0, EPOCH_S, _JUMP_S)) * fs_hz).astype(np.intp)
    rows = ecg_mv.take(index, mode="clip").astype(np.float64)
    steps = np.abs(np.diff(rows))
    is_jump = steps > 0.6 * np.ptp(rows, axis=1, keepdims=True)
    return (steps * is_jump).sum(axis=1) > 0.6 * steps.sum(axis=1)


def _silence_before(look: Look, beat_s: np.ndarray) -> np.ndarray:
    """Return the chance that a long interval truly holds no beat. A short one is not in doubt."""
    chance, long = np.ones(len(beat_s)), np.flatnonzero(np.diff(beat_s) >= _LONG_INTERVAL_S)
    inside = look.mean(beat_s[long] + 0.7, beat_s[long + 1] - 0.4)
    chance[long + 1] = inside[:, Ventricles.STILL]
    return chance


def _graded_states(quality: Quality) -> np.ndarray:
    state = np.full(len(quality.grade), EpochState.ABSENT, np.uint8)
    state[np.isin(quality.cause, (Cause.NOISE, Cause.CLIPPED))] = EpochState.NOISY
    state[quality.cause == Cause.FLAT] = EpochState.FLAT
    state[quality.grade != Grade.UNREADABLE] = EpochState.READABLE
    return state


def _epoch_states(quality: Quality, chance: np.ndarray) -> np.ndarray:
    state = _graded_states(quality)
    has_signal = ~np.isin(quality.cause, (Cause.GAP, Cause.LEAD_OFF))
    is_hidden = (state == EpochState.READABLE) & (chance[:, Ventricles.HIDDEN] > _SURELY_HIDDEN)
    is_still = (state == EpochState.NOISY) & (chance[:, Ventricles.STILL] > _SURELY_STILL)
    state[is_hidden] = EpochState.NOISY
    state[is_still & (quality.cause == Cause.NOISE)] = EpochState.READABLE
    state[has_signal & (racing_or_fibrillating(chance) > _SURELY_VENTRICULAR)] = EpochState.READABLE
    return state


def _signal_lengths_cs(
    ecg_mv: np.ndarray, fs_hz: float, epoch_s: np.ndarray, beat_s: np.ndarray
) -> np.ndarray:
    """Return how long each epoch runs before a detection, a missing sample or the end."""
    is_missing = np.isnan(ecg_mv)
    gap_s = np.flatnonzero(is_missing & ~np.append(False, is_missing[:-1])) / fs_hz
    stops_s = np.sort(np.concatenate([beat_s, gap_s, [len(ecg_mv) / fs_hz]]))
    length_s = stops_s.take(np.searchsorted(stops_s, epoch_s), mode="clip") - epoch_s
    length_s[is_missing.take(np.rint(epoch_s * fs_hz).astype(np.intp), mode="clip")] = 0
    return np.rint(100 * np.clip(length_s, 0, EPOCH_S)).astype(np.uint8)
