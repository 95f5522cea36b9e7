"""Heart-rate variability on normal-to-normal (NN) intervals, after the 1996 Task Force standard."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ambeat.dsp.spline import cubic_spline
from ambeat.spans import Span, overlaps_any

SEGMENT_S = 300.0
NN_RANGE_S = (0.25, 2.5)
BANDS_HZ = {"lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
# Title and unit of each figure, in the order that a report lists them.
HRV_FIGURES = {
    "mean_nn_ms": ("Mean NN", "ms"),
    "sdnn_ms": ("SDNN", "ms"),
    "sdann_ms": ("SDANN", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "pnn50_percent": ("pNN50", "%"),
    "lf_ms2": ("LF power", "ms²"),
    "hf_ms2": ("HF power", "ms²"),
    "lf_hf": ("LF/HF", ""),
    "sd1_ms": ("Poincaré SD1", "ms"),
    "sd2_ms": ("Poincaré SD2", "ms"),
}

_MIN_NN_S = 60.0
_MIN_PAIRS = 30
_MIN_SDANN_SEGMENTS = 3
_SDANN_COVERAGE = 0.5
_SPECTRUM_COVERAGE = 0.8
_MAX_SPECTRUM_HOLE_S = 10.0
_TACHOGRAM_HZ = 4.0
_WELCH_SAMPLES, _WELCH_WINDOWS = 512, 4
_SPLINE_SEGMENTS = 24
_SKIPPED_BEAT_RATIO = 1.7
_POINCARE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Hrv:
    """The heart-rate variability of a recording.

    Attributes
    ----------
    nn_count
        The number of NN intervals that were used.
    values, missing
        Each key of `HRV_FIGURES` is in ``values``, or else in ``missing`` with the reason.
    poincare_ms
        Up to 2,000 evenly sampled rows of an NN interval and the next, in milliseconds.
    """

    nn_count: int
    values: dict[str, float]
    missing: dict[str, str]
    poincare_ms: np.ndarray

    @classmethod
    def unmeasured(cls) -> "Hrv":
        """Return the result of a measurement that failed.

        Returns
        -------
        Hrv
            One in which every figure is missing.
        """
        return cls(0, {}, dict.fromkeys(HRV_FIGURES, "Its calculation failed."), np.empty((0, 2)))


def measure_hrv(beat_s: np.ndarray, label: np.ndarray, excluded: Iterable[Span] = ()) -> Hrv:
    """Measure HRV on the intervals between normal beats.

    An interval nearly twice as long as both neighbours holds a missed or blocked beat, and is left
    out. Successive differences come only from NN intervals that share a beat. LF and HF are
    the means over the 5 min segments that NN intervals nearly fill.

    Parameters
    ----------
    beat_s, label
        Each beat's time in seconds, and its class.
    excluded
        Stretches of time in which intervals do not count.

    Returns
    -------
    Hrv
        The figures, and the reason for each that could not be measured.
    """
    rr_s = np.diff(beat_s)
    is_nn = (label[:-1] == "N") & (label[1:] == "N")
    is_nn &= (rr_s >= NN_RANGE_S[0]) & (rr_s < NN_RANGE_S[1])
    is_nn[1:-1] &= rr_s[1:-1] < _SKIPPED_BEAT_RATIO * np.maximum(rr_s[:-2], rr_s[2:])
    is_nn &= ~overlaps_any(beat_s[:-1], beat_s[1:], excluded)
    nn_ms = 1000 * rr_s[is_nn]
    del rr_s  # a month's takes 25 MB
    has_next = np.append(is_nn[1:], False)[: len(is_nn)][is_nn][:-1]

    values: dict[str, float] = {}
    if nn_ms.sum() / 1000 >= _MIN_NN_S:
        values |= {"mean_nn_ms": float(nn_ms.mean()), "sdnn_ms": float(nn_ms.std(ddof=1))}
        values |= _successive_figures(nn_ms, has_next) | _segment_figures(beat_s[1:][is_nn], nn_ms)
    missing = {name: _reason(name, values) for name in HRV_FIGURES if name not in values}
    shown = np.flatnonzero(has_next)[:: max(1, -(-has_next.sum() // _POINCARE_POINTS))]
    return Hrv(len(nn_ms), values, missing, np.column_stack([nn_ms[shown], nn_ms[shown + 1]]))


def _successive_figures(nn_ms: np.ndarray, has_next: np.ndarray) -> dict[str, float]:
    if has_next.sum() < _MIN_PAIRS:
        return {}
    change_ms = np.diff(nn_ms)[has_next]
    return {
        "rmssd_ms": float(np.sqrt(np.mean(change_ms**2))),
        # Rounded, so that a difference of exactly 50 ms is not tipped over by float error.
        "pnn50_percent": float(100 * np.mean(np.abs(change_ms).round(3) > 50)),
        "sd1_ms": float(change_ms.std(ddof=1) / np.sqrt(2)),
        "sd2_ms": float((nn_ms[:-1] + nn_ms[1:])[has_next].std(ddof=1) / np.sqrt(2)),
    }


def _segment_figures(nn_end_s: np.ndarray, nn_ms: np.ndarray) -> dict[str, float]:
    segment = ((nn_end_s - nn_end_s[0] + nn_ms[0] / 1000) // SEGMENT_S).astype(np.int32)
    firsts = np.append(0, np.flatnonzero(np.diff(segment)) + 1)
    stops = np.append(firsts[1:], len(segment))
    total_ms = np.add.reduceat(nn_ms, firsts)
    coverage = total_ms / 1000 / SEGMENT_S

    figures = {}
    means_ms = (total_ms / (stops - firsts))[coverage >= _SDANN_COVERAGE]
    if len(means_ms) >= _MIN_SDANN_SEGMENTS:
        figures["sdann_ms"] = float(means_ms.std(ddof=1))
    longest_hole_s = np.maximum.reduceat(_holes_s(nn_end_s, nn_ms, firsts), firsts)
    is_full = (coverage >= _SPECTRUM_COVERAGE) & (longest_hole_s <= _MAX_SPECTRUM_HOLE_S)
    bounds = np.column_stack([firsts, stops])[is_full]
    if len(bounds):
        groups = np.split(bounds, range(_SPLINE_SEGMENTS, len(bounds), _SPLINE_SEGMENTS))
        powers_ms2 = np.vstack([_band_powers(nn_end_s, nn_ms, group) for group in groups])
        figures |= dict(zip(BANDS_HZ, powers_ms2.mean(axis=0).tolist(), strict=True))
        if figures["hf_ms2"] > 1e-6:
            figures["lf_hf"] = figures["lf_ms2"] / figures["hf_ms2"]
    return figures


def _holes_s(nn_end_s: np.ndarray, nn_ms: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Return the time left out before each interval, within its own segment."""
    hole_s = np.diff(nn_end_s, prepend=0) - nn_ms / 1000
    hole_s[firsts] = 0
    return hole_s


