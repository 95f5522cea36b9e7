"""What every movement method provides, and how its answers become labels."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np

from ambeat.movement.recording_with_beats import CELL_S, SLOW_RATE_HZ, Stretch

# Movements that are reported as one, each as a tuple of its members.
Classes = tuple[tuple[str, ...], ...]


class Example(NamedTuple):
    """A calibration stretch. ``group`` numbers its wearing, or its person in a pooled model."""

    label: str
    group: int
    stretch: Stretch


class Classifier(Protocol):
    """A movement method: a dataclass of ``labels`` and arrays, which is all that is stored."""

    @property
    def labels(self) -> tuple[str, ...]: ...

    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self: ...

    def chances(self, stretch: Stretch) -> np.ndarray:
        """Return a row for each 2 s cell: the chance of each label, and then of unknown.

        A row is NaN where there is no signal.
        """
        ...


def labels_of(examples: Sequence[Example]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(example.label for example in examples))


def decide(
    classifier: Classifier, stretch: Stretch, classes: Classes
) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's index into ``classes``, one past the end for unknown, and its chance."""
    chances = np.full((len(stretch.cell_s), len(classifier.labels) + 1), np.nan)
    if not stretch.dead.all():
        per_cell = round(CELL_S * SLOW_RATE_HZ)
        dead = np.pad(stretch.dead, (0, len(chances) * per_cell - len(stretch.dead)), mode="edge")
        alive = dead.reshape(-1, per_cell).mean(axis=1) <= 0.5
        chances[alive] = classifier.chances(stretch)[alive]
    membership = np.array([[label in each for each in classes] for label in classifier.labels])
    merged, unknown = chances[:, :-1] @ membership, chances[:, -1]
    known = unknown <= 0.5
    choice = np.where(known, merged.argmax(axis=1), len(classes))
    return choice, np.where(known, merged.max(axis=1), unknown).clip(0, 1)


def with_unknown(chances: np.ndarray, unknown: np.ndarray | float = 0.0) -> np.ndarray:
    """Append the chance of an unknown movement as a last column, scaling the others down."""
    column = np.reshape(unknown, (-1, 1)) * chances.sum(axis=1, keepdims=True)
    return np.hstack([chances * (1 - column), column])


def arrays_of(model: object) -> Mapping[str, np.ndarray]:
    return {name: value for name, value in vars(model).items() if name != "labels"}
