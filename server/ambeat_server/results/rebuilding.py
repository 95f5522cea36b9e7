"""Having derived data made again, while whatever can still be read goes on being served."""

from collections.abc import Iterable
from uuid import UUID

from django.db import transaction

from ambeat import pipeline
from ambeat_server.audit.services import audit
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording
from ambeat_server.results.models import Result
from ambeat_server.results.planning import blocks_queue, recording_load_locked


def combine_request(result: Result) -> None:
    job_enqueue("results.combine", str(result.pk), patient_id=result.patient_id)


def update_request(result: Result) -> None:
    """Queue a combine that takes in all the signal that has been screened."""
    kind = "results.refresh" if result.has_deferred_signal else "results.combine"
    job_enqueue(kind, str(result.pk), patient_id=result.patient_id)


@transaction.atomic
def rebuild_request(result: Result) -> None:
    """Have an analysis that cannot be read made again, from its blocks or else from the signal."""
    result.is_rebuilding = True
    Result.objects.filter(pk=result.pk).update(is_rebuilding=True)
    if result.state != Result.State.FAILED:
        combine_request(result)


@transaction.atomic
def outdated_reanalyse(recording_id: UUID, *, in_background: bool) -> int:
    """Queue all blocks of a recording that another version analysed. Return the number of jobs."""
    recording = recording_load_locked(recording_id)
    result = recording.result
    if not result.is_outdated:
        return 0
    result.analysis_version = pipeline.ANALYSIS_VERSION
    result.save(update_fields=["analysis_version"])
    audit(None, "recording.reanalyse", patient_id=result.patient_id, object_id=recording_id)
    # Pending blocks may hold signal that nobody has screened, which must not wait.
    jobs = blocks_queue(recording, _pending(recording))
    indices = recording.blocks.values_list("index", flat=True)
    return jobs + blocks_redo(recording_id, indices, in_background=in_background)


@transaction.atomic
def blocks_redo(recording_id: UUID, indices: Iterable[int], *, in_background: bool = False) -> int:
    """Have some blocks analysed and combined again. Return the number of jobs.

    A final analysis stays final meanwhile, since its signal has not changed.
    """
    recording = recording_load_locked(recording_id)
    result = recording.result
    # A pending block has its job. Marking it again would void a run that may hold an alert.
    done = set(indices).difference(_pending(recording))
    result.is_rebuilding = True
    result.revision += bool(done)
    result.save(update_fields=["is_rebuilding", "revision"])
    recording.blocks.filter(index__in=done).update(pending=True, revision=result.revision)
    return blocks_queue(recording, done, in_background=in_background)


@transaction.atomic
def analysis_resume(recording_id: UUID) -> None:
    """Queue the next step of an analysis that was left with no job."""
    recording = recording_load_locked(recording_id)
    if not blocks_queue(recording, _pending(recording)):
        combine_request(recording.result)


def _pending(recording: Recording) -> list[int]:
    return list(recording.blocks.filter(pending=True).values_list("index", flat=True))
