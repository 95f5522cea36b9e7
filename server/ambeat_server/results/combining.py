"""Combining a recording's blocks into its analysis, which is provisional until it has finished."""

from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from ambeat import pipeline
from ambeat_server.jobs.queue import failed_jobs, job_enqueue
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.timelines import parts_of, start_check
from ambeat_server.results.blocks import adjoining_runs, block_load, run_combine, with_breaks
from ambeat_server.results.hooks import screen_for_alerts
from ambeat_server.results.models import Block, Result
from ambeat_server.results.planning import LIVE_BLOCKS, blocks_hasten, recording_load, result_lock
from ambeat_server.results.rebuilding import (
    blocks_redo,
    combine_request,
    outdated_reanalyse,
    update_request,
)
from ambeat_server.results.summaries import summary_publish
from ambeat_server.results.versions import newer_version_runs
from ambeat_server.storage.files import file_write, files_discard, fresh_name

ANALYSIS_JOBS = ("results.follow", "results.blocks", "results.combine")

# Joining costs in step with the length. Done each time a live recording has grown by this share,
# it costs the same for each chunk however long the recording is.
_GROWTH = 0.1
_LEAST_GROWTH_S = 600.0
# While someone is looking, it is done sooner: every 5 s at first, every 4 min after a fortnight.
_LEAST_AGE_S = 5.0
_AGE_PER_SECOND = 1 / 5000
_SILENCE = timedelta(minutes=5)


def combine_request_if_due(recording_id: UUID) -> None:
    """Queue a combine if no block is pending, and the recording has finished or grown enough."""
    recording = Recording.objects.select_related("result").get(pk=recording_id)
    result = recording.result
    if result.state == Result.State.FAILED:
        _failure_clear(recording_id)
    if recording.is_live:
        growth_s = result.planned_s - result.analysed_s
        is_due = growth_s >= max(_LEAST_GROWTH_S, _GROWTH * result.analysed_s)
        # An outdated one waits for its turn, unless someone looks or an alert is raised.
        is_due = (is_due and not result.is_outdated) or not result.analysis_file
        # Between a study's recordings, no more signal is on its way.
        is_resting = recording.is_timeline and recording.expected_chunks is not None
        is_due = is_due or (is_resting and result.analysed_revision < result.revision)
    else:
        is_due = result.state != Result.State.FINAL
        if is_due and result.is_rebuilding:
            blocks_hasten(recording)
    if (is_due or result.is_rebuilding) and not recording.blocks.filter(pending=True).exists():
        combine_request(result)


def combine_request_if_stale(result: Result) -> None:
    """Queue a combine of a live recording that someone is looking at, if its analysis lags."""
    lags = result.analysed_revision < result.revision or result.has_deferred_signal
    if result.analysed_at is not None and lags:
        age_s = (timezone.now() - result.analysed_at).total_seconds()
        is_old = age_s >= max(_LEAST_AGE_S, _AGE_PER_SECOND * result.planned_s)
        if is_old and result.recording.is_live:
            update_request(result)


def silent_recordings_catch_up() -> None:
    for result in Result.objects.filter(
        Q(analysed_revision__lt=F("revision")) | Q(settled_s__lt=F("planned_s")),
        state=Result.State.PROVISIONAL,
        analysis_version=pipeline.ANALYSIS_VERSION,
        is_rebuilding=False,
        recording__finished_at=None,
        recording__last_data_at__lt=timezone.now() - _SILENCE,
    ):
        update_request(result)


def blocks_combine(recording_id: UUID) -> None:
    """Combine the blocks and store the analysis with its summary.

    One that is final or rebuilt is screened too. Blocks that cannot be combined are queued instead.
    """
    recording = recording_load(recording_id)
    recording_id, is_rebuilt = recording.pk, recording.result.is_rebuilding
    if recording.result.is_outdated:
        if not newer_version_runs():
            outdated_reanalyse(recording_id, in_background=False)
        return
    revision, blocks = recording.result.revision, list(recording.blocks.order_by("index"))
    is_current = not any(block.pending for block in blocks)
    is_final = is_current and not recording.is_live
    settled = blocks[:-LIVE_BLOCKS] if recording.is_live else blocks
    if is_rebuilt and any(block.pending for block in settled):
        blocks_hasten(recording)
        return
    first = blocks if recording.is_timeline else blocks[:1]
    if not (any(block.name for block in first) and (is_current or recording.is_live)):
        return  # the job that finishes the blocks asks again
    if (analysis := _combined(recording, blocks)) is None:
        return
    if is_final or is_rebuilt:
        screen_for_alerts(recording, analysis)
    name = fresh_name(f"{recording.folder}/analysis", "ambr")
    file_write(name, analysis.to_bytes())

    def amend(result: Result) -> None:
        start_check(recording)
        files_discard([result.analysis_file])
        result.analysis_file, result.analysed_at = name, timezone.now()
        result.analysed_s = analysis.end_s
        if is_rebuilt and not recording.blocks.filter(_redone_since(revision, blocks)).exists():
            result.is_rebuilding = False
        if is_current:
            result.analysed_revision = revision
        if is_final and result.revision == revision:
            result.state, result.reason = Result.State.FINAL, ""
            for part in parts_of(recording):
                job_enqueue("recordings.compact", str(part.pk), patient_id=result.patient_id)
        elif not _has_failed_job(recording_id):
            result.state, result.reason = Result.State.PROVISIONAL, ""

    try:
        summary_publish(recording, analysis, amend)
    except Exception:
        if not Result.objects.filter(pk=recording_id, analysis_file=name).exists():
            files_discard([name])
        raise


def _combined(recording: Recording, blocks: list[Block]) -> pipeline.Analysis | None:
    """Return the blocks' analysis, or None if the first is missing. Unfit ones are queued."""
    loaded = {block.index: block_load(recording, block) for block in blocks if block.name}
    if unfit := [index for index, stored in loaded.items() if stored is None]:
        blocks_redo(recording.pk, unfit)
        return None
    # A part that arrives late must not cut short what was analysed after it.
    analysed = min(int(recording.result.analysed_s // pipeline.BLOCK_S), blocks[-1].index)
    held = {block.index for block in blocks if block.name or block.index >= analysed}
    blank = set(range(blocks[-1].index)) - held
    run = next(adjoining_runs(with_breaks(recording, filter(None, loaded.values()), blank)))
    return run_combine(recording, run) if run[0].index == 0 else None


def _redone_since(revision: int, blocks: list[Block]) -> Q:
    """Match the blocks marked after a revision, but for the newest, which every chunk marks."""
    return Q(revision__gt=revision, index__lte=blocks[-1].index - LIVE_BLOCKS)


def failure_note(key: str, reason: str) -> None:
    recording_id = key.partition("/")[0]
    Result.objects.filter(pk=recording_id).update(state=Result.State.FAILED, reason=reason)


@transaction.atomic
def _failure_clear(recording_id: UUID) -> None:
    result = result_lock(recording_id)
    if result.state == Result.State.FAILED and not _has_failed_job(recording_id):
        result.state = Result.State.PROVISIONAL if result.analysis_file else Result.State.WAITING
        result.reason = ""
        result.save(update_fields=["state", "reason"])


def _has_failed_job(recording_id: UUID) -> bool:
    idle = failed_jobs().filter(kind__in=ANALYSIS_JOBS, lease=None)
    return idle.filter(key__startswith=str(recording_id)).exists()
