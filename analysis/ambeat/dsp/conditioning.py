"""Signal conditioning: bridging gaps, removing baseline wander and mains hum, and resampling.

Each filter depends only on nearby samples, so a long signal can be processed in blocks.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ambeat.dsp.filters import convolve_inside, resample

BLOCK_S = 600.0
MARGIN_S = 45.0
# A Hann window of this length passes 0.25 Hz by half and has its first null at 0.5 Hz.
BASELINE_WINDOW_S = 4.0
_HUM_WINDOW_S = 1.0
_MAINS_HZ = (50.0, 60.0)
# Of the signal's RMS: hum up to the first share stays, and from the second is removed in full.
_HUM_SHARES = (0.05, 0.1)
# An alias below this lies among the QRS complex's own frequencies, and is left alone.
_LOWEST_HUM_HZ = 35.0


def blocks(count: int, fs_hz: float) -> Iterator[tuple[slice, slice]]:
    """Divide a signal into blocks of 10 minutes.

    Parameters
    ----------
    count, fs_hz
        The signal's length in samples, and its sample rate.

    Yields
    ------
    padded, own : slice
        The block with a margin of up to 45 s on each side, and the block alone.
    """
    length, margin = round(BLOCK_S * fs_hz), round(MARGIN_S * fs_hz)
    for first in range(0, count, length):
        stop = min(first + length, count)
        yield slice(max(first - margin, 0), min(stop + margin, count)), slice(first, stop)


def bridge_gaps(ecg_mv: np.ndarray) -> np.ndarray:
    """Draw straight lines across gaps. A gap at either end is held level.

    Parameters
    ----------
    ecg_mv
        A series in any unit, with NaN for gaps.

    Returns
    -------
    ndarray of float64
        A copy without NaN, which is all zeros if every sample is missing.
    """
    bridged = ecg_mv.astype(np.float64)
    missing = np.isnan(bridged)
    if missing.all():
        return np.zeros_like(bridged)
    if missing.any():
        known = np.flatnonzero(~missing)
        bridged[missing] = np.interp(np.flatnonzero(missing), known, bridged[known])
    return bridged


def hann_average(samples: np.ndarray, fs_hz: float, window_s: float) -> np.ndarray:
    """Smooth with a Hann window, without delay and with the ends mirrored.

    Parameters
    ----------
    samples, fs_hz
        Signals without NaN along the last axis, and their sample rate.
    window_s
        The window's whole length.

    Returns
    -------
    ndarray
        The smoothed signals, in the input's shape and unit.
    """
    reach = round(window_s * fs_hz / 2)
    window = np.hanning(2 * reach + 1)
    padded = np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(reach, reach)], mode="symmetric")
    return convolve_inside(padded, window / window.sum())


def without_baseline(samples: np.ndarray, fs_hz: float) -> np.ndarray:
    """Remove offset and baseline wander. Nothing above 0.5 Hz changes by more than 3%.

    Parameters
    ----------
    samples, fs_hz
        Signals without NaN along the last axis, and their sample rate.

    Returns
    -------
    ndarray
        The filtered signals, in the input's shape and unit.
    """
    return samples - hann_average(samples, fs_hz, BASELINE_WINDOW_S)


def without_hum(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    """Subtract 50 and 60 Hz mains hum wherever it exceeds 5% of the signal's RMS.

    Parameters
    ----------
    ecg_mv, fs_hz
        One lead without NaN or offset, and its sample rate.

    Returns
    -------
    ndarray
        The filtered signal, in mV.
    """
    for mains_hz in _MAINS_HZ:
        alias_hz = min(mains_hz, abs(fs_hz - mains_hz))
        if alias_hz < _LOWEST_HUM_HZ:
            continue
        carrier = np.exp(2j * np.pi * alias_hz / fs_hz * np.arange(len(ecg_mv)))
        phasor = hann_average(ecg_mv * carrier.conj(), fs_hz, _HUM_WINDOW_S)
        # At half the sample rate a tone and its mirror image are one and the same.
        images = 1 if fs_hz - 2 * alias_hz < 1 / _HUM_WINDOW_S else 2
        hum_mv = images * (phasor * carrier).real
        # QRS complexes leak a little into the estimate, so a faint tone counts as none.
        hum_power = np.abs(images * phasor) ** 2 / 2
        power = hann_average(ecg_mv**2, fs_hz, BASELINE_WINDOW_S)
        share = np.divide(hum_power, power, out=np.zeros_like(power), where=power > 0)
        ecg_mv = ecg_mv - hum_mv * np.interp(np.sqrt(share), _HUM_SHARES, (0, 1))
    return ecg_mv


def near_rate(samples: np.ndarray, fs_hz: float, to_hz: float) -> tuple[np.ndarray, Fraction]:
    """Resample by a ratio of small whole numbers, to within about 3% of a wanted rate.

    Parameters
    ----------
    samples, fs_hz
        A signal without NaN, and its sample rate.
    to_hz
        The wanted rate.

    Returns
    -------
    samples : ndarray
        The resampled signal.
    ratio : Fraction
        The new rate divided by ``fs_hz``.
    """
    ratio = 1 / Fraction(fs_hz / to_hz).limit_denominator(16)
    return by_ratio(samples, ratio), ratio


def by_ratio(samples: np.ndarray, ratio: Fraction) -> np.ndarray:
    """Resample by an exact ratio, with a filter against aliasing.

    Parameters
    ----------
    samples
        A signal without NaN, in one dimension.
    ratio
        The new rate divided by the old.

    Returns
    -------
    ndarray
        The resampled signal, in the input's unit.
    """
    # The filter's phases differ a little in gain, which would turn a large offset into a ripple.
    offset = samples[:1].sum()
    return resample(samples - offset, ratio.numerator, ratio.denominator) + offset
