"""Artifact extraction by multi-resolution analysis and by FastICA (Vala and Pawar 2017).

Both also take out whatever the heart puts in the same band, mostly part of the T wave.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pywt

from ambeat.dsp.conditioning import blocks, bridge_gaps, hann_average
from ambeat.dsp.filters import convolve_inside

_PAPER_RATE_HZ = 500.0
_WAVELET = "bior6.8"
_PAPER_LEVEL = 8
_ICA_STEP_S = 2.0
_SMOOTHING_S = 0.25


def remove_mra(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    """Subtract the eighth bior6.8 detail, which the paper takes for the artifact.

    The paper gives no sample rate. At 500 Hz that detail spans 1 to 2 Hz, which fits its peak
    intervals, so that band is used at every rate. The detail is averaged over all shifts of the
    wavelet grid, so that it does not depend on where the signal starts.
    """
    return _subtract(_mra_artifact, ecg_mv, fs_hz)


def remove_ica(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    """Subtract the smooth one of two independent components.

    One lead gives one mixture, so the paper makes a second by low-pass filtering and averaging
    it; here that is one 0.25 s Hann window. The paper then mixes the two again, which FastICA's
    whitening undoes, so that step is left out. Frames of 4 s are separated and cross-faded.
    """
    return _subtract(_ica_artifact, ecg_mv, fs_hz)


def _subtract(
    artifact: Callable[[np.ndarray, float], np.ndarray], ecg_mv: np.ndarray, fs_hz: float
) -> np.ndarray:
    cleaned_mv = np.array(ecg_mv, dtype=np.float64)
    for padded, block in blocks(len(ecg_mv), fs_hz):
        # Frames must fall on the same grid in every block.
        steps = np.ceil(padded.start / fs_hz / _ICA_STEP_S)
        first = round(steps * _ICA_STEP_S * fs_hz)
        artifact_mv = artifact(bridge_gaps(ecg_mv[first : padded.stop]), fs_hz)
        cleaned_mv[block] -= artifact_mv[block.start - first : block.stop - first]
    return cleaned_mv


def _mra_artifact(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    kernel = _detail_kernel(fs_hz)
    return convolve_inside(np.pad(ecg_mv, len(kernel) // 2, mode="symmetric"), kernel)


@lru_cache(maxsize=8)
def _detail_kernel(fs_hz: float) -> np.ndarray:
    """Return the detail's response to an impulse, at the given rate."""
    reach = 8 * 2**_PAPER_LEVEL
    impulse = np.zeros(4 * reach)
    impulse[2 * reach] = 1
    levels = pywt.swt(impulse, _WAVELET, _PAPER_LEVEL, trim_approx=True)
    response = pywt.iswt([level * (number == 1) for number, level in enumerate(levels)], _WAVELET)
    ratio = _PAPER_RATE_HZ / fs_hz
    taps = np.arange(-int(reach / ratio), int(reach / ratio) + 1)
    kernel = ratio * np.interp(2 * reach + ratio * taps, np.arange(len(response)), response)
    return kernel - kernel.mean()


def _ica_artifact(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    mixtures = np.column_stack([ecg_mv, hann_average(ecg_mv, fs_hz, _SMOOTHING_S)])
    artifact_mv, step = np.zeros(len(ecg_mv)), _ICA_STEP_S * fs_hz
    for middle in np.arange(0, len(ecg_mv) + step, step):
        index = np.arange(max(round(middle - step), 0), min(round(middle + step), len(ecg_mv)))
        if len(index):
            fade = np.cos(np.pi / 2 * (index - middle) / step) ** 2
            artifact_mv[index] += fade * _smooth_component(mixtures[index])
    return artifact_mv


def _smooth_component(mixtures: np.ndarray) -> np.ndarray:
    """Return what the component most like the smoothed mixture adds to the first."""
    # Imported here because it takes a second, which no other cleaning method should pay.
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    centred = mixtures - mixtures.mean(axis=0)
    spread = np.linalg.eigvalsh(centred.T @ centred)
    if spread[0] <= 1e-9 * spread[1] or np.ptp(mixtures[:, 0]) == 0:
        return mixtures[:, 1]
    separator = FastICA(2, whiten="unit-variance", w_init=np.eye(2), max_iter=30, tol=1e-3)
    with warnings.catch_warnings():
        # Gaussian noise has no best rotation, and any will do for it.
        warnings.simplefilter("ignore", ConvergenceWarning)
        components = separator.fit_transform(centred / np.sqrt(spread[1]))
    weights = components.T @ centred / len(centred)
    smooth = np.argmax(np.abs(weights[:, 1]))
    return components[:, smooth] * weights[smooth, 0] + mixtures[:, 0].mean()
