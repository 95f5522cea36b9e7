"""The pace of a movement from the peaks of its artifact (Vala and Pawar 2017, table 2)."""

import math
from dataclasses import dataclass

import numpy as np

# Midway between the paper's mean intervals for slow (977) and fast (680) movement. It gives no
# unit; its peak counts fit milliseconds in 30 s recordings.
FAST_BELOW_MS = 830.0
_SHORTEST_INTERVAL_S = 0.25
_FEWEST_PEAKS = 4


@dataclass(frozen=True)
class Pace:
    """How fast a movement repeats.

    Attributes
    ----------
    peak_count
        How many peaks its artifact has.
    interval_ms
        The median time between peaks, or NaN with fewer than four.
    label
        "fast" for an interval under 830 ms, "unknown" for NaN, and otherwise "slow".
    """

    peak_count: int
    interval_ms: float
    label: str


def measure_pace(artifact_mv: np.ndarray, fs_hz: float) -> Pace:
    """Count the peaks of one episode's artifact, and call its pace slow or fast.

    A peak must stand out by the artifact's median size. The heart beats in the same band, so where
    the artifact is small the peaks are heartbeats.

    Parameters
    ----------
    artifact_mv, fs_hz
        What `ambeat.cleaning.vala` removes from the ECG, with NaN for gaps, and its sample rate.

    Returns
    -------
    Pace
        The count, and the median interval, which a gap or a missed peak does not lengthen.
    """
    from scipy.signal import find_peaks  # here, since it takes half a second to load

    known = np.isfinite(artifact_mv)
    size_mv = np.median(np.abs(artifact_mv[known])) if known.any() else 0.0
    peaks, _ = find_peaks(
        np.where(known, artifact_mv, 0.0),
        distance=_SHORTEST_INTERVAL_S * fs_hz,
        prominence=max(size_mv, 1e-9),
        wlen=round(4 * fs_hz),
    )
    if len(peaks) < _FEWEST_PEAKS:
        return Pace(len(peaks), math.nan, "unknown")
    interval_ms = 1000 * float(np.median(np.diff(peaks))) / fs_hz
    return Pace(len(peaks), interval_ms, "fast" if interval_ms < FAST_BELOW_MS else "slow")
