"""Working out which blocks of a recording are out of date, and which job will analyse them."""

from collections.abc import Iterable, Sequence
from uuid import UUID

from django.db import transaction
from django.db.models import F, Q, QuerySet

from ambeat import pipeline
from ambeat_server.calibration.selectors import active_version
from ambeat_server.jobs.models import Job, Lane
from ambeat_server.jobs.queue import jobs_enqueue
from ambeat_server.recordings.belt_off import belt_off_changes_take
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.recordings.timelines import parts_of, timeline_refresh
from ambeat_server.results.models import Block, Result
from ambeat_server.results.screened import screened_signal_note
from ambeat_server.storage.files import files_discard

LIVE_BLOCKS = 5
"""The live lane analyses a recording's newest blocks only, so that each of its jobs is short.

Quick looks may put off two pairs of blocks, which are analysed with the one that follows.
"""

BLOCKS_A_JOB = 12
BACKGROUND = 10_000
"""Added to the priority of work that nobody waits for, so that all other work goes first."""

_BACKGROUND_JOBS = 500
_CHUNKS_AT_ONCE = 5000


def result_lock(recording_id: UUID | str) -> Result:
    """Return a recording's `Result`, locked until the caller's transaction ends."""
    return Result.objects.select_for_update(no_key=True).get(pk=recording_id)


def recording_load(recording_id: UUID | str) -> Recording:
    """Return a recording with its result, or its timeline if it has become a part."""
    recording = Recording.objects.select_related("patient", "result").get(pk=recording_id)
    return recording_load(recording.timeline_id) if recording.timeline_id else recording


def recording_load_locked(recording_id: UUID | str) -> Recording:
    """Return a recording whose result is locked, and has taken note of a change of version."""
    result = result_lock(recording_id)
    recording = Recording.objects.select_related("patient").get(pk=recording_id)
    recording.result = result
    screened_signal_note(recording, result)
    return recording