def _band_powers(nn_end_s: np.ndarray, nn_ms: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Integrate each segment's Welch spectrum over each band. ``bounds`` has a row per segment."""
    index = np.concatenate([np.arange(first, stop) for first, stop in bounds])
    time_s, value_ms = nn_end_s[index], nn_ms[index]
    last_start_s = nn_end_s[bounds[:, 1] - 1] - _WELCH_SAMPLES / _TACHOGRAM_HZ
    start_s = np.linspace(nn_end_s[bounds[:, 0]], last_start_s, _WELCH_WINDOWS, axis=1)
    grid_s = start_s[:, :, None] + np.arange(_WELCH_SAMPLES) / _TACHOGRAM_HZ
    # A spline swings wide across a hole, so a straight line bridges each hole instead.
    is_hole = np.diff(time_s, prepend=time_s[0]) > 1.5 * value_ms / 1000
    even_ms = cubic_spline(grid_s, time_s, value_ms)
    if is_hole.any():
        in_hole = is_hole[np.searchsorted(time_s, grid_s)]
        even_ms[in_hole] = np.interp(grid_s[in_hole], time_s, value_ms)
    taper = np.hanning(_WELCH_SAMPLES)
    even_ms -= even_ms.mean(axis=2, keepdims=True)
    power = np.square(np.abs(np.fft.rfft(even_ms * taper))).mean(axis=1)
    power *= 2 / (_WELCH_SAMPLES * (taper @ taper))
    step_hz = _TACHOGRAM_HZ / _WELCH_SAMPLES
    frequency_hz = step_hz * np.arange(power.shape[1])
    edges_hz = np.array(list(BANDS_HZ.values()))
    below = np.clip((edges_hz[:, :, None] - frequency_hz) / step_hz + 0.5, 0, 1)
    return power @ (below[:, 1] - below[:, 0]).T


def _reason(name: str, values: dict[str, float]) -> str:
    if not values:
        return "Under 1 min of normal-to-normal intervals."
    if name == "sdann_ms":
        return "Fewer than three 5 min segments of normal beats."
    if name == "lf_hf" and "hf_ms2" in values:
        return "No measurable HF power."
    if name in (*BANDS_HZ, "lf_hf"):
        return "No 5 min segment of nearly unbroken normal beats."
    return f"Fewer than {_MIN_PAIRS} successive normal-to-normal intervals."
