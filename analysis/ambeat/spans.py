"""Labelled stretches of time."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Span:
    """The time from ``start_s`` up to ``end_s``, and what it is.

    ``confidence`` runs from 0 to 1, and is None where the method gives none.
    """

    start_s: float
    end_s: float
    label: str
    confidence: float | None = field(default=None, kw_only=True)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def true_runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first index of each run of True, and the index after its last."""
    edges = np.flatnonzero(np.diff(np.asarray(mask, dtype=bool), prepend=False, append=False))
    return edges[::2], edges[1::2]


def spans_of_mask(
    mask: np.ndarray, step_s: float, label: str, *, offset_s: float = 0.0
) -> list[Span]:
    """Return one span for each run of True in a mask with one value every ``step_s``."""
    return [
        Span(offset_s + int(first) * step_s, offset_s + int(stop) * step_s, label)
        for first, stop in zip(*true_runs(mask), strict=True)
    ]


def overlaps_any(start_s: np.ndarray, end_s: np.ndarray, spans: Iterable[Span]) -> np.ndarray:
    """Say for each interval whether it touches the inside of one of the spans."""
    bounds_s = np.array(sorted((span.start_s, span.end_s) for span in spans)).reshape(-1, 2)
    latest_end_s = np.concatenate([[-np.inf], np.maximum.accumulate(bounds_s[:, 1])])
    return latest_end_s[np.searchsorted(bounds_s[:, 0], end_s)] > start_s
