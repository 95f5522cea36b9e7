"""A quick look at a live recording's newest signal, which says whether the full analysis can wait.

It reads the last minute alone, with the rhythm networks unless that is steady sinus rhythm, and
finds nothing itself. It only clears signal in which no finder of an alerting kind has anything to
work from. Each limit lies well short of that finder's own, since a minute gives less context.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.activity import classify_activity
from ambeat.beats.blocks import grid_step
from ambeat.columns import MINUTE_S, Minutes
from ambeat.dsp.running import running_mean
from ambeat.findings import kinds_where
from ambeat.findings.intervals import LONG_PR_MS, LONG_QTC_MS, WIDE_QRS_MS
from ambeat.pipeline.blocks import BLOCK_S, MARGIN_S, block_count
from ambeat.pipeline.results import Analysis
from ambeat.pipeline.steady_sinus import is_steady_sinus
from ambeat.quality import survey
from ambeat.rate_limits import RateLimits, nears_limits
from ambeat.recording import Recording
from ambeat.rhythm import BeatRhythm, Description, describe_window
from ambeat.rhythm.description import EpochState, Ventricles
from ambeat.source import SignalSource, sample_range
from ambeat.waves import measure_minutes

LOOK_BACK_S = 27.0
"""New signal can change what is made of the signal before it, so this much is read again."""

# A kind that alerts and is not named here turns the quick look off.
_WATCHED = frozenset({
    *("flutter", "vt", "v_run", "wide_tachycardia", "idioventricular"),
    *("flat", "pause", "no_heartbeat", "av_block", "wenckebach", "junctional"),
    *("af", "atrial_flutter", "svt", "tachycardia", "bradycardia"),
    *("av_block_first", "wide_qrs", "long_qtc"),
})  # fmt: skip

# Analysing two blocks and screening them costs little more than one.
_PAIR_S = 2 * BLOCK_S
# The first seconds have too little before them, and were cleared when they had more.
_RUN_IN_S = 6.0
# A chunk's ECG may end a little before its acceleration does.
_RAGGED_END_S = 2.0
_LONG_RR_S, _DROPPED_RATIO, _RATE_SHARE = 2.0, 1.55, 0.03
_FAST_RR_S, _JUMP_RATIO = 0.52, 0.85
_RACING_PERCENT, _ODD_PERCENT, _EARLY_PERCENT = 10, 10, 20
_AF_PERCENT, _BLOCK_PERCENT, _JUNCTIONAL_PERCENT = 25, 15, 20
_INTERVAL_SHARE, _SPEED_STEP_KMH = 0.95, 2.0
_QUIET_S, _JUNCTIONAL_BEATS, _LONG_MINUTES = 30.0, 310, 16


def is_settled(analysis: Analysis) -> bool:
    """Say whether nothing that could grow into an alert is under way at the end of an analysis.

    Parameters
    ----------
    analysis
        The automatic analysis of a live recording's newest blocks.

    Returns
    -------
    bool
        If true, `is_plain` may judge the signal that follows.
    """
    if any(kind.label not in _WATCHED for kind in kinds_where(lambda kind: kind.alert_group)):
        return False
    beats, recent = analysis.beats, analysis.all_episodes.between(analysis.end_s - _QUIET_S, np.inf)
    if len(recent.where(lambda kind: kind.alert_group or kind.label == "s_run")) or not len(beats):
        return False
    # A junctional rhythm is named only once the lead has shown P waves, which may be minutes later.
    junctional = beats.rhythm_chance[-_JUNCTIONAL_BEATS:, BeatRhythm.JUNCTIONAL]
    shows_p_waves = (beats.p_chance[-_JUNCTIONAL_BEATS:] >= 70).sum() >= 2
    if not shows_p_waves and _holds(junctional, _JUNCTIONAL_PERCENT, beats=3):
        return False
    return not any(_may_be_sustained(share) for share in _interval_shares(analysis.minutes))


def is_plain(source: SignalSource, from_s: float, limits: RateLimits) -> bool:
    """Say whether new signal surely adds nothing to alert on.

    Parameters
    ----------
    source
        The recording as it now stands. Only its end is read.
    from_s
        Where the new signal begins. What came before was settled, and plain since.
    limits
        The patient's rate limits.

    Returns
    -------
    bool
        False means only that the full analysis must decide.
    """
    if from_s < LOOK_BACK_S:
        return False
    part = source.window(_on_grid_s(source, from_s - LOOK_BACK_S), source.duration_s).recording
    if np.isnan(part.ecg_mv[: -round(_RAGGED_END_S * part.fs_hz)]).any():
        return False
    found = survey(part.ecg_mv, part.fs_hz)
    if _has_silence(found.beat_s, part.duration_s):
        return False
    if is_steady_sinus(part, found, LOOK_BACK_S):
        beat_s, is_normal = found.beat_s, np.ones(len(found.beat_s), bool)
    else:
        described = describe_window(part.ecg_mv, part.fs_hz, found)
        if _has_arrhythmia(described.between(_RUN_IN_S, np.inf), part.duration_s):
            return False
        beat_s, is_normal = described.beat_s, described.beat_class_chance[:, 0] > 50
    if _nears_rate_limit(part, beat_s[beat_s > _RUN_IN_S], limits):
        return False
    ends_minute = source.duration_s // MINUTE_S > from_s // MINUTE_S
    return not (ends_minute and _nears_interval_limit(part, beat_s, is_normal))


def is_due_in_full(from_s: float, to_s: float, *, may_wait: bool = False) -> bool:
    """Say whether signal completes a pair of blocks, which are then due their exact analysis.

    Parameters
    ----------
    from_s, to_s
        The bounds of the signal that has had no exact analysis.
    may_wait
        If true, it takes a second pair.

    Returns
    -------
    bool
        Also true at the end of the first block, from when long intervals raise alerts.
    """
    before, after = ((time_s - MARGIN_S - _RAGGED_END_S) // _PAIR_S for time_s in (from_s, to_s))
    return after - max(before, 0) > may_wait or from_s < BLOCK_S <= to_s


def _on_grid_s(source: SignalSource, time_s: float) -> float:
    """Go back to where the detector's frames fall as they do in the last block."""
    origin_s = max((block_count(source) - 1) * BLOCK_S - MARGIN_S, 0)
    origin, _ = sample_range(origin_s, origin_s, source.fs_hz, source.duration_s)
    step = grid_step(source.fs_hz)
    return (origin + (round(time_s * source.fs_hz) - origin) // step * step) / source.fs_hz


def _holds(percent: np.ndarray, least: float, *, beats: int) -> bool:
    """Say whether the mean over so many beats in a row reaches ``least``."""
    return bool((running_mean(percent.astype(np.float32), beats - 1, 0) >= least).any())


def _has_arrhythmia(seen: Description, end_s: float) -> bool:
    return (
        _has_silence(seen.beat_s[seen.beat_is_readable()], end_s)
        or _is_unclear(seen, end_s)
        or _has_run(seen)
        or _has_jump_in_rate(seen)
        or _has_other_rhythm(seen)
        or _has_dropped_beat(seen)
    )


def _has_silence(beat_s: np.ndarray, end_s: float) -> bool:
    bounded_s = np.concatenate([[_RUN_IN_S], beat_s[beat_s > _RUN_IN_S], [end_s]])
    return bool(np.diff(bounded_s).max() >= _LONG_RR_S)


def _is_unclear(seen: Description, end_s: float) -> bool:
    is_whole = seen.epoch_s < end_s - _RAGGED_END_S - 1
    racing = seen.epoch_ventricles_chance[:, [Ventricles.RACING, Ventricles.FIBRILLATING]]
    return bool(
        (seen.epoch_state[is_whole] != EpochState.READABLE).any()
        or (racing.sum(axis=1) >= _RACING_PERCENT).any()
    )


def _has_run(seen: Description) -> bool:
    """A ventricular couplet counts, since it is one doubtful detection short of a run."""
    normal, early = seen.beat_class_chance[:, :2].T.astype(np.int16)
    is_odd = (normal + early <= 100 - _ODD_PERCENT) | (seen.beat_racing_chance >= _RACING_PERCENT)
    is_early = np.maximum(early, seen.beat_rhythm_chance[:, BeatRhythm.SVT]) >= _EARLY_PERCENT
    return bool(
        (is_odd[:-1] & is_odd[1:]).any() or (is_early[:-2] & is_early[1:-1] & is_early[2:]).any()
    )


def _has_jump_in_rate(seen: Description) -> bool:
    """A tachycardia is known by its onset too, even under the patient's limit."""
    in_threes_s = np.sort(sliding_window_view(np.diff(seen.beat_s), 3), axis=1)
    before_s, after_s = in_threes_s[:-3, 2], in_threes_s[3:, 1]
    return bool(((after_s < _FAST_RR_S) & (after_s < _JUMP_RATIO * before_s)).any())


def _has_other_rhythm(seen: Description) -> bool:
    percent = seen.beat_rhythm_chance
    return (
        _holds(percent[:, [BeatRhythm.AF, BeatRhythm.FLUTTER]].sum(axis=1), _AF_PERCENT, beats=3)
        or _holds(percent[:, BeatRhythm.WENCKEBACH :].sum(axis=1), _BLOCK_PERCENT, beats=1)
        or _holds(percent[:, BeatRhythm.JUNCTIONAL], _JUNCTIONAL_PERCENT, beats=3)
    )


def _has_dropped_beat(seen: Description) -> bool:
    """The pause that follows a plainly ectopic beat is none."""
    rr_s, may_be_normal = np.diff(seen.beat_s), seen.beat_class_chance[1:-1, 0] >= _ODD_PERCENT
    return bool(((rr_s[1:] > _DROPPED_RATIO * rr_s[:-1]) & may_be_normal).any())


def _nears_rate_limit(part: Recording, beat_s: np.ndarray, limits: RateLimits) -> bool:
    if not nears_limits(beat_s, np.inf, limits, _RATE_SHARE):
        return False
    speed_kmh = np.zeros(0)
    if part.acc_g is not None and part.acc_fs_hz is not None:
        speed_kmh = np.nan_to_num(classify_activity(part.acc_g, part.acc_fs_hz).state_kmh)
    # A block's windows of activity fall elsewhere, and may reach the next speed.
    return nears_limits(beat_s, speed_kmh.max(initial=0) + _SPEED_STEP_KMH, limits, _RATE_SHARE)


def _nears_interval_limit(part: Recording, beat_s: np.ndarray, is_normal: np.ndarray) -> bool:
    """A finding takes five long minutes, and the full analysis takes over from the first."""
    start_s = np.array([part.duration_s - MINUTE_S])
    measured = measure_minutes(part.ecg_mv, part.fs_hz, beat_s, is_normal, start_s)
    minute = Minutes(**{name: getattr(measured, name) for name in Minutes.names()})
    return any((share >= _INTERVAL_SHARE).any() for share in _interval_shares(minute))


def _interval_shares(minutes: Minutes) -> list[np.ndarray]:
    qtc_ms = minutes.qtc_fridericia_ms - np.maximum(minutes.qrs_ms - 100, 0)
    return [minutes.pr_ms / LONG_PR_MS, minutes.qrs_ms / WIDE_QRS_MS, qtc_ms / LONG_QTC_MS]


def _may_be_sustained(share: np.ndarray) -> bool:
    """Say whether a later long minute would join earlier ones."""
    share = share[-_LONG_MINUTES:]
    over = np.flatnonzero(share >= 1)
    return bool(len(over)) and (share[over[-1] : -1] < _INTERVAL_SHARE).sum() < 2
