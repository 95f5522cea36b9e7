"""Episodes, kept as arrays because a fortnight can hold a hundred thousand of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from ambeat.pipeline.columns import Table
from ambeat.spans import Span

# Stored results hold positions in this tuple, so a new label goes at its end.
EPISODE_LABELS = (
    "gap",
    "unreadable",
    "lead_off",
    "not_worn",
    "flat",
    "flutter",
    "af",
    "pause",
    "bradycardia",
    "tachycardia",
    "v_run",
    "v_couplet",
    "v_bigeminy",
    "v_trigeminy",
    "s_run",
    "s_couplet",
    "s_bigeminy",
    "s_trigeminy",
)
SIGNAL_LABELS = ("gap", "unreadable", "lead_off", "not_worn")
"""Episodes that describe the signal and not the heart."""


class Review(IntEnum):
    AUTOMATIC = 0
    CONFIRMED = 1
    ADDED = 2
    REJECTED = 3


@dataclass(frozen=True, eq=False)
class Episodes(Table):
    start_s: np.ndarray
    end_s: np.ndarray
    kind: np.ndarray
    """Index into `EPISODE_LABELS`."""
    review: np.ndarray
    """Values of `Review`."""

    @classmethod
    def of_spans(cls, spans: Iterable[Span], review: Review = Review.AUTOMATIC) -> Self:
        rows = [(span.start_s, span.end_s, EPISODE_LABELS.index(span.label)) for span in spans]
        start_s, end_s, kind = np.array(rows, dtype=np.float64).reshape(-1, 3).T
        return cls(start_s, end_s, kind.astype(np.uint8), np.full(len(rows), review, np.uint8))

    @property
    def duration_s(self) -> np.ndarray:
        return self.end_s - self.start_s

    def has_label(self, *labels: str) -> np.ndarray:
        return np.array([label in labels for label in EPISODE_LABELS])[self.kind]

    def labelled(self, *labels: str) -> Self:
        return self.rows(self.has_label(*labels))

    def between(self, start_s: float, end_s: float) -> Self:
        """Return the episodes that reach into a stretch of time."""
        return self.rows((self.start_s < end_s) & (self.end_s > start_s))

    def in_time_order(self) -> Self:
        return self.rows(np.lexsort((self.kind, self.start_s)))

    def spans(self) -> list[Span]:
        rows = zip(self.start_s.tolist(), self.end_s.tolist(), self.kind.tolist(), strict=True)
        return [Span(start_s, end_s, EPISODE_LABELS[kind]) for start_s, end_s, kind in rows]
