"""Screening many live recordings' new signal at once, so that most chunks need no full analysis.

A chunk that a quick look clears stays new, and is analysed with the next one that is not cleared,
when its block is complete, or when someone looks. Whatever is out of the ordinary is left to that.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q

from ambeat import pipeline
from ambeat.pipeline.quick_look import LOOK_BACK_S, completes_block, is_plain
from ambeat_server.calibration.models import Calibration
from ambeat_server.lib.quick_sql import rows_update
from ambeat_server.recordings.models import BeltOff, Chunk, Recording, Symptom
from ambeat_server.recordings.source import LoadedSource
from ambeat_server.recordings.timelines import timeline_refresh
from ambeat_server.results.blocks import limits_of
from ambeat_server.results.models import Result
from ambeat_server.results.screened import CONTEXT_BLOCKS

# A longer stretch is a backlog, for which the full analysis is hardly dearer.
_LONGEST_S = 150.0
# A chunk's two streams do not begin at the same moment.
_SEAM_NS = 5 * 10**9
_READ_NS = round((_LONGEST_S + LOOK_BACK_S) * 1e9) + _SEAM_NS
# A symptom's alert says what the ECG showed, for as long as screening has that in view.
_SYMPTOM_NS = round((CONTEXT_BLOCKS + 1) * pipeline.BLOCK_S * 1e9)
_SYMPTOMS = Symptom.objects.filter(
    patient=OuterRef("patient"), at_ns__gte=OuterRef("end_ns") - _SYMPTOM_NS
)
_CALIBRATIONS = Calibration.objects.filter(status=Calibration.Status.WAITING)
_OTHER_NEWS = (
    Exists(BeltOff.objects.filter(recording=OuterRef("pk"), is_new=True))
    | Exists(_CALIBRATIONS.filter(recording=OuterRef("pk")))
    | (Q(finished_at=None) & Exists(_SYMPTOMS))
)

_Item = TypeVar("_Item")
_ById = dict[UUID, list[_Item]]
_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Candidate:
    """A settled recording, and the one of its parts that is being worn."""

    recording: Recording
    parts: list[Recording]
    worn: Recording


def recordings_clear(keys: list[str]) -> set[str]:
    """Take a quick look at each recording that may have one, and return the keys of the cleared."""
    if not (candidates := list(_candidates(keys))):
        return set()
    new, newest = _chunks(candidates)
    cleared = []
    for each in candidates:
        try:
            if _only_goes_on(each, new) and (end_s := _plain_until_s(each, newest[each.worn.pk])):
                cleared.append((each, end_s))
        except Exception:
            _logger.exception("The quick look at recording %s failed.", each.recording.pk)
    return _note(cleared) if cleared else set()


def _candidates(keys: list[str]) -> Iterator[_Candidate]:
    """Yield the settled recordings to which nothing has come but one phone's signal."""
    own = Recording.objects.filter(Q(pk__in=keys) | Q(timeline__in=keys))
    rows = own.select_related("patient", "result").annotate(has_other_news=_OTHER_NEWS)
    wholes, parts_by_id = [], defaultdict(list)
    for row in rows.order_by("imported", "created_at"):
        if not row.is_timeline:
            parts_by_id[row.whole_id].append(row)
        if row.timeline_id is None and row.is_live and _is_settled(row.result):
            wholes.append(row)
    for whole in wholes:
        parts = parts_by_id[whole.pk]
        if parts and not any(part.has_other_news for part in parts):
            worn = max(parts, key=lambda part: part.end_ns)
            if worn.is_live and worn.expected_chunks is None and not worn.imported:
                yield _Candidate(whole, parts, worn)


def _is_settled(result: Result) -> bool:
    return (
        result.settled_revision == result.revision
        and result.state == Result.State.PROVISIONAL
        and not result.is_reanalysing
    )


def _chunks(candidates: list[_Candidate]) -> tuple[_ById[Sequence[int]], _ById[Chunk]]:
    """Return the bounds of each part's new chunks, and the rows of the worn parts' newest."""
    new, newest = defaultdict(list), defaultdict(list)
    part_ids = [part.pk for each in candidates for part in each.parts]
    rows = Chunk.objects.filter(recording__in=part_ids, is_new=True).order_by("sequence")
    for part_id, *bounds_ns in rows.values_list("recording", "start_ns", "end_ns"):
        new[part_id].append(bounds_ns)
    rows = Chunk.objects.filter(
        recording__in=[each.worn.pk for each in candidates],
        end_ns__gt=F("recording__end_ns") - _READ_NS,
    )
    for row in rows:
        newest[row.recording_id].append(row)
    return new, newest


def _only_goes_on(each: _Candidate, new: _ById[Sequence[int]]) -> bool:
    """Say whether each new chunk follows the last, and no other part comes into it."""
    settled_ns = each.recording.start_ns + round(each.recording.result.settled_s * 1e9)
    bounds_ns = [(settled_ns, settled_ns), *new[each.worn.pk]]
    read_from_ns = settled_ns - LOOK_BACK_S * 1e9 - _SEAM_NS
    others = (part for part in each.parts if part is not each.worn)
    if any(new[part.pk] or part.end_ns > read_from_ns for part in others):
        return False
    return all(abs(later[0] - earlier[1]) <= _SEAM_NS for earlier, later in pairwise(bounds_ns))


def _plain_until_s(each: _Candidate, rows: list[Chunk]) -> float | None:
    grown = copy(each.recording)
    grown.end_ns = each.worn.end_ns
    source = LoadedSource(grown, each.parts, rows)
    from_s, end_s = each.recording.result.planned_s, source.duration_s
    if not 0 < end_s - from_s <= _LONGEST_S or completes_block(from_s, end_s):
        return None
    return end_s if is_plain(source, from_s, limits_of(grown.patient)) else None


@transaction.atomic
def _note(cleared: list[tuple[_Candidate, float]]) -> set[str]:
    """Note how far each has been screened, unless someone else has it or has changed it."""
    results = Result.objects.filter(pk__in=[each.recording.pk for each, _ in cleared])
    free = results.select_for_update(skip_locked=True, no_key=True)
    locked, noted = set(free.values_list("pk", flat=True)), set()
    for each, end_s in cleared:
        pk, revision = each.recording.pk, each.recording.result.revision
        same = {"recording": pk, "revision": revision, "settled_revision": revision}
        if pk in locked and rows_update(Result, same, {"planned_s": end_s}):
            noted.add(str(pk))
            if each.recording.is_timeline:
                timeline_refresh(each.recording, each.parts)
    return noted
