"""Raising each alert once, and acknowledging it."""

from dataclasses import dataclass

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ambeat.pipeline import Analysis
from ambeat.rate_limits import CONTEXT_S
from ambeat.report import EPISODE_TITLES, duration_text, episode_urgency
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

    def gravity(self, event: "_Event | Alert") -> tuple[int, int]:
        return event.urgency, self.labels.index(event.label)


@dataclass(frozen=True)
class _Event:
    start_s: float
    end_s: float
    label: str
    urgency: int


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
    found = {family: _events(analysis, family, after_s) for family in _FAMILIES}
    if not any(found.values()):
        return 0
    with transaction.atomic():
        result_lock(recording.pk)
        raised = sum(
            _raise_family(recording, analysis, family, events)
            for family, events in found.items()
            if events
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


def _events(analysis: Analysis, family: _Family, after_s: float) -> list[_Event]:
    if "tachycardia" in family.labels and analysis.start_s > 0:
        # The exertion that excuses a rate may lie before this part. A later pass will have it.
        after_s = max(after_s, analysis.start_s + CONTEXT_S)
    table = analysis.episode_table.labelled(*family.labels)
    table = table.rows(table.end_s > after_s)
    urgencies = episode_urgency(analysis, table) if len(table) else []
    return [
        _Event(span.start_s, span.end_s, span.label, Urgency.named(urgency))
        for span, urgency in zip(table.spans(), urgencies, strict=True)
    ]


def _raise_family(
    recording: Recording, analysis: Analysis, family: _Family, events: list[_Event]
) -> int:
    reach_s = max(family.bridge_s, 0.0)
    stored = recording.alerts.filter(
        label__in=family.labels,
        end_s__gte=events[0].start_s - reach_s,
        start_s__lte=max(event.end_s for event in events) + reach_s,
    )
    # One sweep through time, since a fortnight can hold thousands of each.
    ahead, near, raised = list(stored.order_by("-start_s")), list[Alert](), 0
    for event in events:
        while ahead and ahead[-1].start_s <= event.end_s + reach_s:
            near.append(ahead.pop())
        near = [alert for alert in near if alert.pk and alert.end_s >= event.start_s - reach_s]
        same = [alert for alert in near if _distance_s(alert, event) <= family.bridge_s]
        if alert := _holder(same, event, family):
            _absorb(alert, event, same, family, analysis)
        else:
            alert = Alert(patient_id=recording.patient_id, recording=recording)
            _describe(alert, event, analysis)
            alert.save(force_insert=True)
            near.append(alert)
            raised += 1
    return raised


def _distance_s(alert: Alert, event: _Event) -> float:
    """Negative for an overlap."""
    return max(alert.start_s, event.start_s) - min(alert.end_s, event.end_s)


def _holder(same: list[Alert], event: _Event, family: _Family) -> Alert | None:
    """Return the alert that stands for an event, or None if the care team must be told anew."""
    as_grave = [alert for alert in same if family.gravity(alert) >= family.gravity(event)]
    # An event that turns graver after it was acknowledged is news. An open alert just follows it.
    fit = as_grave or [alert for alert in same if alert.acknowledged_at is None]
    return min(fit, key=lambda each: (each.acknowledged_at is None, each.created_at), default=None)


def _absorb(
    alert: Alert, event: _Event, same: list[Alert], family: _Family, analysis: Analysis
) -> None:
    # Pieces of one long episode, analysed out of order, each had an alert until they met.
    pieces = [
        other
        for other in (same if family.bridge_s > 0 else [])
        if other is not alert and other.acknowledged_at is None
        if alert.acknowledged_at is None or family.gravity(other) <= family.gravity(alert)
    ]
    parts: list[_Event | Alert] = [alert, event, *pieces]
    gravest = max(parts, key=family.gravity)
    start_s, end_s = min(part.start_s for part in parts), max(part.end_s for part in parts)
    whole = _Event(start_s, end_s, gravest.label, gravest.urgency)
    if whole != _Event(alert.start_s, alert.end_s, alert.label, alert.urgency):
        _describe(alert, whole, analysis)
        alert.save(update_fields=["label", "title", "detail", "urgency", "start_s", "end_s"])
    for piece in pieces:
        piece.delete()


def _describe(alert: Alert, event: _Event, analysis: Analysis) -> None:
    alert.start_s, alert.end_s = event.start_s, event.end_s
    alert.label, alert.urgency = event.label, event.urgency
    alert.title = EPISODE_TITLES[event.label]
    alert.detail = duration_text(event.end_s - event.start_s)
    beat_s = analysis.beats.between(event.start_s - 1e-3, event.end_s + 1e-3).time_s
    if event.label == "v_run" and len(beat_s) > 2:
        rate_bpm = 60 * (len(beat_s) - 1) / (beat_s[-1] - beat_s[0])
        alert.detail = f"{len(beat_s)} beats at {rate_bpm:.0f} bpm"
    elif event.label not in ("pause", "flat", "flutter") and len(beat_s) > 2:
        alert.detail += f" at about {60 / np.median(np.diff(beat_s)):.0f} bpm"
