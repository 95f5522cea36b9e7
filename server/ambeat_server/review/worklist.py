"""The studies that need someone, the most urgent first.

Each reason has a narrow query of its own, so that a new one does not slow the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import Count, Max, Prefetch, TextField
from django.db.models.functions import Cast

from ambeat.findings import Urgency
from ambeat_server import access
from ambeat_server.accounts.models import User
from ambeat_server.alerts.models import OPEN, Alert
from ambeat_server.alerts.selectors import alert_rank, worst_first
from ambeat_server.clinic.names import named
from ambeat_server.recordings.models import Recording
from ambeat_server.results.models import Result
from ambeat_server.review import standing

ALERTS_A_ROW = 3
REASONS = ("alerts", "review", "sign", "quiet", "wear")
_ROUTINE, _IMPORTANT, _FINAL = int(Urgency.ROUTINE), int(Urgency.IMPORTANT), str(Result.State.FINAL)


@dataclass(slots=True)
class Work:
    """One row: a timeline, or a symptom's alert that has no ECG. ``since`` only sorts."""

    id: str
    since: str
    urgency: int = _ROUTINE
    alert_rank: float = 0.0
    open_alerts: int = 0
    reasons: tuple[str, ...] = ()


def worklist(user: User, search: str = "", *, with_loose_alerts: bool = True) -> list[Work]:
    """At one urgency the worst alert comes first, then what was handed on, then the longest wait.

    A review that was handed on leaves a technician's list.
    """
    found: dict[str, Work] = {}

    def note(pk: str, since: str | None, reason: str, urgency: int) -> Work:
        work = found.get(pk) or found.setdefault(pk, Work(pk, since or ""))
        work.reasons += (reason,)
        work.urgency = max(work.urgency, urgency)
        return work

    theirs = named(search, "patient__")
    alerts = access.visible(user, Alert).filter(OPEN, theirs).order_by()
    figures = {"worst": Max("urgency"), "rank": Max(alert_rank()), "alerts": Count("pk")}
    groups = [
        alerts.exclude(recording=None).values_list(*_texts("recording", "recording__last_data_at"))
    ]
    if with_loose_alerts:
        groups.append(alerts.filter(recording=None).values_list(*_texts("pk", "created_at")))
    for group in groups:
        for pk, since, urgency, rank, count in group.annotate(**figures):
            work = note(pk, since, "alerts", urgency)
            work.alert_rank, work.open_alerts = rank, count

    timelines = access.visible(user, Recording).filter(theirs, timeline=None).order_by()
    key = _texts("pk", "last_data_at")
    handed_on = set(timelines.filter(standing.IS_HANDED_ON).values_list(key[0], flat=True))
    waiting = timelines.filter(standing.awaits_report())
    for pk, since, urgency, state in waiting.values_list(*key, "result__urgency", "result__state"):
        if state != _FINAL:
            note(pk, since, "review", max(urgency, _IMPORTANT))
        elif pk not in handed_on:
            note(pk, since, "review", urgency)
        elif user.is_clinician:
            note(pk, since, "sign", urgency)
    for pk, since in timelines.filter(standing.is_quiet()).values_list(*key):
        note(pk, since, "quiet", _IMPORTANT)
    amiss = timelines.filter(standing.IS_BEHIND | standing.IS_OVERRUNNING, is_timeline=True)
    for pk, since in amiss.values_list(*key):
        note(pk, since, "wear", _ROUTINE)
    return sorted(found.values(), key=_place)


def rows_of(works: Sequence[Work]) -> list[Any]:
    """Load the rows of one page: timelines with their leading alerts, and alerts without one."""
    leading = worst_first(Alert.objects.filter(OPEN))[:ALERTS_A_ROW]
    recordings = Recording.objects.prefetch_related(Prefetch("alerts", leading, "leading_alerts"))
    ids = [UUID(work.id) for work in works]
    rows = standing.with_standing(recordings).in_bulk(ids)
    for pk, work in zip(ids, works, strict=True):
        if recording := rows.get(pk):
            recording.urgency, recording.open_alerts = work.urgency, work.open_alerts
            recording.to_review = "review" in work.reasons or "sign" in work.reasons
    rows |= Alert.objects.select_related("patient").in_bulk([pk for pk in ids if pk not in rows])
    return [rows[pk] for pk in ids if pk in rows]


def _texts(*names: str) -> list[Cast]:
    # Making thousands of UUIDs and datetimes would take longer than the query.
    return [Cast(name, TextField()) for name in names]


def _place(work: Work) -> tuple[Any, ...]:
    return -work.urgency, -work.alert_rank, "sign" not in work.reasons, work.since, work.id
