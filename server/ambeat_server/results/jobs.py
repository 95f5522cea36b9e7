from uuid import UUID

from django.db import transaction

from ambeat_server.calibration.models import Calibration
from ambeat_server.jobs.models import Lane
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.jobs.registry import job
from ambeat_server.recordings import packs
from ambeat_server.recordings.timelines import parts_of
from ambeat_server.results.blocks import blocks_analyse
from ambeat_server.results.combining import (
    blocks_combine,
    combine_request_if_due,
    combine_request_if_stale,
    failure_note,
    silent_recordings_catch_up,
)
from ambeat_server.results.mending import due_mends_queue, stages_mend
from ambeat_server.results.models import Block, Result
from ambeat_server.results.planning import (
    BLOCKS_A_JOB,
    blocks_plan,
    recording_load,
    recording_load_locked,
)
from ambeat_server.results.quick_looks import recordings_clear
from ambeat_server.results.rebuilding import combine_request
from ambeat_server.results.strips import strips_prepare
from ambeat_server.results.summaries import summary_rebuild
from ambeat_server.results.upgrading import foreign_failures_retry, upgrade_advance
from ambeat_server.results.versions import newer_version_runs


@job(
    "results.follow",
    title="Analyse new signal",
    lane=Lane.LIVE,
    on_failure=failure_note,
    shortcut=recordings_clear,
)
def follow(key: str) -> None:
    try:
        recording, blocks = blocks_plan(UUID(key))
    except Result.DoesNotExist:
        # It became a part while its chunk was being stored.
        recording, blocks = blocks_plan(recording_load(key).pk)
    patient_id, parts = recording.patient_id, parts_of(recording)
    if Calibration.objects.filter(recording__in=parts, status=Calibration.Status.WAITING).exists():
        job_enqueue("calibration.train", str(patient_id), patient_id=patient_id)
    for part in parts:
        if part.received_chunks - part.packed_at_chunk >= packs.MAX_CHUNKS:
            job_enqueue("recordings.compact", str(part.pk), patient_id=patient_id)
    if blocks_analyse(recording, blocks):
        combine_request_if_stale(recording.result)
    combine_request_if_due(recording.pk)


@job("results.refresh", title="Bring a live analysis up to date", lane=Lane.LIVE)
def refresh(key: str) -> None:
    follow(key)
    combine_request(recording_load(key).result)


@job("results.blocks", title="Analyse part of a recording", on_failure=failure_note)
def analyse_part(key: str) -> None:
    recording_id, _, part = key.partition("/")
    first = int(part) * BLOCKS_A_JOB
    pending = Block.objects.filter(recording=recording_id, pending=True).order_by("index")
    blocks = list(pending.filter(index__range=(first, first + BLOCKS_A_JOB - 1)))
    with transaction.atomic():
        recording = recording_load_locked(recording_id)
    blocks_analyse(recording, blocks)
    combine_request_if_due(recording.pk)


@job("results.combine", title="Join the parts of an analysis", on_failure=failure_note)
def combine(key: str) -> None:
    blocks_combine(UUID(key))


@job("results.summarize", title="Update a summary")
def summarize(key: str) -> None:
    summary_rebuild(recording_load(key))


@job("results.strips", title="Clean and mark a report's strips")
def prepare_strips(key: str) -> None:
    strips_prepare(UUID(key))


@job("results.catch_up", title="Update recordings that have gone quiet", every_s=300)
def catch_up(key: str) -> None:
    silent_recordings_catch_up()
    # Every version knows this job. An earlier worker that took the one below has left it failed.
    foreign_failures_retry()


@job("results.upkeep", title="Queue what must be analysed again", every_s=10)
def upkeep(key: str) -> None:
    if not newer_version_runs():
        upgrade_advance()
        due_mends_queue()


@job("results.mend", title="Try a failed stage of the analysis again")
def mend(key: str) -> None:
    stages_mend(UUID(key))
