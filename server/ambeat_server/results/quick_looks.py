"""Screening many live recordings' new signal at once, so that most chunks need no full analysis.

A chunk that a quick look clears stays new, and is analysed with the next one that is not cleared,
every 20 minutes, or when someone looks. Whatever is out of the ordinary is left to that.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from ambeat import pipeline
from ambeat.pipeline.quick_look import LOOK_BACK_S, is_due_in_full, is_plain
from ambeat_server.calibration.models import Calibration
from ambeat_server.lib.quick_sql import rows_update
from ambeat_server.recordings.models import BeltOff, Chunk, Recording, Symptom
from ambeat_server.recordings.source import LoadedSource
from ambeat_server.recordings.timelines import timeline_refresh
from ambeat_server.results.blocks import limits_of
from ambeat_server.results.models import Result
from ambeat_server.results.screened import CONTEXT_BLOCKS

# A backlog is looked at in pieces. If it needed full analyses, a busy lane would never catch up.
_LONGEST_PIECE_S = 150.0
# When new signal waits this long, screening it goes before the exact analysis of plain signal.
_BEHIND = timedelta(seconds=10)
# A chunk's two streams do not begin at the same moment.
_SEAM_NS = 5 * 10**9
_LOOK_BACK_NS = round(LOOK_BACK_S * 1e9) + _SEAM_NS
_CHUNK_FIELDS = ("recording_id", "sequence", "start_ns", "end_ns", "name", "is_new", "received_at")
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

_RowsByPart = dict[UUID, list[Any]]
_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Candidate:
    """A settled recording, and the one of its parts that is being worn."""

    recording: Recording
    parts: list[Recording]
    worn: Recording

    @property
    def settled_ns(self) -> int:
        return self.recording.start_ns + round(self.recording.result.settled_s * 1e9)


def recordings_clear(keys: list[str]) -> set[str]:
    """Take a quick look at each recording that may have one, and return the keys of the cleared."""
    if not (candidates := list(_candidates(keys))):
        return set()
    rows, cleared = _chunks(candidates), []
    for each in candidates:
        try:
            if _only_goes_on(each, rows) and (end_s := _plain_until_s(each, rows[each.worn.pk])):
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


def _chunks(candidates: list[_Candidate]) -> _RowsByPart:
    """Return each part's new chunks in order, and those that a look at them may reach back to."""
    own = Chunk.objects.order_by().values_list(*_CHUNK_FIELDS, named=True)
    rows = list(own.filter(recording__in=[p.pk for e in candidates for p in e.parts], is_new=True))
    reaching = [
        Q(recording=each.worn.pk, end_ns__gt=each.settled_ns - _LOOK_BACK_NS)
        for each in candidates
        if each.recording.result.planned_s - each.recording.result.settled_s < _LOOK_BACK_NS / 1e9
    ]
    if reaching:
        rows += own.filter(Q(*reaching, _connector=Q.OR), is_new=False)
    by_part = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.sequence):
        by_part[row.recording_id].append(row)
    return by_part


def _only_goes_on(each: _Candidate, rows: _RowsByPart) -> bool:
    """Say whether each new chunk follows the last, and no other part comes into it."""
    others = (part for part in each.parts if part is not each.worn)
    if any(rows[part.pk] or part.end_ns > each.settled_ns - _LOOK_BACK_NS for part in others):
        return False
    new_ns = ((row.start_ns, row.end_ns) for row in rows[each.worn.pk] if row.is_new)
    bounds_ns = [(each.settled_ns, each.settled_ns), *new_ns]
    return all(abs(later[0] - earlier[1]) <= _SEAM_NS for earlier, later in pairwise(bounds_ns))


def _plain_until_s(each: _Candidate, rows: list[Any]) -> float | None:
    from_s = each.recording.result.planned_s
    from_ns = each.recording.start_ns + round(from_s * 1e9)
    near = [Chunk(**row._asdict()) for row in rows if row.end_ns > from_ns - _LOOK_BACK_NS]

    def source_until(end_ns: int) -> LoadedSource:
        grown = copy(each.recording)
        grown.end_ns = end_ns
        return LoadedSource(grown, each.parts, near)

    whole = source_until(each.worn.end_ns)
    if whole.duration_s <= from_s:
        return None
    unscreened = (row for row in near if row.end_ns > from_ns + _SEAM_NS)
    is_behind = any(timezone.now() - row.received_at > _BEHIND for row in unscreened)
    if is_due_in_full(each.recording.result.settled_s, whole.duration_s, may_wait=is_behind):
        return None
    pieces = math.ceil((whole.duration_s - from_s) / _LONGEST_PIECE_S)
    piece_ns = round((whole.duration_s - from_s) / pieces * 1e9)
    for later in reversed(range(pieces)):
        source = source_until(each.worn.end_ns - later * piece_ns) if later else whole
        if not is_plain(source, from_s, limits_of(each.recording.patient)):
            return None
        from_s = source.duration_s
    return from_s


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
