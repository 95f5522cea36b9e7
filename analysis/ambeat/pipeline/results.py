"""The results of analysing one block and a whole recording, and their stored form."""

from bisect import bisect_left
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from ambeat.columns import CELL_S, Beats, Minutes, Timeline
from ambeat.container import ResultError, pack, unpack
from ambeat.findings import NOTED, kinds_where
from ambeat.pieces import in_pieces
from ambeat.pipeline.episodes import Episodes, Review, breaks_of
from ambeat.rhythm import Description
from ambeat.spans import Span

ANALYSIS_VERSION = 2
"""Rises whenever the same signal would give other results, so that stored ones are rebuilt."""


class Note(NamedTuple):
    """The words of a reviewer's own finding, and its bounds in seconds."""

    start_s: float
    end_s: float
    text: str


class MeasuredQt(NamedTuple):
    """A QT interval that a reviewer measured on the beat at ``time_s``, with the usual RR there."""

    time_s: float
    qt_ms: float
    rr_ms: float
    qtc_bazett_ms: float
    qtc_fridericia_ms: float


@dataclass(frozen=True, eq=False, kw_only=True)
class _Result:
    start_s: float
    end_s: float
    fs_hz: float
    start: datetime | None
    """The moment at which the whole recording, not this part, begins."""
    calibrated: bool
    timeline: Timeline
    minutes: Minutes
    movement_labels: tuple[str, ...]
    description: Description
    version: int = ANALYSIS_VERSION
    """The `ANALYSIS_VERSION` that made it. A result of an earlier one still opens."""
    failed_stages: dict[str, str] = field(default_factory=dict)
    """Why each optional stage that failed did so, by the stage's name."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def _pack(self, kind: str, facts: dict[str, Any], tables: dict[str, Any]) -> bytes:
        shared = {
            "start_s": self.start_s,
            "end_s": self.end_s,
            "fs_hz": self.fs_hz,
            "start": self.start and self.start.isoformat(),
            "zone": self.start and getattr(self.start.tzinfo, "key", None),
            "calibrated": self.calibrated,
            "movement_labels": self.movement_labels,
            "version": self.version,
            "failed_stages": self.failed_stages,
        }
        shared_tables = {
            "timeline": self.timeline.columns,
            "minutes": self.minutes.columns,
            "description": self.description.to_arrays(),
        }
        return pack(kind, shared | facts, shared_tables | tables)

    @staticmethod
    def _unpack(kind: str, data: bytes) -> dict[str, Any]:
        facts, tables = unpack(kind, data)
        if facts["version"] > ANALYSIS_VERSION:
            raise ResultError(
                f"The stored {kind} is from analysis version {facts['version']}, and this Ambeat "
                f"has {ANALYSIS_VERSION}. Analyse the recording again."
            )
        start, zone = facts["start"] and datetime.fromisoformat(facts["start"]), facts.pop("zone")
        return {
            **facts,
            **tables,
            "start": start.astimezone(ZoneInfo(zone)) if zone else start,
            "movement_labels": tuple(facts["movement_labels"]),
            "timeline": Timeline(**tables["timeline"]),
            "minutes": Minutes(**tables["minutes"]),
            "description": Description.from_arrays(tables["description"]),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockResult(_Result):
    """The results of one block's signal. `combine` works from these alone.

    Attributes
    ----------
    index
        The block's position in the recording, from 0.
    start_s, end_s
        The block's bounds, in seconds from the recording's start.
    fs_hz, start, calibrated
        As in the whole `Recording`.
    timeline, minutes, movement_labels, version, failed_stages
        As in `Analysis`, for this block.
    description
        What the signal says of each beat and epoch, before the beats are labelled.
    artifact_load
        One value for each beat of the description.
    gaps
        Where samples are missing.
    """

    index: int
    artifact_load: np.ndarray
    gaps: Episodes

    def to_bytes(self) -> bytes:
        """Pack the block for storage.

        Returns
        -------
        bytes
            What `from_bytes` opens.
        """
        tables = {"beats": {"artifact_load": self.artifact_load}, "gaps": self.gaps.columns}
        return self._pack("block", {"index": self.index}, tables)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Open a stored block.

        Parameters
        ----------
        data
            The bytes that `to_bytes` made.

        Returns
        -------
        BlockResult
            The block, whose arrays are read-only.

        Raises
        ------
        ResultError
            If the bytes are damaged, hold no block, or are of a version that this Ambeat cannot
            read.
        """
        parts = cls._unpack("block", data)
        parts |= parts.pop("beats")
        parts["gaps"] = Episodes(**parts["gaps"])
        return cls(**parts)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Analysis(_Result):
    """Everything found in a recording. Times are seconds from its start.

    Attributes
    ----------
    beats
        Arrays ``time_s``, ``label`` (N, S, V, F or Q), ``family`` and ``artifact_load``.
    episodes : list of Span
        In time order. Labels include ``af``, ``pause``, ``v_run``, ``unreadable`` and ``gap``.
    movements : list of Span
        Empty without a movement model.
    timeline
        Arrays of signal quality, activity and movement, one value every 2 s.
    minutes
        Arrays of PR, QRS, QT, QTc and ST, one value a minute.
    reason : str or None
        Why there are no beats, if there are none.
    start_s, end_s
        The bounds of the analysed time, in seconds.
    fs_hz, start, calibrated
        As in the whole `Recording`, even if only a part was analysed.
    movement_labels
        The names of the movements that ``timeline.movement`` indexes.
    description
        The state of each 2 s epoch, from which episodes are found again. It holds no beats.
    all_episodes
        The episodes with their review state, those that a clinician rejected included.
    limits
        The fields of the `RateLimits` that were applied, in bpm.
    corrections
        The number of corrections that were given.
    unmatched
        Positions of the corrections that found nothing at their time, as after a reanalysis.
    notes, measured_qt
        The words of each ``noted`` episode, and the QT intervals that a reviewer measured.
    version
        The `ANALYSIS_VERSION` that made it.
    failed_stages
        Why each optional stage that failed did so, by the stage's name.
    """

    beats: Beats
    all_episodes: Episodes
    limits: dict[str, float]
    reason: str | None = None
    corrections: int = 0
    unmatched: tuple[int, ...] = ()
    notes: tuple[Note, ...] = ()
    measured_qt: tuple[MeasuredQt, ...] = ()

    @cached_property
    def episode_table(self) -> Episodes:
        """The episodes that no clinician has rejected."""
        episodes = self.all_episodes
        return episodes.rows((episodes.review != Review.REJECTED) & ~episodes.is_doubtful)

    @cached_property
    def doubtful(self) -> list[Span]:
        """The episodes that are more likely false than real. They are not among `episodes`."""
        return self.all_episodes.rows(self.all_episodes.is_doubtful).spans()

    @cached_property
    def episodes(self) -> list[Span]:
        return self.episode_table.spans()

    @cached_property
    def blind(self) -> Episodes:
        """The stretches that tell nothing of the rhythm. No interval spans one."""
        episodes = self.all_episodes
        is_blind = episodes.has_kind(*kinds_where(lambda kind: kind.is_blind))
        hid_beats = episodes.has_kind(*kinds_where(lambda kind: kind.is_blind_if_rejected))
        is_denied = (episodes.review == Review.REJECTED) | episodes.is_doubtful
        known = episodes.rows(is_blind | hid_beats & is_denied)
        return Episodes.join([known, breaks_of(self.description)]).union()

    @cached_property
    def rr_s(self) -> np.ndarray:
        """The interval that ends at each beat, or NaN where it is not known."""
        return self.intervals_s(self.beats.time_s)

    def intervals_s(self, time_s: np.ndarray) -> np.ndarray:
        """Compute `rr_s` for some beats, without the cost of all the others.

        Parameters
        ----------
        time_s
            The times of consecutive beats, in seconds.

        Returns
        -------
        numpy.ndarray
            The interval in seconds that ends at each beat. It is NaN for the first beat, and where
            it reaches into a `blind` stretch.
        """
        rr_s = np.full(len(time_s), np.nan, np.float32)
        rr_s[1:] = np.diff(time_s)
        firsts = np.searchsorted(time_s, self.blind.start_s, side="right")
        lasts = np.searchsorted(time_s, self.blind.end_s)
        for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
            rr_s[first : last + 1] = np.nan
        return rr_s

    @cached_property
    def movements(self) -> list[Span]:
        movement = self.timeline.movement
        edges = np.flatnonzero(np.diff(movement, prepend=-2, append=-2))
        edge_s = np.minimum(self.start_s + edges * CELL_S, self.end_s).tolist()
        return [
            Span(start_s, end_s, self.movement_labels[index])
            for start_s, end_s, index in zip(edge_s, edge_s[1:], movement[edges[:-1]], strict=False)
            if index >= 0
        ]

    def note_at(self, start_s: float, end_s: float) -> str:
        """Look up the words of a ``noted`` episode.

        Parameters
        ----------
        start_s, end_s
            Its bounds, in seconds.

        Returns
        -------
        str
            The words of the note that is nearest to those bounds.
        """
        at = bisect_left(self.notes, (start_s, end_s))
        near = self.notes[max(at - 1, 0) : at + 1]
        return min(near, key=lambda n: abs(n.start_s - start_s) + abs(n.end_s - end_s)).text

    def reasons_of(self, episodes: Episodes) -> list[str | None]:
        """Put into words what more is known of some episodes.

        Parameters
        ----------
        episodes
            Some of this analysis's.

        Returns
        -------
        list
            For each, one of its kind's `Kind.reasons`, a reviewer's own words, or None.
        """
        columns = episodes.kinds, episodes.reason.tolist(), episodes.start_s, episodes.end_s
        return [
            self.note_at(start_s, end_s) if kind is NOTED else (None, *kind.reasons)[reason]
            for kind, reason, start_s, end_s in zip(*columns, strict=True)
        ]

    def cell_at(self, time_s: np.ndarray | float) -> np.ndarray:
        """Find the row of `timeline` that holds each time.

        Parameters
        ----------
        time_s
            One time or many, in seconds from the recording's start.

        Returns
        -------
        numpy.ndarray
            The rows. A time outside the analysis gets the nearest row.
        """
        last = max(len(self.timeline) - 1, 0)
        return in_pieces(
            lambda at_s: np.clip(((at_s - self.start_s) / CELL_S).astype(np.intp), 0, last),
            np.asarray(time_s),
        )

    def to_bytes(self) -> bytes:
        """Pack the analysis for storage.

        Returns
        -------
        bytes
            What `from_bytes` opens.
        """
        names = ("limits", "reason", "corrections", "unmatched", "notes", "measured_qt")
        tables = {"beats": self.beats.columns, "all_episodes": self.all_episodes.columns}
        return self._pack("analysis", {name: getattr(self, name) for name in names}, tables)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Open a stored analysis.

        Parameters
        ----------
        data
            The bytes that `to_bytes` made.

        Returns
        -------
        Analysis
            The analysis, whose arrays are read-only.

        Raises
        ------
        ResultError
            If the bytes are damaged, hold no analysis, or are of a version that this Ambeat cannot
            read.
        """
        parts = cls._unpack("analysis", data)
        parts["beats"] = Beats(**parts["beats"])
        parts["all_episodes"] = Episodes(**parts["all_episodes"])
        parts["unmatched"] = tuple(parts["unmatched"])
        parts["notes"] = tuple(map(Note._make, parts.get("notes", ())))
        parts["measured_qt"] = tuple(map(MeasuredQt._make, parts.get("measured_qt", ())))
        return cls(**parts)

    def __repr__(self) -> str:
        found = self.reason or f"{len(self.beats)} beats, {len(self.episode_table)} episodes"
        return f"<Analysis of {self.duration_s:.1f} s: {found}>"
