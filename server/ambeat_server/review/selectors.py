"""Where the review of a recording stands."""

import hashlib
import json
from typing import Any

from django.db.models import Count, F, FloatField, OuterRef, QuerySet, Subquery
from django.db.models.functions import Cast
from django.utils import timezone

from ambeat.pipeline import Analysis, ResultError
from ambeat.report import Clock, StripChoice, Summary
from ambeat_server.alerts.models import Alert
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Recording
from ambeat_server.results.selectors import analysis_load, summary_load
from ambeat_server.results.summaries import summary_rebuild
from ambeat_server.review.models import Correction, Review
from ambeat_server.review.worklist import QUIET_AFTER


def readable_analysis(recording: Recording) -> Analysis | None:
    """One that is damaged, or from another version, must not stand between anyone and the ECG."""
    try:
        return analysis_load(recording)
    except (ResultError, FileNotFoundError):
        return None


def results_of(recording: Recording) -> tuple[Analysis, Summary] | None:
    analysis = readable_analysis(recording)
    summary = analysis and summary_load(recording)
    if analysis and summary and summary["corrections"] != analysis.corrections:
        # The server stopped between storing a correction and its summary, or is there now.
        summary = summary_rebuild(recording)
    return (analysis, summary) if analysis and summary else None


def review_of(recording: Recording) -> Review:
    """Return the stored review, or a blank one if nobody has begun."""
    return Review.objects.filter(recording=recording).first() or Review(recording_id=recording.pk)


def corrections_in_force(recording: Recording) -> QuerySet:
    return Correction.objects.filter(recording=recording, undone_by=None)


def changes_in_force(recording: Recording) -> list[dict[str, Any]]:
    return list(corrections_in_force(recording).values_list("change", flat=True))


def chosen_strips(review: Review, summary: Summary) -> list[StripChoice]:
    automatic = [strip for strip in summary["strips"] if strip not in review.dropped_strips]
    return [*automatic, *review.added_strips]


def open_alerts(recording: Recording) -> QuerySet:
    return Alert.objects.filter(recording=recording, acknowledged_at=None)


def alert_mark(alert: Alert) -> str:
    """Names an alert as it is shown. An open one keeps its id when its event turns graver."""
    return f"{alert.pk}:{alert.label}:{alert.urgency}"


def clock_of(recording: Recording) -> Clock:
    start = recording.started_at if recording.start_known else None
    return Clock.in_zone(start, recording.duration_s, recording.patient.time_zone)


def symptoms_between(recording: Recording, start_s: float, end_s: float) -> list[dict[str, Any]]:
    """Read from their rows and not the summary, so that they show without an analysis."""
    if not recording.start_known:
        return []
    bounds_ns = [recording.start_ns + round(time_s * 1e9) for time_s in (start_s, end_s)]
    return [
        {
            "time_s": (symptom.at_ns - recording.start_ns) / 1e9,
            "title": symptom.get_kind_display() or "Not described",
        }
        for symptom in recording.patient.symptoms.filter(at_ns__range=bounds_ns).reverse()
    ]


def symptoms_placed(patient: Patient) -> QuerySet:
    """Each with the ``recording_id`` that covers it, if one does, and its ``time_s`` there."""
    covering = patient.recordings.filter(
        start_known=True, start_ns__lte=OuterRef("at_ns"), end_ns__gte=OuterRef("at_ns")
    )[:1]
    since_ns = F("at_ns") - Subquery(covering.values("start_ns"))
    return patient.symptoms.annotate(
        recording_id=Subquery(covering.values("pk")), time_s=Cast(since_ns, FloatField()) / 1e9
    )


def status_of(recording: Recording) -> dict[str, Any]:
    """What an open viewer polls. ``version`` changes whenever anything that it shows does."""
    review, result = review_of(recording), recording.result
    is_silent = timezone.now() - (recording.last_data_at or recording.created_at) > QUIET_AFTER
    kinds = ("label", "urgency")
    alerts = open_alerts(recording).values_list(*kinds).annotate(Count("pk")).order_by(*kinds)
    return {
        "revision": review.revision,
        "last_change": review.last_change,
        "duration_s": recording.duration_s,
        "analysed_s": result.analysed_s,
        "live": recording.is_live,
        "version": digest_of(
            [review.revision, result.state, result.summary_file, list(alerts)],
            [recording.received_chunks, recording.end_ns, recording.is_live, is_silent],
        ),
    }


def digest_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()
