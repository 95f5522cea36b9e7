"""Putting the signals of several recordings onto one grid, whatever their rates and overlaps."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ambeat.chunks.codec import Segment
from ambeat.chunks.grid import place_on_grid

SEAM_S = 0.5
"""The gap that is left where two recordings meet. Their clocks differ, so no interval may cross."""

_HALF_TAPS = 6
# A belt's measured rate strays from its nominal one by less than this.
_SAME_RATE = 1.2


def splice(
    recordings: Iterable[Sequence[Segment]],
    *,
    origin_ns: int,
    fs_hz: float,
    first: int,
    stop: int,
    channels: int = 1,
) -> np.ndarray:
    """Resample several recordings onto part of one even time grid.

    Parameters
    ----------
    recordings
        The segments of each. Include all within ``SEAM_S + REACH_S`` of the wanted part. Where two
        overlap, the earlier in this order is used, and the later only fills its gaps.
    origin_ns, fs_hz, first, stop, channels
        As for `place_on_grid`. A faster recording is filtered first, so that it does not alias.

    Returns
    -------
    ndarray of float32
        As from `place_on_grid`, with `SEAM_S` of NaN between the samples of two recordings.
    """
    seam = round(SEAM_S * fs_hz)
    low, high = first - seam, stop + seam
    grid = np.full((high - low, channels), np.nan, np.float32)
    taken = np.zeros(high - low, bool)
    for place, segments in enumerate(filter(None, recordings)):
        own = _band_limited(segments, origin_ns, fs_hz, low, high, channels)
        if place:
            count = np.cumsum(np.pad(taken, (seam + 1, seam)))
            is_free = count[2 * seam + 1 :] == count[: len(taken)]
            grid[is_free] = own[is_free]
        else:
            grid = own
        taken |= ~np.isnan(own[:, 0])
    grid = grid[seam : len(grid) - seam]
    return grid[:, 0] if channels == 1 else grid


def _band_limited(
    segments: Sequence[Segment], origin_ns: int, fs_hz: float, first: int, stop: int, channels: int
) -> np.ndarray:
    ratio = max(segment.fs_hz for segment in segments) / fs_hz
    factor = math.ceil(ratio - 0.01) if ratio > _SAME_RATE else 1
    reach = _HALF_TAPS * factor if factor > 1 else 0
    fine = place_on_grid(
        segments,
        origin_ns=origin_ns,
        fs_hz=fs_hz * factor,
        first=first * factor - reach,
        stop=stop * factor + reach,
        channels=channels,
    ).reshape(-1, channels)
    if factor == 1:
        return fine
    taps = np.sinc(np.arange(-reach, reach + 1) / factor) * np.hamming(2 * reach + 1)
    filtered = [np.convolve(column, taps / taps.sum(), "valid")[::factor] for column in fine.T]
    return np.column_stack(filtered).astype(np.float32)
