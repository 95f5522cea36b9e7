"""Dropping results that no longer hold, because a recording has joined or left a timeline."""

from django.db.models import Q

from ambeat import pipeline
from ambeat.findings import Urgency
from ambeat_server.jobs.models import Job
from ambeat_server.recordings.models import Recording
from ambeat_server.results.models import Result
from ambeat_server.results.planning import blocks_delete
from ambeat_server.storage.files import files_discard


def analysis_forget(recording: Recording, start_s: float = 0.0, end_s: float | None = None) -> None:
    """Drop the analysis of a recording whose result is locked, and the blocks of a stretch or all.

    The caller then has blocks planned again.
    """
    result, which = recording.result, Q()
    if end_s is None:
        result.planned_s, result.analysis_version, result.is_rebuilding = 0.0, None, False
        Job.objects.filter(kind="results.blocks", key__startswith=str(recording.pk)).delete()
    else:
        touched = pipeline.blocks_touched(start_s, end_s)
        which = Q(index__range=(touched[0], touched[-1]))
    blocks_delete(recording, which)
    recording.days.all().delete()
    files_discard([result.analysis_file, result.summary_file, result.strips_file])
    result.analysis_file = result.summary_file = result.strips_file = ""
    result.state, result.headline, result.reason = Result.State.WAITING, "", ""
    result.beats = result.mean_hr_bpm = result.readable_s = result.analysed_at = None
    result.urgency, result.analysed_s, result.revision = Urgency.NONE, 0.0, result.revision + 1
    result.save()


def result_delete(recording: Recording) -> None:
    """Delete the locked result of a recording that becomes a part, and the work that it awaits."""
    analysis_forget(recording)
    Job.objects.filter(kind__startswith="results.", key=str(recording.pk)).delete()
    Result.objects.filter(pk=recording.pk).delete()
