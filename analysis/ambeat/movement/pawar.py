"""Movement by the smallest PCA reconstruction error over 30 beats (Pawar et al. 2007).

Beats come from the default detector, where the paper uses Pan-Tompkins, which fails in the very
artifact under study, and an inverted lead is turned over. The paper has no confidence; here it runs
from a half to 1 with the share of the 30 beats that agree. Like the paper's, these classifiers name
a calibrated movement whenever there are beats.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from ambeat.artifacts.epochs import rewarp
from ambeat.artifacts.subspaces import PcaModel, mean_over_beats, qrs_pattern
from ambeat.calibration import CalibrationError, Fault
from ambeat.dsp.chances import softmax
from ambeat.movement.classifier import Example, labels_of, with_unknown
from ambeat.movement.recording_with_beats import Stretch

_EIGENVECTOR_COUNTS = (4, 6, 8, 10, 12, 16)
_FOLDS = 4
# A soft count of right decisions, since a few folds give too few for a plain one to choose by.
_SHARPNESS = 5.0
_LEAST_ERROR = 1e-6

# Each movement's epochs, and the fold that each epoch falls in.
_Classes = Mapping[str, tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class PawarClassifier(PcaModel):
    """The paper's rule as published. ``usual_errors`` is each class's mean held-out error."""

    usual_errors: np.ndarray
    widths: ClassVar[tuple[float, ...]] = (1.0,)

    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self:
        """Fit the subspaces, with the number of eigenvectors that does best in cross-validation."""
        classes = _upright_epochs(examples)
        if not classes:
            raise CalibrationError(dict.fromkeys(labels_of(examples), Fault.NO_BEATS))
        # Axes: eigenvector count, true class, fold, class tried.
        errors = np.stack([cls._held_out_errors(classes, fold) for fold in range(_FOLDS)], axis=2)
        usual = np.einsum("kcfc->kc", errors) / _FOLDS
        misfits = cls.misfits(errors, usual[:, None, None])
        shares = softmax(-_SHARPNESS * misfits.reshape(-1, len(classes))).reshape(misfits.shape)
        best = np.einsum("kcfc->k", shares).argmax()
        model = cls._subspaces(classes, None).keeping(_EIGENVECTOR_COUNTS[best])
        return cls(model.labels, model.means, model.eigenvectors, usual[best])

    @staticmethod
    def misfits(errors: np.ndarray, usual_errors: np.ndarray) -> np.ndarray:
        """Turn mean errors into scores, of which the lowest wins (equation 8)."""
        return np.log(errors)

    @classmethod
    def _typical(cls, errors: np.ndarray) -> np.ndarray:
        """Return each class's error over some held-out beats."""
        return errors.mean(axis=0)

    def _around(self, errors: np.ndarray, beat_s: np.ndarray, at_s: np.ndarray) -> np.ndarray:
        """Return each class's error over the 30 beats around each time."""
        return mean_over_beats(errors, beat_s, at_s)

    @property
    def pca(self) -> PcaModel:
        return PcaModel(self.labels, self.means, self.eigenvectors)

    def chances(self, stretch: Stretch) -> np.ndarray:
        beat_s, vectors = stretch.epochs.beat_s, stretch.epochs.vectors
        errors = self.errors(self.polarity(vectors, beat_s) * vectors).clip(_LEAST_ERROR)
        single, decided = (
            np.eye(len(self.labels))[self.misfits(each, self.usual_errors).argmin(axis=1)]
            for each in (errors, self._around(errors, beat_s, stretch.cell_s))
        )
        return with_unknown(0.49 * mean_over_beats(single, beat_s, stretch.cell_s) + 0.51 * decided)

    @classmethod
    def _subspaces(cls, classes: _Classes, held_out: int | None) -> PcaModel:
        epochs = {
            label: np.vstack([rewarp(vectors[folds != held_out], width) for width in cls.widths])
            for label, (vectors, folds) in classes.items()
        }
        return PcaModel.of_epochs(epochs, max(_EIGENVECTOR_COUNTS))

    @classmethod
    def _held_out_errors(cls, classes: _Classes, fold: int) -> np.ndarray:
        model = cls._subspaces(classes, fold)
        tests = [vectors[folds == fold] for vectors, folds in classes.values()]
        errors = [
            [cls._typical(model.keeping(count).errors(test)) for test in tests]
            for count in _EIGENVECTOR_COUNTS
        ]
        return np.clip(errors, _LEAST_ERROR, None)


@dataclass(frozen=True, eq=False)
class ScaledPawarClassifier(PawarClassifier):
    """The paper's method with three repairs.

    The smallest error favours quiet classes, whose mean beat is cleanest, so each error is judged
    against its class's usual one, as a Gaussian likelihood would. The heart rate drifts during a
    movement, so training also sees each epoch cut 6% wider and narrower. And one jolt or misplaced
    beat can outweigh the other 29 in a mean of squared errors, so the mean is geometric.
    """

    # False in a stored model whose usual errors are plain means, which must decide as it did.
    is_geometric: np.ndarray = field(default_factory=lambda: np.array([False]))
    widths = (0.94, 1.0, 1.06)

    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self:
        return replace(super().fit(examples), is_geometric=np.array([True]))

    @classmethod
    def _typical(cls, errors: np.ndarray) -> np.ndarray:
        return np.exp(np.log(errors.clip(_LEAST_ERROR)).mean(axis=0))

    def _around(self, errors: np.ndarray, beat_s: np.ndarray, at_s: np.ndarray) -> np.ndarray:
        if not self.is_geometric.all():
            return mean_over_beats(errors, beat_s, at_s)
        return np.exp(mean_over_beats(np.log(errors), beat_s, at_s))

    @staticmethod
    def misfits(errors: np.ndarray, usual_errors: np.ndarray) -> np.ndarray:
        return errors / usual_errors + np.log(usual_errors)


def _upright_epochs(examples: Sequence[Example]) -> _Classes:
    parts: dict[str, list[np.ndarray]] = {}
    upright = None
    for label, _, stretch in examples:
        if len(vectors := stretch.epochs.vectors) >= _FOLDS:
            pattern = qrs_pattern(vectors)
            if upright is None:
                upright = pattern if pattern.max() > -pattern.min() else -pattern
            parts.setdefault(label, []).append(vectors if pattern @ upright > 0 else -vectors)
    return {
        label: (np.vstack(each), np.hstack([_FOLDS * np.arange(len(v)) // len(v) for v in each]))
        for label, each in parts.items()
    }
