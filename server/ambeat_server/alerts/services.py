"""Raising each alert once, and acknowledging it."""

from dataclasses import dataclass

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ambeat import Span
from ambeat.pipeline import Analysis
from ambeat.rate_limits import CONTEXT_S
from ambeat.report.wording import EPISODE_TITLES, EPISODE_URGENCY, duration_text
from ambeat_server.accounts.models import User
from ambeat_server.alerts.models import Alert
from ambeat_server.audit.services import audit
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording
from ambeat_server.results.models import Urgency
from ambeat_server.results.planning import result_lock


@dataclass(frozen=True)
class _Family:
    """Labels that one event may take as more of it is seen, from mild to grave."""

    labels: tuple[str, ...]
    bridge_s: float  # episodes nearer than this are one event


_FAMILIES = (
    # Pauses in a row share a beat, and each is an event, so they must truly overlap to be one.
    _Family(("pause", "flat"), -0.5),
    _Family(("v_run", "wide_tachycardia", "vt", "flutter"), 0.0),
    _Family(("af",), 300.0),
    _Family(("tachycardia",), 300.0),
    _Family(("bradycardia",), 300.0),
)


def alerts_raise(recording: Recording, analysis: Analysis, *, after_s: float = 0.0) -> int:
    """Raise an alert for each episode that has none yet, and return how many are new.

    The analysis may cover any part of the recording, and any part may be shown any number of times.
    """
    found = {family: _episodes(analysis, family, after_s) for family in _FAMILIES}
    if not any(found.values()):
        return 0
    with transaction.atomic():
        result_lock(recording.pk)
        raised = sum(
            _raise_family(recording, analysis, family, spans)
            for family, spans in found.items()
            if spans
        )
        if raised:
            job_enqueue("alerts.mail", str(recording.patient_id), patient_id=recording.patient_id)
    return raised


@transaction.atomic
def alerts_acknowledge(*, alerts: QuerySet, by: User) -> int:
    """Return how many were still open. The first name to acknowledge an alert stays on it."""
    count, now = 0, timezone.now()
    for alert_id, patient_id in alerts.filter(acknowledged_at=None).values_list("pk", "patient"):
        still_open = Alert.objects.filter(pk=alert_id, acknowledged_at=None)
        if still_open.update(acknowledged_at=now, acknowledged_by=by):
            audit(by, "alert.acknowledge", patient_id=patient_id, object_id=alert_id)
            count += 1
    return count


def _episodes(analysis: Analysis, family: _Family, after_s: float) -> list[Span]:
    if "tachycardia" in family.labels and analysis.start_s > 0:
        # The exertion that excuses a rate may lie before this part. A later pass will have it.
        after_s = max(after_s, analysis.start_s + CONTEXT_S)
    table = analysis.episode_table.labelled(*family.labels)
    return table.rows(table.end_s > after_s).spans()


def _raise_family(
    recording: Recording, analysis: Analysis, family: _Family, spans: list[Span]
) -> int:
    reach_s = max(family.bridge_s, 0.0)
    stored = recording.alerts.filter(
        label__in=family.labels,
        end_s__gte=spans[0].start_s - reach_s,
        start_s__lte=max(span.end_s for span in spans) + reach_s,
    )
    ahead, near, raised = list(stored.order_by("-start_s")), list[Alert](), 0
    for span in spans:
        while ahead and ahead[-1].start_s <= span.end_s + reach_s:
            near.append(ahead.pop())
        near = [alert for alert in near if alert.pk and alert.end_s >= span.start_s - reach_s]
        same = [alert for alert in near if _distance_s(alert, span) <= family.bridge_s]
        if alert := _holder(same, span, family):
            _absorb(alert, span, same, family, analysis)
        else:
            alert = Alert(patient_id=recording.patient_id, recording=recording)
            _describe(alert, span, analysis)
            alert.save(force_insert=True)
            near.append(alert)
            raised += 1
    return raised


def _distance_s(alert: Alert, span: Span) -> float:
    """Negative for an overlap."""
    return max(alert.start_s, span.start_s) - min(alert.end_s, span.end_s)


def _holder(same: list[Alert], span: Span, family: _Family) -> Alert | None:
    """Return the alert that stands for an episode, or None if the care team must be told anew."""
    rank = family.labels.index
    as_grave = [alert for alert in same if rank(alert.label) >= rank(span.label)]
    # An event that turns graver after it was acknowledged is news. An open alert just follows it.
    fit = as_grave or [alert for alert in same if alert.acknowledged_at is None]
    return min(
        fit, key=lambda alert: (alert.acknowledged_at is None, alert.created_at), default=None
    )


def _absorb(
    alert: Alert, span: Span, same: list[Alert], family: _Family, analysis: Analysis
) -> None:
    # Pieces of one long episode, analysed out of order, each had an alert until they met.
    pieces = [
        other
        for other in same
        if other is not alert and other.acknowledged_at is None and other.label == alert.label
        if family.bridge_s > 0
    ]
    parts = [alert, span, *pieces]
    label = max(alert.label, span.label, key=family.labels.index)
    whole = Span(min(p.start_s for p in parts), max(p.end_s for p in parts), label)
    if whole != Span(alert.start_s, alert.end_s, alert.label):
        _describe(alert, whole, analysis)
        alert.save(update_fields=["label", "title", "detail", "urgency", "start_s", "end_s"])
    for piece in pieces:
        piece.delete()


def _describe(alert: Alert, span: Span, analysis: Analysis) -> None:
    alert.label, alert.start_s, alert.end_s = span.label, span.start_s, span.end_s
    alert.title = EPISODE_TITLES[span.label]
    alert.urgency = Urgency[EPISODE_URGENCY[span.label].upper()]
    alert.detail = duration_text(span.duration_s)
    beat_s = analysis.beats.between(span.start_s - 1e-3, span.end_s + 1e-3).time_s
    if span.label == "v_run" and len(beat_s) > 2:
        rate_bpm = 60 * (len(beat_s) - 1) / (beat_s[-1] - beat_s[0])
        alert.detail = f"{len(beat_s)} beats at {rate_bpm:.0f} bpm"
    elif span.label not in ("pause", "flat", "flutter") and len(beat_s) > 2:
        alert.detail += f" at about {60 / np.median(np.diff(beat_s)):.0f} bpm"
