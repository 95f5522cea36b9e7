"""Carries a run's label on from its onset.

The networks compare a beat with the 16 s on either side. Deep inside a sustained run those hold no
normal beat, so the run would come to pass for the patient's normal rhythm.
"""

from collections.abc import Callable

import numpy as np

from ambeat.rhythm.families import correlate
from ambeat.spans import true_runs

_SEED_BEATS = 6
_PRIOR_BEATS = 8
_MAX_RR_S, _MAX_ESCAPE_RR_S = 0.6, 2.0
_RR_TOLERANCE = 0.2
_PREMATURITY = 0.78
_MIN_CORRELATION = 0.85
_MAX_MISFITS = 3
_PASS_BEATS = 256
_CONDUCTED_BEATS, _CONDUCTED_PERCENT, _SURELY_RACING_RR_S = 30, 25, 0.5
_V, _PACED, _FAIR_PERCENT = 2, 4, 30


def fill_runs(label: np.ndarray, beat_s: np.ndarray, chance: np.ndarray) -> None:
    """Relabel in place the odd beat out inside a fast run, so that one beat does not hide a run.

    ``chance`` holds each beat's chances of N, S, V, F, paced and no beat, in percent.
    """
    rr_s = np.diff(beat_s)
    is_odd = np.isin(label, ("F", "Q")) & (chance[:, _PACED] < 50) | (
        chance[:, _V] >= _FAIR_PERCENT
    )
    # Beats in a row that might each be ventricular are all so, if two of them are.
    for first, last in zip(*true_runs(is_odd[:-1] & is_odd[1:] & (rr_s < _MAX_RR_S)), strict=True):
        inside = first + np.flatnonzero(label[first : last + 1] == "V")
        if len(inside) >= 2:
            label[inside[0] : inside[-1]] = "V"


def extend_runs(
    label: np.ndarray, beat_s: np.ndarray, shapes: np.ndarray, racing: np.ndarray
) -> None:
    """Relabel in place the beats that go on at the rate, and in the shape, of a run.

    ``racing`` is the second look's chance, in percent. A fast run that it does not take for
    ventricular goes on as supraventricular, since a jump in rate can change a conducted shape.
    """
    for beat_class in "VS":
        firsts, stops = true_runs(label == beat_class)
        is_seed = (stops - firsts >= _SEED_BEATS) & (firsts >= _PRIOR_BEATS)
        reached = 0
        for first, stop in zip(firsts[is_seed], stops[is_seed], strict=True):
            fits = first >= reached and _fit_test(beat_class, first, stop, label, beat_s, shapes)
            if fits:
                carried, reached = _carried(stop, len(label), fits)
                is_conducted = beat_class == "S" or looks_conducted(carried, beat_s, racing)
                label[carried] = "S" if is_conducted else "V"


def looks_conducted(index: np.ndarray, beat_s: np.ndarray, racing: np.ndarray) -> bool:
    """Say whether many fast beats are ones that the second look did not take for ventricular."""
    return bool(
        len(index) >= _CONDUCTED_BEATS
        and np.median(beat_s[index] - beat_s[index - 1]) < _SURELY_RACING_RR_S
        and racing[index].mean() < _CONDUCTED_PERCENT
    )


def _fit_test(
    beat_class: str,
    first: int,
    stop: int,
    label: np.ndarray,
    beat_s: np.ndarray,
    shapes: np.ndarray,
) -> Callable[[np.ndarray], np.ndarray] | None:
    """Return a test of which beats continue the run, or None if the run is no clear change."""
    run_rr_s = np.median(np.diff(beat_s[first:stop]))
    prior = np.arange(first - _PRIOR_BEATS, first)
    normal = prior[label[prior] == "N"]
    if (
        run_rr_s > (_MAX_ESCAPE_RR_S if beat_class == "V" else _MAX_RR_S)
        or len(normal) < _PRIOR_BEATS // 2
    ):
        return None
    run_shape, normal_shape = shapes[first:stop].mean(axis=0), shapes[normal].mean(axis=0)
    prior_rr_s = np.median(np.diff(beat_s[prior]))
    is_abrupt = run_rr_s < _PREMATURITY * prior_rr_s
    is_new_shape = np.median(correlate(shapes, normal, run_shape)) < _MIN_CORRELATION
    if not is_abrupt and not (beat_class == "V" and is_new_shape):
        return None

    def fits(index: np.ndarray) -> np.ndarray:
        rr_s = beat_s[index] - beat_s[index - 1]
        likeness = correlate(shapes, index, run_shape)
        fit = (np.abs(rr_s / run_rr_s - 1) < _RR_TOLERANCE) & (likeness > _MIN_CORRELATION)
        if beat_class == "V":
            return fit & (likeness > correlate(shapes, index, normal_shape))
        return fit & (rr_s < (1 + _PREMATURITY) / 2 * prior_rr_s) & (label[index] != "V")

    return fits


def _carried(
    stop: int, beats: int, fits: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, int]:
    """Return the fitting beats up to the first few misfits in a row, and where that is."""
    carried = [np.empty(0, np.intp)]
    while stop < beats:
        index = np.arange(stop, min(stop + _PASS_BEATS, beats))
        fit = fits(index)
        firsts, stops = true_runs(~fit)
        ends = firsts[stops - firsts >= _MAX_MISFITS]
        kept = ends[0] if len(ends) else len(index)
        carried.append(index[:kept][fit[:kept]])
        stop += int(kept)
        if len(ends):
            break
    return np.concatenate(carried), stop
