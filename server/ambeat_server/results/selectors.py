"""Reading results. Each function takes ``recording.result`` as the caller loaded it."""

from collections import Counter, defaultdict
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from ambeat.pipeline import Analysis
from ambeat.pipeline.stretches import excerpt
from ambeat.report.schema import Summary
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Recording, moment_of
from ambeat_server.recordings.source import StoredSource
from ambeat_server.results.analysis_files import analysis_read
from ambeat_server.results.combining import combine_request_if_stale
from ambeat_server.results.hooks import corrections_of
from ambeat_server.results.models import DaySummary, Result
from ambeat_server.results.planning import recording_load
from ambeat_server.results.strips import StripJson, strip_make, strip_prepared
from ambeat_server.results.summaries import summary_of, summary_read, summary_rebuild

_SUMMED = ("wear_s", "readable_s", "beats", "v_beats", "s_beats", "v_runs", "pauses", "af_s")


def analysis_load(recording: Recording) -> Analysis | None:
    """Return the corrected analysis, or None if there is none yet or it is being made again.

    An earlier version's analysis is served until the new one is ready. Reading a live recording
    also queues an update of its analysis. A part's is cut from its timeline's, and timed from the
    part's own start.
    """
    if recording.timeline_id:
        timeline = recording_load(recording.timeline_id)
        whole = analysis_load(timeline)
        start_s = (recording.start_ns - timeline.start_ns) / 1e9
        if whole is None or whole.end_s <= start_s or not recording.received_chunks:
            return None
        return excerpt(whole, start_s, start_s + recording.duration_s)
    combine_request_if_stale(recording.result)
    return analysis_read(recording.result, corrections_of(recording))


def summary_load(recording: Recording) -> Summary | None:
    """Return a recording's summary, or None as `analysis_load` does."""
    if recording.timeline_id:
        analysis = analysis_load(recording)
        return summary_of(recording, analysis) if analysis else None
    combine_request_if_stale(recording.result)
    return summary_read(recording)


def why_no_analysis(recording: Recording) -> str:
    """Return a sentence for whoever asked for an analysis that `analysis_load` did not give."""
    result = recording.whole.result
    if result.state == Result.State.FAILED:
        return "This recording has no analysis. Its state gives the reason."
    if result.analysis_file:
        return "This recording is being reanalysed. Its results will be back shortly."
    return "This recording has no analysis yet."


def strip_load(
    recording: Recording,
    start_s: float,
    end_s: float,
    *,
    method: str | None = "network",
    analysis: Analysis | None = None,
) -> StripJson:
    """Return the ECG between two times, in seconds from the recording's start, with its marks.

    ``method`` names a cleaning method, or is None for the raw signal alone. A caller that has the
    corrected ``analysis`` may give it.
    """
    is_own = recording.timeline_id is None
    return (is_own and strip_prepared(recording.result, start_s, end_s, method)) or strip_make(
        recording,
        StoredSource(recording),
        analysis or analysis_load(recording),
        start_s,
        end_s,
        method,
    )


def days_of(patient_id: UUID, *, recordings: QuerySet | None = None) -> list[dict[str, Any]]:
    """Return a patient's days, oldest first, from all their recordings or from some."""
    patient = Patient.objects.get(pk=patient_id)
    rows = (
        patient.days.all() if recordings is None else patient.days.filter(recording__in=recordings)
    )
    for result in patient.results.filter(recording__finished_at=None).select_related("recording"):
        combine_request_if_stale(result)
    parts_of = defaultdict(list)
    for row in rows:
        parts_of[row.date].append(row)
    marked_ns = patient.symptoms.values_list("at_ns", flat=True)
    symptoms = Counter(moment_of(at_ns).astimezone(patient.zone).date() for at_ns in marked_ns)
    return [
        {"date": day, "symptoms": symptoms[day], **_merged(parts)}
        for day, parts in parts_of.items()
    ]


def _merged(parts: list[DaySummary]) -> dict[str, Any]:
    def known(figure: str) -> list[Any]:
        return [getattr(part, figure) for part in parts if getattr(part, figure) is not None]

    rated = [part for part in parts if part.mean_hr_bpm is not None]
    rated_s = sum(part.readable_s for part in rated)
    weighted = sum(part.mean_hr_bpm * part.readable_s for part in rated)
    return {
        **{figure: sum(known(figure)) for figure in _SUMMED},
        "episodes": dict(sum(map(Counter, known("episodes")), Counter())),
        "min_hr_bpm": min(known("min_hr_bpm"), default=None),
        "mean_hr_bpm": round(weighted / rated_s, 1) if rated_s else None,
        "max_hr_bpm": max(known("max_hr_bpm"), default=None),
        "steps": sum(known("steps")) if known("steps") else None,
    }


def results_of(recording: Recording) -> tuple[Analysis, Summary] | None:
    """Return the analysis and a summary with the same corrections, or None if either is lacking."""
    summary = summary_load(recording)
    analysis = analysis_load(recording)
    if analysis and summary and summary["corrections"] != analysis.corrections:
        # A correction came between the two.
        summary = summary_rebuild(recording)
    return (analysis, summary) if analysis and summary else None
