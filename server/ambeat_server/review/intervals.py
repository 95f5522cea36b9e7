"""RR intervals as a tachogram, histogram and Poincaré plot, and the beats of a selection."""

import math
from typing import Any

import numpy as np

from ambeat.pipeline import Analysis

_TIME_BINS, _RR_BINS = 480, 100
_LEAST_TOP_MS, _MOST_TOP_MS = 1500, 4000
# A bin takes the colour of the last of these that it holds.
_CLASSES = "NQFSV"


def interval_plots(analysis: Analysis, start_s: float, end_s: float) -> dict[str, Any]:
    """Count the intervals of a stretch in bins, so that a fortnight is as light as an hour.

    The top bin also holds all that are longer. Each plot lists only its bins that hold any.
    """
    rows = slice(*np.searchsorted(analysis.beats.time_s, [start_s, end_s]))
    rr_ms, label = _rr_ms(analysis, rows), analysis.beats.label[rows]
    is_known = np.isfinite(rr_ms)
    top_ms = 500 * math.ceil((rr_ms[is_known].max(initial=0) + 1) / 500)
    top_ms = min(max(top_ms, _LEAST_TOP_MS), _MOST_TOP_MS)
    rr_bin = np.minimum(np.nan_to_num(rr_ms).astype(int) // (top_ms // _RR_BINS), _RR_BINS - 1)
    share = (analysis.beats.time_s[rows] - start_s) / max(end_s - start_s, 1)
    time_bin = (share * _TIME_BINS).astype(int)
    beat_class = np.select([label == name for name in _CLASSES], range(len(_CLASSES)))
    pairs = np.flatnonzero(is_known[:-1] & is_known[1:])
    return {
        "start_s": start_s,
        "end_s": end_s,
        "count": int(is_known.sum()),
        "top_ms": top_ms,
        "time_bins": _TIME_BINS,
        "rr_bins": _RR_BINS,
        "classes": _CLASSES,
        "histogram": _counts(rr_bin[is_known], beat_class[is_known], _RR_BINS).tolist(),
        "tachogram": _filled(time_bin[is_known], rr_bin[is_known], beat_class[is_known]),
        "poincare": _filled(rr_bin[pairs], rr_bin[pairs + 1], beat_class[pairs]),
    }


def beats_selected(analysis: Analysis, start_s: int, end_s: int, *bounds_ms: int) -> np.ndarray:
    """Return the rows of the beats in a stretch whose intervals lie within bounds.

    ``bounds_ms`` are the least and the most for the interval before a beat, and then for the one
    after it. A most of 0 is no limit.
    """
    first, stop = np.searchsorted(analysis.beats.time_s, [start_s, end_s])
    rr_ms = np.append(_rr_ms(analysis, slice(first, stop + 1)), np.nan)
    low_ms, high_ms, next_low_ms, next_high_ms = bounds_ms
    before_ms, after_ms = rr_ms[: stop - first], rr_ms[1 : stop - first + 1]
    is_chosen = (before_ms >= low_ms) & (before_ms < (high_ms or np.inf))
    if next_low_ms or next_high_ms:
        is_chosen &= (after_ms >= next_low_ms) & (after_ms < (next_high_ms or np.inf))
    return first + np.flatnonzero(is_chosen)


def _rr_ms(analysis: Analysis, rows: slice) -> np.ndarray:
    return np.rint(1000 * analysis.rr_s[rows])


def _counts(cell: np.ndarray, beat_class: np.ndarray, cells: int) -> np.ndarray:
    width = len(_CLASSES)
    return np.bincount(cell * width + beat_class, minlength=cells * width).reshape(-1, width)


def _filled(x_bin: np.ndarray, y_bin: np.ndarray, beat_class: np.ndarray) -> list[list[int]]:
    """Return the x, y, count and class of each bin that holds a beat."""
    counts = _counts(x_bin * _RR_BINS + y_bin, beat_class, _TIME_BINS * _RR_BINS)
    cells = np.flatnonzero(counts.any(axis=1))
    last_class = len(_CLASSES) - 1 - (counts[cells, ::-1] > 0).argmax(axis=1)
    columns = *np.divmod(cells, _RR_BINS), counts[cells].sum(axis=1), last_class
    return np.column_stack(columns).tolist()
