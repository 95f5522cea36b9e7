"""Movement from Gabor energies of a wavelet artifact, by a small perceptron (Kher et al. 2013).

Choices where the paper is unclear:

- It gives only the cardiac estimate S1 (equation 1), so the artifact is the signal less S1. Below
  32 Hz that is simply 30% of the signal: the heart's own waves stay in the features.
- Equation 2 lacks a usable bandwidth. The ten bands are 1 Hz apart and cross at half amplitude.
- It names ten bands, then uses four. All ten are used, as logarithms relative to the QRS height.
- Its 400 consecutive energies (0.8 s) barely differ, so four of them stand for all.
- "Ten layers of hidden neurons" is one layer of ten, as in its abstract, and the output is a
  softmax, since a class number is no quantity. Outputs are averaged over 16 s.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
import pywt
from scipy.ndimage import uniform_filter1d
from scipy.signal import oaconvolve

from ambeat.artifacts.epochs import sum_within
from ambeat.dsp.chances import softmax
from ambeat.dsp.conditioning import bridge_gaps, by_ratio, near_rate, without_baseline
from ambeat.movement.classifier import Example, labels_of, with_unknown
from ambeat.movement.recording_with_beats import SLOW_RATE_HZ, Stretch

_PAPER_RATE_HZ = 512.0
_WAVELET = "bior3.7"
# Equation 1, for A5, D5, D4, D3, D2 and D1.
_CARDIAC_SHARES = (0.7, 0.7, 0.7, 0.4, 0.1, 0.1)
_BANDS_HZ = np.arange(1.0, 11.0)
_GABOR_SD_S = 0.375
_DECIMATION = 16
_ENERGY_WINDOW_S = 2.0
_LAGS_S = np.array([-0.75, -0.5, -0.25, 0.0])
_STEP_S = 0.5
_DECISION_REACH_S = 8.0
_HIDDEN_UNITS = 10
_MOST_ROWS = 4000


@dataclass(frozen=True, eq=False)
class KherClassifier:
    labels: tuple[str, ...]
    hidden_weights: np.ndarray
    hidden_bias: np.ndarray
    output_weights: np.ndarray
    output_bias: np.ndarray

    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self:
        # Imported here because it takes a second, and prediction does without it.
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        labels = labels_of(examples)
        parts = [example.stretch.derived(_feature_rows)[1] for example in examples]
        targets = np.repeat([labels.index(e.label) for e in examples], list(map(len, parts)))
        every = len(targets) // _MOST_ROWS + 1
        rows, targets = np.vstack(parts)[::every], targets[::every]
        mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-6
        network = MLPClassifier(
            (_HIDDEN_UNITS,), "tanh", solver="lbfgs", alpha=1.0, max_iter=80, random_state=0
        )
        with warnings.catch_warnings():
            # Stopping early is part of the regularisation.
            warnings.simplefilter("ignore", ConvergenceWarning)
            network.fit((rows - mean) / spread, targets)
        (hidden, output), (hidden_bias, output_bias) = network.coefs_, network.intercepts_
        if len(network.classes_) <= 2:  # one logistic unit, which speaks for the last class
            last = np.eye(len(network.classes_))[-1]
            output, output_bias = output * last, output_bias * last
        hidden = hidden / spread[:, None]
        taught = tuple(labels[number] for number in network.classes_)
        return cls(taught, hidden, hidden_bias - mean @ hidden, output, output_bias)

    def chances(self, stretch: Stretch) -> np.ndarray:
        time_s, rows = stretch.derived(_feature_rows)
        if not len(rows):
            return np.full((len(stretch.cell_s), len(self.labels) + 1), np.nan)
        hidden = np.tanh(rows @ self.hidden_weights + self.hidden_bias)
        outputs = softmax(hidden @ self.output_weights + self.output_bias)
        totals = sum_within(outputs, time_s, _DECISION_REACH_S)
        totals = totals.take(np.searchsorted(time_s, stretch.cell_s), axis=0, mode="clip")
        return with_unknown(totals / totals.sum(axis=1, keepdims=True))


def wavelet_artifact(ecg_mv: np.ndarray) -> np.ndarray:
    """Return a signal at about 512 Hz less its cardiac estimate."""
    padded = np.pad(ecg_mv, (0, max(512 - len(ecg_mv), 0)), mode="edge")
    levels = pywt.wavedec(padded, _WAVELET, level=len(_CARDIAC_SHARES) - 1)
    cardiac = [share * level for share, level in zip(_CARDIAC_SHARES, levels, strict=True)]
    return ecg_mv - pywt.waverec(cardiac, _WAVELET)[: len(ecg_mv)]


def gabor_energies(artifact_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    """Return the moving energy of each band, of shape (10, n) (equations 2 and 3)."""
    reach = round(3.5 * _GABOR_SD_S * fs_hz)
    lag_s = np.arange(-reach, reach + 1) / fs_hz
    window = np.exp(-0.5 * (lag_s / _GABOR_SD_S) ** 2)
    kernels = window / window.sum() * np.exp(2j * np.pi * np.outer(_BANDS_HZ, lag_s))
    bands = oaconvolve(np.pad(artifact_mv, reach, mode="symmetric")[None], kernels, axes=1)
    power = np.abs(bands[:, 2 * reach : -2 * reach]) ** 2
    return uniform_filter1d(power, round(_ENERGY_WINDOW_S * fs_hz)).clip(0)


def _feature_rows(stretch: Stretch) -> tuple[np.ndarray, np.ndarray]:
    """Return times, and for each the feature matrix of equation 5 as one row."""
    recording, epochs = stretch.recording, stretch.epochs
    if not len(epochs.beat_s):
        return np.empty(0), np.empty((0, len(_BANDS_HZ) * len(_LAGS_S)))
    ecg_mv = without_baseline(bridge_gaps(recording.ecg_mv), recording.fs_hz)
    ecg_mv, ratio = near_rate(ecg_mv, recording.fs_hz, _PAPER_RATE_HZ)
    fs_hz = recording.fs_hz * float(ratio) / _DECIMATION
    energies = gabor_energies(by_ratio(wavelet_artifact(ecg_mv), Fraction(1, _DECIMATION)), fs_hz)
    time_s = np.arange(0, len(stretch.dead) / SLOW_RATE_HZ, _STEP_S)
    time_s = time_s[~stretch.dead[(time_s * SLOW_RATE_HZ).astype(int)]]
    height_mv = np.interp(time_s, epochs.beat_s, epochs.r_height_mv)
    columns = np.rint((time_s[:, None] + _LAGS_S) * fs_hz).astype(int)
    rows = np.hstack(list(energies.take(columns, axis=1, mode="clip")))
    return time_s, np.log(rows / height_mv[:, None] ** 2 + 1e-9)
