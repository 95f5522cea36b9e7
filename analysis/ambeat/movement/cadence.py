"""The default movement method: a shrinkage linear discriminant on the rhythm of the artifact.

A calibration is a minute or so of each movement, far too little to estimate a covariance. The
estimate therefore starts from the features' usual spread, and moves toward the patient's own as
stretches add up. A second wearing teaches it which features change when the belt is put back on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ambeat.calibration import CalibrationError, Fault
from ambeat.dsp.chances import expit, softmax
from ambeat.movement.classifier import Example, labels_of, with_unknown
from ambeat.movement.features import Features, describe
from ambeat.movement.recording_with_beats import CELL_S, Stretch
from ambeat.movement.spectra import FRAME_S

# The usual spread weighs as much as this many stretches.
_PRIOR_STRETCHES = 8.0
# What that prior takes each feature's variance to be. It also sets how sure the chances are.
_PRIOR_VARIANCE = 0.04
_TEMPERATURE = 6.0
_STRANGE = 2.5
_STRANGE_STEEPNESS = 6.0
# A long stretch leaves one landmark for every minute or so.
_FRAMES_PER_LANDMARK = 15


@dataclass(frozen=True, eq=False)
class CadenceClassifier:
    """Two linear discriminants, and landmarks for recognising an unknown movement.

    Each discriminant has its bias as the last row. ``joint_weights`` reads ECG and acceleration,
    and is NaN unless every movement came with both. A landmark is the mean of the features over
    part of a calibration; a frame far from all landmarks is unknown.
    """

    labels: tuple[str, ...]
    ecg_weights: np.ndarray
    joint_weights: np.ndarray
    ecg_landmarks: np.ndarray
    acc_landmarks: np.ndarray
    landmark_class: np.ndarray

    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self:
        described = [(e.label, found) for e in examples if (found := e.stretch.derived(describe))]
        if not described:
            raise CalibrationError(dict.fromkeys(labels_of(examples), Fault.NO_BEATS))
        labels = tuple(dict.fromkeys(label for label, _ in described))
        classes = np.array([labels.index(label) for label, _ in described])
        joint = [np.hstack([features.ecg, features.acc]) for _, features in described]
        landmarks, landmark_class = _landmarks(joint, classes)
        width = described[0][1].ecg.shape[1]
        return cls(
            labels,
            _discriminant([rows[:, :width] for rows in joint], classes),
            _discriminant(joint, classes),
            landmarks[:, :width],
            landmarks[:, width:],
            landmark_class,
        )

    def chances(self, stretch: Stretch) -> np.ndarray:
        features = stretch.derived(describe)
        if features is None:
            return np.full((len(stretch.cell_s), len(self.labels) + 1), np.nan)
        scores = _scores(np.hstack([features.ecg, features.acc]), self.joint_weights)
        scores = np.where(np.isnan(scores), _scores(features.ecg, self.ecg_weights), scores)
        unknown = expit(_STRANGE_STEEPNESS * np.log(self._strangeness(features) / _STRANGE))
        chances = with_unknown(softmax(scores / _TEMPERATURE), unknown)
        middle_s = features.middle_s
        nearest = np.searchsorted((middle_s[1:] + middle_s[:-1]) / 2, stretch.cell_s)
        covered = np.abs(middle_s[nearest] - stretch.cell_s) <= (FRAME_S + CELL_S) / 2
        return np.where(covered[:, None], chances[nearest], np.nan)

    def _strangeness(self, features: Features) -> np.ndarray:
        """Say how far each frame is from every calibrated movement, by either sensor.

        A known movement in a new wearing is also far from them, but still much nearer to one class
        than to the others. The distance is therefore scaled by that ratio.
        """
        distances = np.fmax(
            _squared_distances(features.ecg, self.ecg_landmarks),
            _squared_distances(features.acc, self.acc_landmarks),
        )
        by_class = np.column_stack(
            [distances[:, self.landmark_class == n].min(axis=1) for n in range(len(self.labels))]
        )
        by_class = np.sort(by_class.clip(1e-6), axis=1)
        nearest, others = by_class[:, 0], by_class[:, min(1, len(self.labels) - 1) :].mean(axis=1)
        # Less signal gives noisier features.
        return nearest * np.sqrt(nearest / others * features.usable_s / FRAME_S)


def _discriminant(stretches: list[np.ndarray], classes: np.ndarray) -> np.ndarray:
    """Fit on the rows without NaN. Every stretch counts the same, however long."""
    width, count = stretches[0].shape[1], classes.max() + 1
    stretches = [rows[~np.isnan(rows[:, -1])].astype(float) for rows in stretches]
    classes = classes[[len(rows) > 0 for rows in stretches]]
    stretches = [rows for rows in stretches if len(rows)]
    if len(set(classes)) < count:
        return np.full((width + 1, count), np.nan)
    centres = np.array([rows.mean(axis=0) for rows in stretches])
    means = np.array([centres[classes == number].mean(axis=0) for number in range(count)])
    scatter = _PRIOR_STRETCHES * _PRIOR_VARIANCE * np.eye(width)
    for rows, mean in zip(stretches, means[classes], strict=True):
        scatter += (rows - mean).T @ (rows - mean) / len(rows)
    weights = np.linalg.solve(scatter / (_PRIOR_STRETCHES + len(stretches)), means.T)
    return np.vstack([weights, -0.5 * (means.T * weights).sum(axis=0)])


def _landmarks(stretches: list[np.ndarray], classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the middle of each stretch and of each class, and the class of each."""
    pieces = [np.array_split(rows, -(-len(rows) // _FRAMES_PER_LANDMARK)) for rows in stretches]
    centres = np.array([_mean_of_known(piece) for parts in pieces for piece in parts])
    classes, each = classes.repeat(list(map(len, pieces))), np.unique(classes)
    means = [_mean_of_known(centres[classes == number]) for number in each]
    return np.vstack([centres, means]).astype(np.float32), np.concatenate([classes, each])


def _mean_of_known(rows: np.ndarray) -> np.ndarray:
    counts = (~np.isnan(rows)).sum(axis=0)
    return np.nansum(rows, axis=0) / np.where(counts, counts, np.nan)


def _scores(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return rows @ weights[:-1] + weights[-1]


def _squared_distances(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return (rows**2).sum(axis=1)[:, None] - 2 * rows @ others.T + (others**2).sum(axis=1)
