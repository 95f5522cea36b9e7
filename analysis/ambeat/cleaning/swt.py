"""Multi-resolution thresholding of the stationary wavelet transform.

Strasser, Muma and Zoubir, "Motion artifact removal in ECG signals using multi-resolution
thresholding", 2012. Coefficients beyond the usual extremes of each 1 s segment are taken for
artifact. Applied as published, that also shrinks ventricular beats: see `ambeat.cleaning.guard`.

Choices where the paper is silent, or bound to its 100 Hz, one-minute recordings:

- The depth is 5 at 100 Hz and grows by one for each doubling of the rate. QRS complexes are masked
  in all but the two coarsest levels, in every coefficient that overlaps them.
- Medians and MADNs are taken over the minute around each segment, not the whole recording.
- The local median of the scaling coefficients is set aside before thresholding. Otherwise an
  offset would be cut out along with each artifact.
- The paper's first thresholding equation tests ``d_s``; its text means ``w_s``, as here.
- The QRS threshold is at least a fifth of the median maximum, as it can otherwise fall below zero.
"""

import numpy as np
import pywt

from ambeat.dsp.running import running_max, windows

_PAPER_LEVELS = 5
_PAPER_RATE_HZ = 100.0
_REACH_SEGMENTS = 30
_QRS_SPREADS = 2.0
_MAD_TO_SD = 1.4826
_HIGH_PASS_S = 0.03
_ENERGY_WINDOW_S = 0.1


def clean_with_swt(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    """Clean a signal that has no gaps. Its straight stretches are passed over."""
    segment = round(fs_hz)
    bends = np.abs(np.diff(np.pad(ecg_mv, 1, mode="reflect", reflect_type="odd"), 2))
    sharpest = _segment_maxima(bends, segment)
    # A flat line or a bridged gap would pull every threshold near it down to zero.
    live = (sharpest > 1e-6 * sharpest.max()).repeat(segment)[: len(ecg_mv)]
    cleaned_mv = ecg_mv.copy()
    if live.any():
        cleaned_mv[live] -= _artifact(ecg_mv[live], fs_hz)
    return cleaned_mv


def _artifact(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    levels = _PAPER_LEVELS + round(np.log2(fs_hz / _PAPER_RATE_HZ))
    (scaling, *details), inside = _transform(ecg_mv, levels)
    in_qrs = np.pad(find_qrs(ecg_mv, fs_hz), (inside.start, len(scaling) - inside.stop))
    segment = round(fs_hz)
    middles = np.median(np.resize(scaling, (-(-len(scaling) // segment), segment)), axis=1)
    scaling -= _local_median(middles).repeat(segment)[: len(scaling)]
    for level in range(1, levels - 1):
        # Coefficient n of a level is made of the 2**level samples from n on.
        overlaps = running_max(in_qrs, 0, 2**level - 1)
        details[-level][overlaps] = 0
    outliers = [_outliers(sequence, segment) for sequence in (scaling, *details)]
    return pywt.iswt(outliers, "haar")[inside]


def find_qrs(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    """Say which samples lie in a QRS complex, by the paper's robust form of Chen's detector."""
    denoised_mv = _shrunk(ecg_mv)
    high_mv = denoised_mv - _moving_mean(denoised_mv, round(_HIGH_PASS_S * fs_hz) | 1)
    window, segment = round(_ENERGY_WINDOW_S * fs_hz) | 1, round(fs_hz)
    energy = _moving_mean(high_mv**2, window)
    maxima = _segment_maxima(energy, segment)
    middle, spread = _median_and_madn(maxima)
    threshold = np.maximum(middle - _QRS_SPREADS * spread, middle / 5)
    is_strong = energy > threshold.repeat(segment)[: len(energy)]
    return running_max(is_strong, window // 4, (window // 2 - 1) // 2)


def _moving_mean(values: np.ndarray, window: int) -> np.ndarray:
    padded = np.pad(values, window // 2, mode="symmetric")
    return np.convolve(padded, np.full(window, 1 / window), "valid")


def _transform(ecg_mv: np.ndarray, levels: int) -> tuple[list[np.ndarray], slice]:
    """Return the scaling sequence, then details from coarse to fine; and where the signal lies."""
    edge = 2**levels
    padded = np.pad(ecg_mv, (edge, edge + -len(ecg_mv) % edge), mode="symmetric")
    return pywt.swt(padded, "haar", levels, trim_approx=True), slice(edge, edge + len(ecg_mv))


def _shrunk(ecg_mv: np.ndarray) -> np.ndarray:
    """Denoise by Donoho and Johnstone's soft threshold, set for a minute of samples at 100 Hz."""
    (scaling, *details), inside = _transform(ecg_mv, 2)
    piece = 256
    finest = np.abs(np.resize(details[-1], (-(-len(scaling) // piece), piece)))
    noise = _local_median(np.median(finest, axis=1), 10).repeat(piece)[: len(scaling)] * _MAD_TO_SD
    threshold = noise * np.sqrt(2 * np.log(60 * _PAPER_RATE_HZ))
    shrunk = [detail - detail.clip(-threshold, threshold) for detail in details]
    return pywt.iswt([scaling, *shrunk], "haar")[inside]


def _outliers(sequence: np.ndarray, segment: int) -> np.ndarray:
    beyond = (sequence > _upper_threshold(sequence, segment)) | (
        -sequence > _upper_threshold(-sequence, segment)
    )
    return np.where(beyond, sequence, 0)


def _upper_threshold(sequence: np.ndarray, segment: int) -> np.ndarray:
    """Return the largest segment maximum that is within one MADN of the median maximum."""
    maxima = _segment_maxima(sequence, segment)
    middle, spread = _median_and_madn(maxima)
    nearby = windows(maxima, _REACH_SEGMENTS, _REACH_SEGMENTS, np.inf)
    # The margin keeps rounding from deciding ties, which are common: one maximum is the MADN.
    limit = middle + spread * (1 + 1e-9)
    usual = np.where(nearby <= limit[:, None], nearby, -np.inf).max(axis=1)
    return (usual + 1e-9 * np.abs(usual)).repeat(segment)[: len(sequence)]


def _segment_maxima(values: np.ndarray, segment: int) -> np.ndarray:
    return np.maximum.reduceat(values, np.arange(0, len(values), segment))


def _median_and_madn(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middle = _local_median(values)
    nearby = windows(values, _REACH_SEGMENTS, _REACH_SEGMENTS, np.nan)
    return middle, _MAD_TO_SD * _row_medians(np.abs(nearby - middle[:, None]))


def _local_median(values: np.ndarray, reach: int = _REACH_SEGMENTS) -> np.ndarray:
    return _row_medians(windows(values, reach, reach, np.nan))


def _row_medians(rows: np.ndarray) -> np.ndarray:
    """Ignore NaN, as `np.nanmedian` does in twenty times as long."""
    ordered, row, counts = (
        np.sort(rows, axis=1),
        np.arange(len(rows)),
        (~np.isnan(rows)).sum(axis=1),
    )
    return (ordered[row, (counts - 1) // 2] + ordered[row, counts // 2]) / 2
