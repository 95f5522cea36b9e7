"""Each movement's mean beat and artifact subspace (Pawar et al. 2007, equations 2 to 10)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ambeat.artifacts.epochs import EPOCH_SAMPLES

DECISION_BEATS = 30
# Keeps a decision local when the heart is slow or beats are missing.
_DECISION_REACH_S = 14.0
_QRS = slice(EPOCH_SAMPLES // 2 - 16, EPOCH_SAMPLES // 2 + 17)


@dataclass(frozen=True, eq=False)
class PcaModel:
    """``means`` has shape (classes, 160) and ``eigenvectors`` (classes, k, 160), largest first.

    The QRS is at sample 80, upright and 1 high. A class with too few beats for k eigenvectors has
    zeros for the rest.
    """

    labels: tuple[str, ...]
    means: np.ndarray
    eigenvectors: np.ndarray

    @staticmethod
    def of_epochs(epochs: Mapping[str, np.ndarray], eigenvector_count: int) -> "PcaModel":
        means = np.array([vectors.mean(axis=0) for vectors in epochs.values()], np.float32)
        bases = np.zeros((len(means), eigenvector_count, EPOCH_SAMPLES), np.float32)
        for basis, mean, vectors in zip(bases, means, epochs.values(), strict=True):
            count = min(eigenvector_count, len(vectors) - 1)
            basis[:count] = _leading_eigenvectors(vectors - mean, count)
        return PcaModel(tuple(epochs), means, bases)

    def keeping(self, eigenvector_count: int) -> Self:
        return replace(self, eigenvectors=self.eigenvectors[:, :eigenvector_count])

    def polarity(self, vectors: np.ndarray, beat_s: np.ndarray) -> np.ndarray:
        """Return a column of 1, or -1 where the lead is inverted against the calibration's."""
        likeness = vectors @ qrs_pattern(self.means)
        return np.where(mean_over_beats(likeness[:, None], beat_s, beat_s) < 0, -1, 1).astype("f4")

    def errors(self, vectors: np.ndarray) -> np.ndarray:
        """Return each beat's squared reconstruction error in each class (equation 7)."""
        errors = np.empty((len(vectors), len(self.labels)))
        for column, mean, basis in zip(errors.T, self.means, self.eigenvectors, strict=True):
            residual = vectors - mean
            column[:] = (residual**2).sum(axis=1) - ((residual @ basis.T) ** 2).sum(axis=1)
        return errors

    def artifacts(self, vectors: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """Return the part of each beat that lies in its class's subspace (equation 10)."""
        artifacts = np.empty_like(vectors)
        for number, (mean, basis) in enumerate(zip(self.means, self.eigenvectors, strict=True)):
            artifacts[classes == number] = (vectors[classes == number] - mean) @ basis.T @ basis
        return artifacts


def _leading_eigenvectors(residuals: np.ndarray, count: int) -> np.ndarray:
    if len(residuals) < EPOCH_SAMPLES // 2:  # quicker by way of the few beats
        return np.linalg.svd(residuals, full_matrices=False)[2][:count]
    return np.linalg.eigh(residuals.T @ residuals)[1].T[::-1][:count]


def qrs_pattern(vectors: np.ndarray) -> np.ndarray:
    """Return the mean vector's QRS alone, less its own mean."""
    pattern = np.zeros(EPOCH_SAMPLES, np.float32)
    pattern[_QRS] = vectors[:, _QRS].mean(axis=0) - vectors[:, _QRS].mean()
    return pattern


def mean_over_beats(
    rows: np.ndarray, beat_s: np.ndarray, at_s: np.ndarray, beats: int = DECISION_BEATS
) -> np.ndarray:
    """Average one row a beat over the l beats around each time (equation 9), or give NaN."""
    first = np.clip(np.searchsorted(beat_s, at_s) - beats // 2, 0, max(len(beat_s) - beats, 0))
    stop = np.minimum(first + beats, np.searchsorted(beat_s, at_s + _DECISION_REACH_S))
    first = np.minimum(np.maximum(first, np.searchsorted(beat_s, at_s - _DECISION_REACH_S)), stop)
    totals = np.vstack([np.zeros(rows.shape[1]), np.cumsum(rows, axis=0)])
    return (totals[stop] - totals[first]) / np.where(stop > first, stop - first, np.nan)[:, None]
