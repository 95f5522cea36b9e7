"""A recording that grows by chunks, with the quick look held against a full analysis of each."""

from dataclasses import dataclass

import numpy as np

from ambeat import pipeline
from ambeat.pipeline.quick_look import is_due_in_full, is_plain, is_settled
from ambeat.rate_limits import DEFAULT_LIMITS
from ambeat.source import RecordingSource

CHUNK_S = 30
_CONTEXT_BLOCKS = 2
_SAME_S = 0.5


@dataclass(frozen=True)
class Step:
    """`new` are the alerting episodes that this chunk brought, and `grown` those it changed."""

    end_s: float
    is_skipped: bool
    new: list
    grown: list


def source_until(recording, end_s):
    return RecordingSource(RecordingSource(recording).window(0, end_s).recording)


def full_looks(recording, from_s=0):
    """Yield the analysis that the live lane would screen after each chunk, if it skipped none."""
    blocks = {}
    for end_s in range(from_s + CHUNK_S, int(recording.duration_s) + 1, CHUNK_S):
        source = source_until(recording, end_s)
        touched = pipeline.blocks_touched(end_s - CHUNK_S if blocks else 0, end_s)
        fresh = [index for index in touched if index < pipeline.block_count(source)]
        blocks |= {index: pipeline.analyze_block(source, index) for index in fresh}
        view = [block for index, block in blocks.items() if index >= fresh[0] - _CONTEXT_BLOCKS]
        yield pipeline.combine(view), fresh[0] * pipeline.BLOCK_S - pipeline.MARGIN_S


def steps(recording, looks):
    """Yield a `Step` for each of `full_looks`."""
    known, may_skip = [], False
    for analysis, after_s in looks:
        from_s, end_s = analysis.end_s - CHUNK_S, analysis.end_s
        is_skipped = (
            may_skip
            and not is_due_in_full(from_s, end_s)
            and is_plain(source_until(recording, end_s), from_s, DEFAULT_LIMITS)
        )
        may_skip = is_skipped or is_settled(analysis)
        alerting = analysis.episode_table.where(lambda kind: kind.alert_group)
        if end_s < pipeline.BLOCK_S:  # as the server holds them back
            alerting = alerting.where(lambda kind: not kind.interval)
        found = alerting.between(after_s, np.inf).spans()
        new = [each for each in found if not any(_overlap(each, old) for old in known)]
        grown = [each for each in found if not any(_holds(old, each) for old in known + new)]
        known += new + grown
        yield Step(end_s, is_skipped, new, grown)


def _overlap(one, other):
    return one.label == other.label and one.start_s < other.end_s and other.start_s < one.end_s


def _holds(old, span):
    is_inside = old.start_s - _SAME_S <= span.start_s and span.end_s <= old.end_s + _SAME_S
    return old.label == span.label and is_inside
