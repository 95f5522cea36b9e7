"""The studies that need someone, the most urgent first.

Each reason has a narrow query of its own. Together they take less time than one for all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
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


@dataclass(slots=True)
class Work:
    """One row: a timeline, or a symptom's alert that has no ECG."""

    id: str
    since: datetime | None
    urgency: int = int(Urgency.ROUTINE)
    alert_rank: float = 0.0
    open_alerts: int = 0
    reasons: set[str] = field(default_factory=set)

    def add(self, reason: str, urgency: int) -> None:
        self.reasons.add(reason)
        self.urgency = max(self.urgency, urgency)


def worklist(user: User, search: str = "", *, with_loose_alerts: bool = True) -> list[Work]:
    """At one urgency the worst alert comes first, then what was handed on, then the longest wait.

    A review that was handed on leaves a technician's list.
    """
    found: dict[str, Work] = {}

    def row(pk: str, since: datetime | None) -> Work:
        return found.get(pk) or found.setdefault(pk, Work(pk, since))

    theirs = named(search, "patient__")
    alerts = access.visible(user, Alert).filter(OPEN, theirs).order_by()
    figures = {"worst": Max("urgency"), "rank": Max(alert_rank()), "alerts": Count("pk")}
    groups = [
        alerts.exclude(recording=None).values_list(_text("recording"), "recording__last_data_at")
    ]
    if with_loose_alerts:
        groups.append(alerts.filter(recording=None).values_list(_text("pk"), "created_at"))
    for group in groups:
        for pk, since, urgency, rank, count in group.annotate(**figures):
            work = row(pk, since)
            work.add("alerts", urgency)
            work.alert_rank, work.open_alerts = rank, count

    timelines = access.visible(user, Recording).filter(theirs, timeline=None).order_by()
    key = _text("pk"), "last_data_at"
    waiting = timelines.filter(standing.awaits_report()).values_list(
        *key, "result__urgency", "result__state", standing.flag(standing.IS_HANDED_ON)
    )
    for pk, since, urgency, state, is_handed_on in waiting:
        if state != Result.State.FINAL:
            row(pk, since).add("review", max(urgency, Urgency.IMPORTANT))
        elif user.is_clinician or not is_handed_on:
            row(pk, since).add("sign" if is_handed_on else "review", urgency)
    for pk, since in timelines.filter(standing.is_quiet()).values_list(*key):
        row(pk, since).add("quiet", Urgency.IMPORTANT)
    amiss = timelines.filter(standing.IS_BEHIND | standing.IS_OVERRUNNING, is_timeline=True)
    for pk, since in amiss.values_list(*key):
        row(pk, since).add("wear", Urgency.ROUTINE)
    return sorted(found.values(), key=_place)


def rows_of(works: Sequence[Work]) -> list[Any]:
    """Load the rows of one page: timelines with their leading alerts, and alerts without one."""
    leading = worst_first(Alert.objects.filter(OPEN))[:ALERTS_A_ROW]
    recordings = Recording.objects.prefetch_related(Prefetch("alerts", leading, "leading_alerts"))
    ids = [UUID(work.id) for work in works]
    rows = standing.with_standing(recordings).in_bulk(ids)
    for pk, work in zip(ids, works, strict=True):
        if recording := rows.get(pk):
            recording.urgency, recording.open_alerts = int(work.urgency), work.open_alerts
            recording.to_review = not work.reasons.isdisjoint(("review", "sign"))
    rows |= Alert.objects.select_related("patient").in_bulk([pk for pk in ids if pk not in rows])
    return [rows[pk] for pk in ids if pk in rows]


def _text(name: str) -> Cast:
    # Making thousands of UUID objects would take longer than the query.
    return Cast(name, TextField())


def _place(work: Work) -> tuple[Any, ...]:
    waited = work.since.timestamp() if work.since else 0.0
    return -work.urgency, -work.alert_rank, "sign" not in work.reasons, waited, work.id