@transaction.atomic
def blocks_plan(
    recording_id: UUID, *, afresh: bool = False, changed_ns: Sequence[int] = ()
) -> tuple[Recording, list[Block]]:
    """Mark the blocks that new chunks change, or all, and queue those too old for the live lane.

    ``changed_ns`` are the bounds of a further stretch to mark, where a part has come or gone.
    Return the recording, and the pending blocks that are left to the live lane. Blocks of another
    version are left as they are, so that an upgrade does not load the live lane. The blocks in a
    timeline's breaks get no rows, since there is nothing to analyse.
    """
    result = result_lock(recording_id)
    recording, parts, new = _arrivals(recording_id)
    recording.result = result
    screened_signal_note(recording, result)
    if result.settled_s is not None:
        result.settled_s = result.settled_revision = None
        result.save(update_fields=["settled_s", "settled_revision"])
    if recording.is_timeline and recording.is_live and not recording.received_chunks:
        return recording, []
    source = StoredSource(recording)
    count = pipeline.block_count(source)
    spans_ns = [*new.values(), *belt_off_changes_take(parts)]
    # A timeline shrinks when its last part goes, or its period is opened again.
    if recording.is_timeline and source.duration_s < result.planned_s:
        blocks_delete(recording, Q(index__gte=count))
        spans_ns.append([recording.end_ns] * 2)
    if afresh or result.analysis_version is None:
        result.is_rebuilding = result.is_reanalysing
        result.movement_model = active_version(recording.patient_id)
        result.analysis_version = pipeline.ANALYSIS_VERSION
        stale = _with_signal(recording, count) | set(
            recording.blocks.values_list("index", flat=True)
        )
    else:
        stale = _touched(recording, spans_ns)
        if source.duration_s > result.planned_s:
            # The last block was short, and has grown.
            until_s = result.planned_s if recording.is_timeline else source.duration_s
            stale |= {*pipeline.blocks_touched(result.planned_s, until_s), count - 1}
        if changed_ns:
            stale |= _touched(recording, [changed_ns]) & _with_signal(recording, count) | {
                count - 1
            }
    stale = {index for index in stale if index < count}
    live = _live_blocks(recording, parts, count)
    was_live = min(int(result.planned_s // pipeline.BLOCK_S) - LIVE_BLOCKS, live.start)
    if stale or (
        recording.is_timeline and recording.is_live and result.state == Result.State.FINAL
    ):
        _mark(result, stale, source.duration_s)
    for first in range(0, len(new), _CHUNKS_AT_ONCE):
        Chunk.objects.filter(pk__in=list(new)[first : first + _CHUNKS_AT_ONCE]).update(is_new=False)
    recent = list(recording.blocks.filter(pending=True, index__gte=was_live).order_by("index"))
    pending = stale | {block.index for block in recent}
    blocks_queue(recording, {index for index in pending if index not in live})
    return recording, [block for block in recent if block.index in live]


def _arrivals(recording_id: UUID) -> tuple[Recording, list[Recording], dict[int, list[int]]]:
    """Return the recording as it now stands, its parts, and each new chunk's bounds by its key."""
    own = Recording.objects.filter(Q(pk=recording_id) | Q(timeline=recording_id)).order_by()
    arrived = Chunk.objects.filter(recording__in=own.values("pk"), is_new=True)
    new = list(arrived.values_list("pk", "recording", "start_ns", "end_ns"))
    # Loaded after the chunks, so that its length covers them all.
    recording = Recording.objects.select_related("patient").get(pk=recording_id)
    parts = parts_of(recording)
    if recording.is_timeline:
        timeline_refresh(recording, parts)
    moved_ns = {part.pk: part.moved_ns for part in parts}
    bounds_ns = {pk: [ns + moved_ns[part] for ns in times_ns] for pk, part, *times_ns in new}
    return recording, parts, bounds_ns


def _touched(recording: Recording, spans_ns: Iterable[Sequence[int]]) -> set[int]:
    spans_s = ([(time_ns - recording.start_ns) / 1e9 for time_ns in span] for span in spans_ns)
    return {index for span_s in spans_s for index in pipeline.blocks_touched(*span_s)}


def _with_signal(recording: Recording, count: int) -> set[int]:
    if not recording.is_timeline:
        return set(range(count))
    bounds_ns = (F(name) + F("recording__moved_ns") for name in ("start_ns", "end_ns"))
    stored = Chunk.objects.filter(recording__timeline=recording).values_list(*bounds_ns)
    return _touched(recording, stored) | {count - 1}


def _live_blocks(recording: Recording, parts: list[Recording], count: int) -> range:
    """Return the newest blocks, or those of the belt that is on, if a file is dated after it."""
    ends_ns = [part.end_ns for part in parts if part.is_live and part.last_data_at]
    if ends_ns and max(ends_ns) < recording.end_ns:
        count = max(_touched(recording, [[max(ends_ns)] * 2]), default=0) + 1
    return range(max(count - LIVE_BLOCKS, 0), count)


def _mark(result: Result, stale: set[int], duration_s: float) -> None:
    result.revision += 1
    result.planned_s = duration_s
    if result.state == Result.State.FINAL:
        result.state = Result.State.PROVISIONAL
    planned = ["revision", "planned_s", "state", "movement_model", "analysis_version"]
    result.save(update_fields=[*planned, "is_rebuilding"])
    Block.objects.bulk_create(
        [Block(recording_id=result.pk, index=i, revision=result.revision) for i in sorted(stale)],
        update_conflicts=True,
        unique_fields=["recording", "index"],
        update_fields=["revision", "pending"],
    )


def block_path(recording: Recording, name: str) -> str:
    return f"{recording.folder}/blocks/{name}"


def blocks_delete(recording: Recording, which: Q) -> None:
    blocks = recording.blocks.filter(which)
    files_discard(block_path(recording, block.name) for block in blocks if block.name)
    blocks.delete()


def blocks_queue(
    recording: Recording, indices: Iterable[int], *, in_background: bool = False
) -> int:
    """Queue the jobs that analyse these pending blocks, and return how many there are."""
    # Priority by place in the recording's own line, so a short one overtakes a fortnight.
    parts = sorted({index // BLOCKS_A_JOB for index in indices})
    first = BACKGROUND + 1 if in_background else 1
    priorities = {f"{recording.pk}/{part}": place for place, part in enumerate(parts, first)}
    jobs_enqueue("results.blocks", priorities, patient_id=recording.patient_id)
    if priorities and not in_background:
        _hasten(Job.objects.filter(key__in=priorities))
    return len(priorities)


def blocks_hasten(recording: Recording) -> None:
    """Take a recording's blocks out of the background, since someone now waits for them."""
    _hasten(Job.objects.filter(patient=recording.patient_id, key__startswith=str(recording.pk)))


def background_room() -> int:
    """Return how many more jobs may be queued in the background."""
    queued = Job.objects.filter(lane=Lane.BULK, wanted=True, lease=None, priority__gte=BACKGROUND)
    return _BACKGROUND_JOBS - queued.count()


def _hasten(jobs: QuerySet) -> None:
    waiting = jobs.filter(kind="results.blocks", priority__gte=BACKGROUND)
    waiting.update(priority=F("priority") - BACKGROUND)
