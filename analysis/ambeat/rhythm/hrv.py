"""Heart-rate variability on normal-to-normal (NN) intervals, after the 1996 Task Force standard."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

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
_POINCARE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Hrv:
    """Each key of `HRV_FIGURES` is in ``values``, or else in ``missing`` with the reason.

    ``poincare_ms`` has up to 2,000 evenly sampled rows of an NN interval and the next.
    """

    nn_count: int
    values: dict[str, float]
    missing: dict[str, str]
    poincare_ms: np.ndarray


def measure_hrv(beat_s: np.ndarray, label: np.ndarray, excluded: Iterable[Span] = ()) -> Hrv:
    """Measure HRV, leaving out intervals that touch ``excluded``: the breaks, AF and flutter.

    Successive differences come only from NN intervals that share a beat. LF and HF are the means
    over the 5 min segments that NN intervals nearly fill.
    """
    rr_s = np.diff(beat_s)
    is_nn = (label[:-1] == "N") & (label[1:] == "N")
    is_nn &= (rr_s >= NN_RANGE_S[0]) & (rr_s < NN_RANGE_S[1])
    is_nn &= ~overlaps_any(beat_s[:-1], beat_s[1:], excluded)
    nn_ms, nn_end_s = 1000 * rr_s[is_nn], beat_s[1:][is_nn]
    pairs = np.flatnonzero(is_nn[:-1] & is_nn[1:])
    pairs_ms = 1000 * np.column_stack([rr_s[pairs], rr_s[pairs + 1]])

    values: dict[str, float] = {}
    if nn_ms.sum() / 1000 >= _MIN_NN_S:
        values |= {"mean_nn_ms": float(nn_ms.mean()), "sdnn_ms": float(nn_ms.std(ddof=1))}
        values |= _successive_figures(pairs_ms) | _segment_figures(nn_end_s, nn_ms)
    missing = {name: _reason(name, bool(values)) for name in HRV_FIGURES if name not in values}
    stride = max(1, -(-len(pairs_ms) // _POINCARE_POINTS))
    return Hrv(len(nn_ms), values, missing, pairs_ms[::stride].copy())


def _successive_figures(pairs_ms: np.ndarray) -> dict[str, float]:
    if len(pairs_ms) < _MIN_PAIRS:
        return {}
    change_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
    return {
        "rmssd_ms": float(np.sqrt(np.mean(change_ms**2))),
        # Rounded, so that a difference of exactly 50 ms is not tipped over by float error.
        "pnn50_percent": float(100 * np.mean(np.abs(change_ms).round(3) > 50)),
        "sd1_ms": float(change_ms.std(ddof=1) / np.sqrt(2)),
        "sd2_ms": float(pairs_ms.sum(axis=1).std(ddof=1) / np.sqrt(2)),
    }


def _segment_figures(nn_end_s: np.ndarray, nn_ms: np.ndarray) -> dict[str, float]:
    segment = (nn_end_s - nn_end_s[0] + nn_ms[0] / 1000) // SEGMENT_S
    firsts = np.flatnonzero(np.diff(segment, prepend=-1))
    stops = np.append(firsts[1:], len(segment))
    total_ms = np.add.reduceat(nn_ms, firsts)
    coverage = total_ms / 1000 / SEGMENT_S

    figures = {}
    means_ms = (total_ms / (stops - firsts))[coverage >= _SDANN_COVERAGE]
    if len(means_ms) >= _MIN_SDANN_SEGMENTS:
        figures["sdann_ms"] = float(means_ms.std(ddof=1))
    powers_ms2 = [
        _band_powers(nn_end_s[first:stop], nn_ms[first:stop])
        for first, stop, share in zip(firsts, stops, coverage, strict=True)
        if share >= _SPECTRUM_COVERAGE
        and np.diff(nn_end_s[first:stop]).max() <= _MAX_SPECTRUM_HOLE_S
    ]
    if powers_ms2:
        figures |= dict(zip(BANDS_HZ, np.mean(powers_ms2, axis=0).tolist(), strict=True))
        if figures["hf_ms2"] > 1e-6:
            figures["lf_hf"] = figures["lf_ms2"] / figures["hf_ms2"]
    return figures


def _band_powers(nn_end_s: np.ndarray, nn_ms: np.ndarray) -> list[float]:
    """Integrate the Hann periodogram of the evenly resampled intervals over each band."""
    # A spline swings wide across a hole, so each hole is first bridged by a straight line.
    step_s = np.diff(nn_end_s)
    grid_s = np.arange(nn_end_s[0], nn_end_s[-1], 1 / _TACHOGRAM_HZ)
    interval = np.searchsorted(nn_end_s, grid_s, side="right") - 1
    in_hole = (step_s > 1.5 * nn_ms[1:] / 1000)[np.minimum(interval, len(step_s) - 1)]
    even_ms = np.where(
        in_hole, np.interp(grid_s, nn_end_s, nn_ms), CubicSpline(nn_end_s, nn_ms)(grid_s)
    )
    taper = np.hanning(len(even_ms))
    size = round(SEGMENT_S * _TACHOGRAM_HZ) + 80
    power = 2 * np.abs(np.fft.rfft((even_ms - even_ms.mean()) * taper, size)) ** 2
    power /= size * (taper @ taper)
    frequency_hz = np.fft.rfftfreq(size, 1 / _TACHOGRAM_HZ)
    return [
        float(power[(frequency_hz >= low_hz) & (frequency_hz < high_hz)].sum())
        for low_hz, high_hz in BANDS_HZ.values()
    ]


def _reason(name: str, has_a_minute: bool) -> str:
    if not has_a_minute:
        return "Under 1 min of normal-to-normal intervals."
    if name == "sdann_ms":
        return "Fewer than three 5 min segments of normal beats."
    if name in BANDS_HZ:
        return "No 5 min segment of nearly unbroken normal beats."
    if name == "lf_hf":
        return "No measurable HF power."
    return f"Fewer than {_MIN_PAIRS} successive normal-to-normal intervals."
