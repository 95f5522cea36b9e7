"""Linear filters that give SciPy's results, to rounding, with NumPy alone.

Importing `scipy.signal` takes longer than analysing half an hour of ECG.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_KAISER_BETA = 5.0
_ZERO_CROSSINGS = 10
_LEAST_ROW = 32
_FFT_KERNELS = 8
_FORGOTTEN = 1e-9


def low_pass_kernel(window: np.ndarray, cutoff: float) -> np.ndarray:
    """Design a low-pass filter, as `scipy.signal.firwin` does.

    Parameters
    ----------
    window
        A symmetric window, as long as the filter.
    cutoff
        Where the gain is a half, as a share of half the sample rate.

    Returns
    -------
    ndarray
        The taps, which add up to 1.
    """
    kernel = window * np.sinc(cutoff * (np.arange(len(window)) - (len(window) - 1) / 2))
    return kernel / kernel.sum()


def convolve_inside(samples: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Convolve with a long kernel by overlapping FFTs, where the kernel lies wholly inside.

    Parameters
    ----------
    samples
        Real or complex signals without NaN along the last axis, at least as long as the kernel.
    kernel
        Real taps.

    Returns
    -------
    ndarray
        In double precision, and shorter than ``samples`` by all but one of the taps.
    """
    if np.iscomplexobj(samples):
        return convolve_inside(samples.real, kernel) + 1j * convolve_inside(samples.imag, kernel)
    *signals, length = samples.shape
    size = 1 << (min(_FFT_KERNELS * len(kernel) // 2, length) - 1).bit_length()
    step, count = size - len(kernel) + 1, length - len(kernel) + 1
    padded = np.zeros((*signals, -(-count // step) * step + len(kernel) - 1))
    padded[..., :length] = samples
    frames = sliding_window_view(padded, size, axis=-1)[..., ::step, :]
    whole = np.fft.irfft(np.fft.rfft(frames) * np.fft.rfft(kernel, size), size)
    return whole[..., len(kernel) - 1 :].reshape(*signals, -1)[..., :count]


def resample(samples: np.ndarray, up: int, down: int) -> np.ndarray:
    """Resample by a ratio, as `scipy.signal.resample_poly` does with ``padtype="edge"``.

    Parameters
    ----------
    samples
        Floats without NaN, in one dimension.
    up, down
        The new rate over the old, in its lowest terms.

    Returns
    -------
    ndarray
        The resampled signal, of the input's type.
    """
    if up == down or not len(samples):
        return samples.copy()
    weights, before = _polyphase(up, down)
    spans, inputs, outputs = weights.shape
    count = -(-len(samples) * up // down)
    length = -(-count // outputs)
    after = (length + spans) * inputs - before - len(samples)
    rows = np.pad(samples, (before, after), mode="edge").reshape(-1, inputs)
    weights = weights.astype(samples.dtype, copy=False)
    total = rows[:length] @ weights[0]
    for span in range(1, spans):
        total += rows[span : span + length] @ weights[span]
    return total.reshape(-1)[:count]


@lru_cache(maxsize=32)
def _polyphase(up: int, down: int) -> tuple[np.ndarray, int]:
    """Return matrices that turn rows of input into a row of output, and the samples of padding."""
    reach = _ZERO_CROSSINGS * max(up, down)
    kernel = up * low_pass_kernel(np.kaiser(2 * reach + 1, _KAISER_BETA), 1 / max(up, down))
    periods, before = -(-_LEAST_ROW // down), reach // up
    inputs, outputs = periods * down, periods * up
    spans = -(-(inputs + 2 * before + 1) // inputs)
    tap = reach + down * np.arange(outputs) - up * (np.arange(spans * inputs)[:, None] - before)
    weights = np.where((tap >= 0) & (tap < len(kernel)), kernel.take(tap, mode="clip"), 0)
    return weights.reshape(spans, inputs, outputs), before


def leaky_sum(samples: np.ndarray, pole: float) -> np.ndarray:
    """Filter by ``y[n] = x[n] + pole * y[n - 1]``, from rest.

    Parameters
    ----------
    samples
        Floats without NaN, in one dimension.
    pole
        From 0 up to, but not including, 1.

    Returns
    -------
    ndarray
        The filtered signal, of the input's type.
    """
    total, reach = samples.copy(), 1
    # Each pass doubles the number of earlier samples in every sum.
    while reach < len(total) and (weight := pole**reach) > _FORGOTTEN:
        total[reach:] += weight * total[:-reach]
        reach *= 2
    return total
