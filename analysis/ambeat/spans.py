"""Labelled stretches of time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ambeat.pieces import in_pieces


@dataclass(frozen=True)
class Span:
    """A labelled stretch of time.

    Attributes
    ----------
    start_s, end_s
        Its bounds, in seconds from the recording's start.
    label
        What it is, such as a kind of episode or a movement.
    confidence
        From 0 to 1, or None where the method gives none.
    """

    start_s: float
    end_s: float
    label: str
    confidence: float | None = field(default=None, kw_only=True)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


AnySpan = TypeVar("AnySpan", bound=Span)


def true_runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the runs of True in a mask.

    Parameters
    ----------
    mask
        Truth values in one dimension.

    Returns
    -------
    firsts, stops : ndarray
        The first index of each run, and the index after its last.
    """
    edges = np.flatnonzero(np.diff(np.asarray(mask, dtype=bool), prepend=False, append=False))
    return edges[::2], edges[1::2]


def spans_of_mask(
    mask: np.ndarray, step_s: float, label: str, *, offset_s: float = 0.0
) -> list[Span]:
    """Convert the runs of True in a mask to spans.

    Parameters
    ----------
    mask, step_s
        Truth values in one dimension, and the time that each covers.
    label
        The label to give every span.
    offset_s
        The time at which the mask begins.

    Returns
    -------
    list of Span
        One span for each run, in order.
    """
    return [
        Span(offset_s + int(first) * step_s, offset_s + int(stop) * step_s, label)
        for first, stop in zip(*true_runs(mask), strict=True)
    ]


def overlaps_any(start_s: np.ndarray, end_s: np.ndarray, spans: Iterable[Span]) -> np.ndarray:
    """Test intervals for overlap with a set of spans.

    Parameters
    ----------
    start_s, end_s
        The intervals' bounds. Pass the same times twice to test single moments.
    spans
        The spans, in any order. They may overlap each other.

    Returns
    -------
    ndarray of bool
        True for each interval that reaches inside a span. Meeting its edge does not count.
    """
    bounds_s = np.array(sorted((span.start_s, span.end_s) for span in spans)).reshape(-1, 2)
    latest_end_s = np.concatenate([[-np.inf], np.maximum.accumulate(bounds_s[:, 1])])
    return in_pieces(
        lambda from_s, to_s: latest_end_s[np.searchsorted(bounds_s[:, 0], to_s)] > from_s,
        start_s,
        end_s,
    )


def apart_from(spans: Sequence[AnySpan], others: Iterable[Span]) -> list[AnySpan]:
    """Leave out the spans that overlap others.

    Parameters
    ----------
    spans, others
        In any order.

    Returns
    -------
    list of Span
        Those of ``spans`` that reach the inside of none of the ``others``.
    """
    start_s, end_s = np.array([(span.start_s, span.end_s) for span in spans]).reshape(-1, 2).T
    return [spans[row] for row in np.flatnonzero(~overlaps_any(start_s, end_s, others)).tolist()]
