"""Tells sinus tachycardia from the arrhythmias that it imitates.

At a fast rate P waves hide and complexes blur, so that seen by itself it can pass for a
supraventricular or a ventricular run. But it speeds up and slows down gradually, in the patient's
own shape, and a run begins or ends with a jump.
"""

import numpy as np

from ambeat.rhythm.families import correlate
from ambeat.spans import true_runs

_FAST_RR_S, _LONG_BEATS, _LEAST_BEATS = 0.6, 10, 3
_EDGE_BEATS, _JUMP = 6, 0.88
_NEAR_BEATS, _SAME_RATE = 15, 0.07
_BRIDGED_BEATS, _IN_STEP_CYCLES = 5, 0.2
_SAME_SHAPE, _OWN_BEATS = 0.9, 60


def withdraw_gradual_runs(label: np.ndarray, beat_s: np.ndarray, shapes: np.ndarray) -> None:
    """Relabel in place, as normal, each fast or long run that neither begins nor ends abruptly."""
    rr_s = np.diff(beat_s, prepend=np.nan)
    for beat_class in "SV":
        normal = np.flatnonzero(label == "N")
        for first, stop in _runs(label == beat_class, beat_s):
            is_suspect = (
                stop - first >= _LONG_BEATS or np.median(rr_s[first + 1 : stop]) < _FAST_RR_S
            )
            if not is_suspect or _jumps(rr_s, label, first, stop):
                continue
            if beat_class == "S" or is_own_shape(shapes, normal, first, stop):
                run = label[first:stop]
                run[run == beat_class] = "N"


def _runs(is_ectopic: np.ndarray, beat_s: np.ndarray) -> list[tuple[int, int]]:
    """Return the runs. Two are one if the second takes up the first one's pulse, and soon."""
    firsts, stops = true_runs(is_ectopic)
    is_run = stops - firsts >= _LEAST_BEATS
    runs: list[tuple[int, int]] = []
    for first, stop in zip(firsts[is_run].tolist(), stops[is_run].tolist(), strict=True):
        if runs and first - runs[-1][1] <= _BRIDGED_BEATS:
            last = runs[-1][1] - 1
            cycle_s = np.median(np.diff(beat_s[max(runs[-1][0], last - _NEAR_BEATS) : last + 1]))
            cycles = (beat_s[first] - beat_s[last]) / cycle_s
            if abs(cycles - np.rint(cycles)) < _IN_STEP_CYCLES:
                first = runs.pop()[0]
        runs.append((first, stop))
    return runs


def is_own_shape(shapes: np.ndarray, normal: np.ndarray, first: int, stop: int) -> bool:
    """Say whether some beats have the shape of the ``normal`` ones before them, or else after."""
    place = int(np.searchsorted(normal, first))
    own = normal[max(place - _OWN_BEATS, 0) : place if place >= _EDGE_BEATS else _OWN_BEATS]
    if len(own) < _EDGE_BEATS:
        return False
    index = np.arange(first, min(stop, first + _OWN_BEATS))
    return bool(np.median(correlate(shapes, index, np.median(shapes[own], axis=0))) >= _SAME_SHAPE)


def _jumps(rr_s: np.ndarray, label: np.ndarray, first: int, stop: int) -> bool:
    """Interval i ends at beat i. Missed beats must not pass for a jump, even several in a row."""
    edge = min(_EDGE_BEATS, stop - first)
    before, after = rr_s[max(first - _EDGE_BEATS, 1) : first], rr_s[stop : stop + 3]
    opening, closing = rr_s[max(first, 1) : first + edge], rr_s[max(stop - edge, 1) : stop]
    sides = (
        (opening, before, slice(max(first - _NEAR_BEATS, 1), first)),
        (closing, after, slice(stop, stop + _NEAR_BEATS)),
    )
    return any(
        len(outside) > 0
        and np.median(inside) < _JUMP * np.median(outside)
        and not keeps_rate(rr_s[near] / np.median(inside), label[near])
        for inside, outside, near in sides
    )


def keeps_rate(cycles: np.ndarray, label: np.ndarray) -> bool:
    """Say whether normal beats keep a run's rate, but for those that were missed.

    ``cycles`` are the intervals beside the run, over its own.
    """
    same = int(np.count_nonzero((label == "N") & (np.abs(cycles - 1) < _SAME_RATE)))
    is_whole = np.abs(cycles / np.clip(np.rint(cycles), 1, 2) - 1) < _SAME_RATE
    return same >= 0.4 * max(len(label), _NEAR_BEATS) or (
        same >= 2 and float(is_whole.mean()) >= 0.8
    )
