"""Episodes, kept as arrays because a fortnight can hold a hundred thousand of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from math import isnan
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ambeat.columns import BY_DEFAULT, Table
from ambeat.findings import GAP, KINDS, UNREADABLE, Kind
from ambeat.findings.confidence import DOUBTFUL_BELOW
from ambeat.pieces import in_pieces
from ambeat.rhythm import Description
from ambeat.source import Window
from ambeat.spans import Span, true_runs

GAP_BRIDGE_S = 0.25
"""Gaps with less signal than this between them are one gap."""


class Review(IntEnum):
    """What a clinician has decided about an episode. ``AUTOMATIC`` means no decision."""

    AUTOMATIC = 0
    CONFIRMED = 1
    ADDED = 2
    REJECTED = 3


@dataclass(frozen=True, eq=False)
class Episodes(Table):
    """A table of episodes, which may overlap and need not be in time order.

    Attributes
    ----------
    start_s, end_s
        The bounds, in seconds from the recording's start.
    kind
        The `Kind.code`.
    review
        Values of `Review`.
    reason
        The position in the kind's `Kind.reasons`, counted from 1. 0 is no reason.
    confidence
        The chance that the episode is real. NaN for one of the signal, or one that was added.
    """

    DEFAULTS: ClassVar[dict[str, np.ndarray | np.generic]] = {"confidence": np.float32("nan")}

    start_s: np.ndarray
    end_s: np.ndarray
    kind: np.ndarray
    review: np.ndarray
    reason: np.ndarray
    confidence: np.ndarray = BY_DEFAULT

    @classmethod
    def of_spans(cls, spans: Iterable[Span]) -> Self:
        """Make a table from spans.

        Parameters
        ----------
        spans
            Each is labelled with a key of `KINDS`, and may have one of that kind's reasons.

        Returns
        -------
        Episodes
            One automatic episode for each span, in the same order.

        Raises
        ------
        KeyError
            If a label is unknown.
        ValueError
            If a span's ``reason`` is not one of its kind's.
        """
        rows = [
            (
                span.start_s,
                span.end_s,
                KINDS[span.label].code,
                (None, *KINDS[span.label].reasons).index(getattr(span, "reason", None)),
                span.confidence,
            )
            for span in spans
        ]
        start_s, end_s, kind, reason, chance = np.array(rows, dtype=float).reshape(-1, 5).T.copy()
        reviews = np.full(len(rows), Review.AUTOMATIC, np.uint8)
        codes = kind.astype(np.uint8), reviews, reason.astype(np.uint8)
        return cls(start_s, end_s, *codes, chance.astype(np.float32))

    @classmethod
    def of_bounds(
        cls,
        start_s: ArrayLike,
        end_s: ArrayLike,
        kind: Kind = UNREADABLE,
        review: Review = Review.AUTOMATIC,
    ) -> Self:
        """Make a table of episodes of one kind.

        Parameters
        ----------
        start_s, end_s
            The bounds in seconds, as two numbers or two equally long sequences.
        kind, review
            The kind and the review state of every episode.

        Returns
        -------
        Episodes
            One episode for each pair of bounds, with no reason.
        """
        bounds_s = np.array([start_s, end_s], dtype=np.float64).reshape(2, -1)
        codes = (kind.code, review, 0)
        return cls(*bounds_s, *(np.full(bounds_s.shape[1], code, np.uint8) for code in codes))

    @property
    def duration_s(self) -> np.ndarray:
        return self.end_s - self.start_s

    @property
    def is_doubtful(self) -> np.ndarray:
        """Which are more likely false than real, and await a clinician's verdict."""
        return (self.review == Review.AUTOMATIC) & (self.confidence < DOUBTFUL_BELOW)

    @property
    def review_words(self) -> list[str]:
        """Each episode's `Review` in lower case, or ``doubtful``."""
        words = np.array([review.name.lower() for review in Review], dtype=object)
        return np.where(self.is_doubtful, "doubtful", words[self.review]).tolist()

    @property
    def kinds(self) -> list[Kind]:
        """The kind of each episode."""
        by_code = {kind.code: kind for kind in KINDS.values()}
        return [by_code[code] for code in self.kind.tolist()]

    def has_kind(self, *kinds: Kind) -> np.ndarray:
        """Test the kind of each episode.

        Parameters
        ----------
        *kinds
            The kinds to look for.

        Returns
        -------
        numpy.ndarray
            True for each episode that is of one of them.
        """
        is_wanted = np.zeros(256, dtype=bool)
        is_wanted[[kind.code for kind in kinds if kind.code is not None]] = True
        return is_wanted[self.kind]

    def of_kind(self, *kinds: Kind) -> Self:
        """Select episodes by kind.

        Parameters
        ----------
        *kinds
            The kinds to keep.

        Returns
        -------
        Episodes
            The episodes that are of one of them.
        """
        return self.rows(self.has_kind(*kinds))

    def where(self, holds: Callable[[Kind], object]) -> Self:
        """Select episodes by a test of their kind.

        Parameters
        ----------
        holds
            Takes a `Kind`, and returns something true to keep it.

        Returns
        -------
        Episodes
            The episodes of the kinds that pass.
        """
        return self.of_kind(*filter(holds, KINDS.values()))

    def between(self, start_s: float, end_s: float) -> Self:
        """Select the episodes that reach into a stretch of time.

        Parameters
        ----------
        start_s, end_s
            The stretch, in seconds.

        Returns
        -------
        Episodes
            Those episodes, uncut.
        """
        return self.rows((self.start_s < end_s) & (self.end_s > start_s))

    def within(self, start_s: float, end_s: float) -> Self:
        """Cut the episodes to a stretch of time.

        Parameters
        ----------
        start_s, end_s
            The stretch, in seconds.

        Returns
        -------
        Episodes
            The part of each episode that lies inside it.
        """
        part = self.between(start_s, end_s)
        return replace(
            part, start_s=np.maximum(part.start_s, start_s), end_s=np.minimum(part.end_s, end_s)
        )

    def in_time_order(self) -> Self:
        """Sort the episodes.

        Returns
        -------
        Episodes
            The episodes in order of their start, then of their kind's code.
        """
        return self.rows(np.lexsort((self.kind, self.start_s)))

    def union(self, bridge_s: float = 0.0) -> Self:
        """Merge episodes that overlap or adjoin, whatever their kinds.

        Parameters
        ----------
        bridge_s
            Episodes up to this many seconds apart are merged too.

        Returns
        -------
        Episodes
            In time order. Each has the kind, review and reason of its earliest part.
        """
        ordered = self.in_time_order()
        reach_s = np.maximum.accumulate(ordered.end_s)
        firsts = np.flatnonzero(ordered.start_s > np.append(-np.inf, reach_s[:-1]) + bridge_s)
        return replace(ordered.rows(firsts), end_s=np.append(reach_s[firsts[1:] - 1], reach_s[-1:]))

    def covered_until_s(self, times_s: np.ndarray) -> np.ndarray:
        """Measure how much time lies in an episode before each of some moments.

        Parameters
        ----------
        times_s
            The moments, in seconds.

        Returns
        -------
        numpy.ndarray
            The seconds covered before each. Time in several episodes counts once.
        """
        if not len(self):
            return np.zeros(len(times_s))
        merged = self.union()
        total_s = np.cumsum(merged.duration_s)
        return np.interp(
            times_s,
            np.column_stack([merged.start_s, merged.end_s]).ravel(),
            np.column_stack([total_s - merged.duration_s, total_s]).ravel(),
        )

    def touches(self, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
        """Say for each interval whether it reaches the inside of an episode.

        Parameters
        ----------
        start_s, end_s
            The intervals' bounds, in seconds. Equal bounds test a single moment.

        Returns
        -------
        numpy.ndarray
            One flag for each interval. Meeting only an episode's edge does not count.
        """
        merged = self.union()
        ends_s = np.append(-np.inf, merged.end_s)
        return in_pieces(
            lambda from_s, to_s: ends_s[np.searchsorted(merged.start_s, to_s)] > from_s,
            start_s,
            end_s,
        )

    def without(self, start_s: float, end_s: float) -> Self:
        """Cut a stretch of time out of every episode.

        Parameters
        ----------
        start_s, end_s
            The stretch, in seconds.

        Returns
        -------
        Episodes
            The parts before the stretch, followed by the parts after it.
        """
        before = self.rows(self.start_s < start_s)
        after = self.rows(self.end_s > end_s)
        return self.join(
            [
                replace(before, end_s=np.minimum(before.end_s, start_s)),
                replace(after, start_s=np.maximum(after.start_s, end_s)),
            ]
        )

    def spans(self) -> list[Span]:
        """Convert the table to spans.

        Returns
        -------
        list of Span
            One for each row, with its kind's label but without its review or reason.
        """
        confidence = np.where(self.review == Review.AUTOMATIC, self.confidence, np.nan)
        columns = self.start_s.tolist(), self.end_s.tolist(), self.kinds, confidence.tolist()
        return [
            Span(start_s, end_s, kind.label, confidence=None if isnan(chance) else round(chance, 3))
            for start_s, end_s, kind, chance in zip(*columns, strict=True)
        ]


def breaks_of(description: Description) -> Episodes:
    """Return the gaps and unreadable stretches, to the nearest 2 s."""
    breaks = description.breaks()
    return Episodes.of_bounds([span.start_s for span in breaks], [span.end_s for span in breaks])


def gaps_of(window: Window) -> Episodes:
    """Find where ECG samples are missing, to the sample.

    Parameters
    ----------
    window
        A part of a recording.

    Returns
    -------
    Episodes
        The gaps, timed from the recording's start and merged across `GAP_BRIDGE_S`.
    """
    fs_hz = window.recording.fs_hz
    bounds = np.array(true_runs(np.isnan(window.recording.ecg_mv))) + round(window.offset_s * fs_hz)
    return Episodes.of_bounds(bounds[0] / fs_hz, bounds[1] / fs_hz, GAP).union(GAP_BRIDGE_S)
