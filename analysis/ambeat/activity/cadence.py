"""Steps a minute, from the bounce that every step gives the chest."""

import numpy as np

_STEP_RANGE_HZ = (1.0, 3.7)
_FFT_SAMPLES = 256
# The strongest sine must explain this much of the variance, or the movement is not a gait.
_LEAST_SHARE = 0.25


def cadence_spm(magnitude_g: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return each row's cadence, or 0 where it has no steady bounce."""
    taper = np.hanning(magnitude_g.shape[1] + 2)[1:-1]
    bounce = (magnitude_g - magnitude_g.mean(axis=1, keepdims=True)) * taper
    power = np.abs(np.fft.rfft(bounce, _FFT_SAMPLES)) ** 2 + 1e-30
    step_hz = rate_hz / _FFT_SAMPLES
    first, stop = (min(round(hz / step_hz), power.shape[1] - 1) for hz in _STEP_RANGE_HZ)
    rows = np.arange(len(power))
    best = first + power[:, first:stop].argmax(axis=1)
    # A hard heel strike can make the second harmonic the strongest.
    half = best // 2
    best = np.where((half >= first) & (power[rows, half] > 0.5 * power[rows, best]), half, best)
    left, top, right = (np.log(power[rows, best + shift]) for shift in (-1, 0, 1))
    between = np.clip((right - left) / (2 * np.maximum(2 * top - left - right, 1e-9)), -1, 1)
    pure_sine = np.square(bounce).sum(axis=1) * taper.sum() ** 2 / (2 * np.square(taper).sum())
    return np.where(np.exp(top) > _LEAST_SHARE * pure_sine, 60 * step_hz * (best + between), 0.0)
