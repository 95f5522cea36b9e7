"""Movement by the smallest PCA reconstruction error over 30 beats (Pawar et al. 2007).

Beats come from the default detector, where the paper uses Pan-Tompkins, which fails in the very
artifact under study, and an inverted lead is turned over. The paper has no confidence; here it runs
from a half to 1 with the share of the 30 beats that agree. Like the paper's, this method names a
calibrated movement whenever there are beats.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ambeat.artifacts.epochs import EPOCH_SAMPLES
from ambeat.artifacts.subspaces import PcaModel, mean_over_beats, qrs_pattern
from ambeat.movement.classifier import Example, labels_of, with_unknown
from ambeat.movement.stretch import Stretch
from ambeat.movement.validation import Validation, confusion_s, folds, unmerged

# In order of preference when validation ties. Six is where the paper's personal models peak.
_EIGENVECTOR_COUNTS = (6, 8, 4, 12, 2, 16, 1, 24)


@dataclass(frozen=True, eq=False)
class PawarClassifier(PcaModel):
    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self:
        """Fit with the number of eigenvectors that does best on held-out parts of the examples."""
        classes = unmerged(labels_of(examples))
        widest = [(cls._widest(taught), tests) for taught, tests in folds(examples)]

        def accuracy(count: int) -> float:
            seconds = [confusion_s(model.keeping(count), tests, classes) for model, tests in widest]
            return Validation("", labels_of(examples), np.sum(seconds, axis=0)).accuracy

        return cls._widest(examples).keeping(max(_EIGENVECTOR_COUNTS, key=accuracy))

    @classmethod
    def _widest(cls, examples: Sequence[Example]) -> Self:
        epochs = {label: [np.empty((0, EPOCH_SAMPLES))] for label in labels_of(examples)}
        upright = None
        for label, _, stretch in examples:
            if len(vectors := stretch.epochs.vectors):
                pattern = qrs_pattern(vectors)
                if upright is None:
                    upright = pattern if pattern.max() > -pattern.min() else -pattern
                epochs[label].append(vectors if pattern @ upright > 0 else -vectors)
        stacked = {label: np.concatenate(parts) for label, parts in epochs.items()}
        return cls.of_epochs(stacked, max(_EIGENVECTOR_COUNTS))

    def chances(self, stretch: Stretch) -> np.ndarray:
        beat_s, vectors = stretch.epochs.beat_s, stretch.epochs.vectors
        errors = self.errors(self.polarity(vectors, beat_s) * vectors)
        one_hot = np.eye(len(self.labels))
        votes = mean_over_beats(one_hot[errors.argmin(axis=1)], beat_s, stretch.cell_s)
        decided = one_hot[mean_over_beats(errors, beat_s, stretch.cell_s).argmin(axis=1)]
        return with_unknown(0.49 * votes + 0.51 * decided)
