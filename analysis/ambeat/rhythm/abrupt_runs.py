"""Finds a supraventricular tachycardia from its onset, when no single beat of it looks odd."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.dsp.running import windows
from ambeat.rhythm.gradual_runs import keeps_rate
from ambeat.rhythm.long_runs import looks_conducted

_EDGE_INTERVALS, _LEAST_BEATS, _PASS_BEATS = 8, 20, 1024
_EARLIER_BEATS = 45
_FAST_RR_S, _JUMP, _STEADY = 0.46, 0.7, 0.1
_RESTING_RR_S = (0.55, 1.6)


def label_abrupt_runs(
    label: np.ndarray, beat_s: np.ndarray, may_start: np.ndarray, racing: np.ndarray
) -> None:
    """Relabel in place, as S, the normal beats of each steady tachycardia that starts with a jump.

    ``may_start`` marks the beats in clean signal and outside AF. Beats missed in noise would
    imitate the slow rate before a jump. ``racing`` is the second look's chance, in percent.
    """
    rr_s = np.diff(beat_s, prepend=-np.inf)
    follows_rest = np.maximum(np.roll(rr_s, 2), np.roll(rr_s, 3)) >= _RESTING_RR_S[0]
    onsets = np.flatnonzero((rr_s < _FAST_RR_S) & follows_rest)
    onsets = onsets[(onsets > _EDGE_INTERVALS + 1) & (onsets < len(beat_s) - _LEAST_BEATS)]
    if not len(onsets):
        return
    before = onsets[:, None] - np.arange(1, _EDGE_INTERVALS + 2)
    after = onsets[:, None] + np.arange(_LEAST_BEATS)
    # In threes, an ectopic beat and its pause cancel. Ectopy is often what sets a run off.
    in_threes_s = sliding_window_view(rr_s[before], 3, axis=1).mean(axis=2)
    usual_s, fast_s = np.median(in_threes_s, axis=1), np.median(rr_s[after], axis=1)
    is_steady = np.abs(rr_s[after] / fast_s[:, None] - 1) < _STEADY
    is_onset = (
        (fast_s < np.minimum(_FAST_RR_S, _JUMP * usual_s))
        & (np.median(rr_s[after[:, :3]], axis=1) < (1 + _STEADY) * fast_s)
        & (usual_s >= _RESTING_RR_S[0])
        & (usual_s < _RESTING_RR_S[1])
        & (is_steady.mean(axis=1) >= 0.7)
        & may_start[np.hstack([before, after[:, :_EDGE_INTERVALS]])].all(axis=1)
    )
    stop = 0
    for first, usual, fast in zip(
        onsets[is_onset], usual_s[is_onset], fast_s[is_onset], strict=True
    ):
        earlier = slice(max(first - _EARLIER_BEATS, 1), first)
        if first >= stop and not keeps_rate(rr_s[earlier] / fast, label[earlier]):
            stop = _end(rr_s, first, min((usual + fast) / 2, 1.35 * fast))
            normal = first + np.flatnonzero(label[first:stop] == "N")
            starts_wide = (label[first : first + _LEAST_BEATS] == "V").mean() >= 0.3
            if not starts_wide or looks_conducted(normal, beat_s, racing):
                label[normal] = "S"


def _end(rr_s: np.ndarray, first: int, slow_s: float) -> int:
    """Return the first beat from which most intervals are slow again."""
    for start in range(first, len(rr_s), _PASS_BEATS):
        is_slow = rr_s[start : start + _PASS_BEATS + 4] > slow_s
        ends = np.flatnonzero(is_slow & (windows(is_slow, 0, 4, True).sum(axis=1) >= 3))
        if len(ends) and ends[0] < _PASS_BEATS:
            return start + int(ends[0])
    return len(rr_s)
