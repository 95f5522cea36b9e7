"""Pan and Tompkins' detector (IEEE Trans. Biomed. Eng. 32(3), 1985).

Departures: the filters have no delay and suit any rate; only the integrated signal is thresholded;
the levels are medians of the last eight peaks, so that one spike cannot blind the detector.
"""

from collections import deque
from statistics import median

import numpy as np

from ambeat.beats.refine import refine_beats
from ambeat.dsp.band import band_rate_hz, qrs_band
from ambeat.dsp.running import running_max, running_mean, running_quantile

_BAND_HZ = (5.0, 15.0)
_INTEGRATION_S, _REFRACTORY_S, _T_WAVE_S = 0.15, 0.2, 0.36
_SEARCH_BACK_RR = 1.66
_RELEARN_S = 12.0
_LEARNING_PEAKS = 30


def detect_by_pan_tompkins(ecg_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    band, rate_hz = qrs_band(ecg_mv, fs_hz), band_rate_hz(fs_hz)
    offset_s = np.arange(-15, 16) / rate_hz
    low_hz, high_hz = _BAND_HZ
    taps = high_hz * np.sinc(2 * high_hz * offset_s) - low_hz * np.sinc(2 * low_hz * offset_s)
    filtered = np.convolve(band.reshape(-1), taps * np.hanning(len(taps)), "same")
    slope = np.abs(np.convolve(filtered, [1, 2, 0, -2, -1], "same"))
    half = round(_INTEGRATION_S * rate_hz / 2)
    energy = running_mean(slope**2, half, half)
    reach = int(_REFRACTORY_S * rate_hz * 0.8)
    peaks = np.flatnonzero((energy > 0) & (energy == running_max(energy, reach, reach)))
    if not len(peaks):
        return np.empty(0)
    steepest = running_max(slope, half, half)[peaks]
    chosen = _choose(peaks / rate_hz, energy[peaks], steepest)
    return refine_beats(band, peaks[chosen]) / rate_hz


def _choose(time_s: np.ndarray, height: np.ndarray, steepest: np.ndarray) -> list[int]:
    learned = running_quantile(height, 0, _LEARNING_PEAKS, 0.85)
    signal, noise, rr_s = (deque[float](maxlen=8) for _ in range(3))
    beats: list[int] = []
    last_s = -np.inf

    def is_too_soon(peak: int) -> bool:
        since_s = time_s[peak] - last_s
        is_t_wave = since_s < _T_WAVE_S and steepest[peak] < steepest[beats[-1]] / 2
        return since_s < _REFRACTORY_S or is_t_wave

    def accept(peak: int) -> None:
        nonlocal last_s
        rr_s.append(min(time_s[peak] - last_s, 2.5))
        signal.append(height[peak])
        beats.append(peak)
        last_s = time_s[peak]

    for peak in range(len(time_s)):
        if time_s[peak] - last_s > _RELEARN_S:
            signal.extend([learned[peak]] * 8)
            noise.extend([0.0] * 8)
        threshold = 0.75 * median(noise) + 0.25 * median(signal)
        if beats and _SEARCH_BACK_RR * median(rr_s) < time_s[peak] - last_s < _RELEARN_S:
            passed = [each for each in range(beats[-1] + 1, peak) if not is_too_soon(each)]
            best = max(passed, key=height.__getitem__, default=None)
            if best is not None and height[best] > threshold / 2:
                accept(best)
        if height[peak] > threshold and not is_too_soon(peak):
            accept(peak)
        else:
            noise.append(height[peak])
    return beats
