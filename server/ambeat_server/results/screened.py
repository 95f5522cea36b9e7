"""The signal that another version of the analysis had screened, whose events are not news."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ambeat import pipeline
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.timelines import parts_of
from ambeat_server.results.models import Result

CONTEXT_BLOCKS = 2
"""Enough for the rate rule's memory of exertion, and for an episode across a boundary."""

# An event's bounds move a little from one version to the next.
_SLACK_S = 1.0


@dataclass(frozen=True)
class ScreenedEarlier:
    """The spans of a result's ``screened_earlier_s``, in a recording that lasts ``duration_s``."""

    spans_s: list[list[float]]
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.spans_s[-1][1] - _SLACK_S if self.spans_s else 0.0

    def holds(self, start_s: float, end_s: float) -> bool:
        """Say whether all of a stretch had been seen."""
        return any(
            first_s - _SLACK_S <= start_s and end_s <= last_s + _SLACK_S
            for first_s, last_s in self.spans_s
        )

    def holds_with_context(self, start_s: float, end_s: float) -> bool:
        """Say whether a stretch had been seen with all that is needed to find an event in it."""
        before_s = max(start_s - CONTEXT_BLOCKS * pipeline.BLOCK_S, 0.0)
        return self.holds(before_s, min(end_s + pipeline.MARGIN_S, self.duration_s))


def screened_signal_note(recording: Recording, result: Result) -> None:
    """Note what had been screened, the first time that this version meets a locked result.

    Call it before any block is marked or analysed, since that wipes the traces that it reads.
    """
    if result.screened_version == pipeline.ANALYSIS_VERSION:
        return
    if (result.screened_version or result.analysis_version) != pipeline.ANALYSIS_VERSION:
        result.screened_earlier_s = spans_union(
            [*result.screened_earlier_s, *_screened_s(recording)]
        )
    result.screened_version = pipeline.ANALYSIS_VERSION
    result.save(update_fields=["screened_version", "screened_earlier_s"])


def _screened_s(recording: Recording) -> list[list[float]]:
    if recording.imported:
        # An import is screened once, whole, just before its analysis is stored.
        return [[0.0, recording.duration_s]] if recording.result.analysis_file else []
    done = recording.blocks.filter(pending=False).values_list("index", flat=True)
    blocks_s = spans_union(
        [index * pipeline.BLOCK_S, (index + 1) * pipeline.BLOCK_S] for index in done
    )
    return [
        [max(start_s, first_s), min(end_s, last_s)]
        for part in parts_of(recording)
        for start_s, end_s in _noted_chunks_s(part, recording.start_ns)
        for first_s, last_s in blocks_s
        if start_s < last_s and first_s < end_s
    ]


def _noted_chunks_s(part: Recording, origin_ns: int) -> Iterator[list[float]]:
    """Yield the span of each run of chunks. A chunk that is missing between two may yet come."""
    rows = part.chunks.filter(is_new=False).order_by("sequence")
    span_s, following = [(part.start_ns - origin_ns) / 1e9] * 2, 0
    for sequence, count, *times_ns in rows.values_list("sequence", "count", "start_ns", "end_ns"):
        start_s, end_s = ((time_ns + part.moved_ns - origin_ns) / 1e9 for time_ns in times_ns)
        if sequence != following:
            yield span_s
            span_s = [start_s, end_s]
        span_s[1], following = max(span_s[1], end_s), sequence + count
    yield span_s


def spans_union(spans_s: Iterable[list[float]]) -> list[list[float]]:
    joined: list[list[float]] = []
    for start_s, end_s in sorted(spans_s):
        if joined and start_s <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end_s)
        else:
            joined.append([start_s, end_s])
    return joined
