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


def extend_runs(label: np.ndarray, beat_s: np.ndarray, shapes: np.ndarray) -> None:
    """Relabel in place the beats that go on at the rate, and in the shape, of a run."""
    for beat_class in "VS":
        firsts, stops = true_runs(label == beat_class)
        is_seed = (stops - firsts >= _SEED_BEATS) & (firsts >= _PRIOR_BEATS)
        reached = 0
        for first, stop in zip(firsts[is_seed], stops[is_seed], strict=True):
            fits = first >= reached and _fit_test(beat_class, first, stop, label, beat_s, shapes)
            if fits:
                reached = _extend(label, beat_class, stop, fits)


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


def _extend(
    label: np.ndarray, beat_class: str, stop: int, fits: Callable[[np.ndarray], np.ndarray]
) -> int:
    """Label the fitting beats up to the first few misfits in a row, and return where that is."""
    while stop < len(label):
        index = np.arange(stop, min(stop + _PASS_BEATS, len(label)))
        fit = fits(index)
        firsts, stops = true_runs(~fit)
        ends = firsts[stops - firsts >= _MAX_MISFITS]
        kept = ends[0] if len(ends) else len(index)
        label[index[:kept][fit[:kept]]] = beat_class
        stop += int(kept)
        if len(ends):
            break
    return stop
