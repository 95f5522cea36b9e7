"""How long the belt was worn on each day of a study, and whether the patient is falling behind."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from django.db.models import F, Sum

from ambeat_server.recordings.models import moment_of, nanoseconds_of
from ambeat_server.results.models import DaySummary
from ambeat_server.studies.models import Study
from ambeat_server.studies.periods import now_ns

ENOUGH_SHARE = 0.75
# A bath, or a night with a flat phone, is no reason to call anyone.
_LEAST_MISSED_S = 12 * 3600
_LONGEST_BREAK_S = 24 * 3600


@dataclass(frozen=True)
class WornDay:
    """A calendar day. ``due_s`` is how much of it has passed within the study."""

    date: date
    due_s: float
    wear_s: float
    readable_s: float
    is_analysed: bool

    @property
    def is_short(self) -> bool:
        return self.is_analysed and self.wear_s < ENOUGH_SHARE * self.due_s


def worn_days(study: Study) -> list[WornDay]:
    """Return each day from the first signal until now, or until the study ended."""
    timeline, zone = study.timeline, study.patient.zone
    first_ns = study.first_signal_ns if study.has_period else timeline.start_ns
    if first_ns is None or not timeline.start_known:
        return []
    due_until_ns = min(study.end_ns, now_ns()) if study.has_period else timeline.end_ns
    analysed_ns = timeline.start_ns + round(timeline.result.analysed_s * 1e9)
    lags = timeline.end_ns - analysed_ns > 10**9
    rows = {row.date: row for row in timeline.days.all()}
    worn = [day for day, row in rows.items() if row.wear_s]
    day = min([moment_of(first_ns).astimezone(zone).date(), *worn])
    last = max([moment_of(max(due_until_ns - 1, first_ns)).astimezone(zone).date(), *worn])
    days = []
    while day <= last:
        from_ns, until_ns = (
            nanoseconds_of(datetime.combine(day + timedelta(more), time(), zone)) for more in (0, 1)
        )
        due_s = max(min(until_ns, due_until_ns) - max(from_ns, first_ns), 0) / 1e9
        row = rows.get(day)
        wear_s, readable_s = (row.wear_s, row.readable_s) if row else (0.0, 0.0)
        days.append(WornDay(day, due_s, wear_s, readable_s, not lags or until_ns <= analysed_ns))
        day += timedelta(1)
    return days


def behind_flags_update() -> None:
    """Flag each open study whose belt is worn too little, and clear those that have caught up."""
    running, now = Study.objects.filter(is_open=True), now_ns()
    days = DaySummary.objects.filter(recording__in=running.values("timeline")).order_by()
    wear_s = defaultdict(float, days.values_list("recording").annotate(Sum("wear_s")))
    facts = running.annotate(
        last_signal_ns=F("timeline__end_ns"),
        origin_ns=F("timeline__start_ns"),
        analysed_s=F("timeline__result__analysed_s"),
    )
    for study in facts.iterator():
        # A live analysis lags, and the signal that it has not reached is taken as worn.
        ahead_s = (study.last_signal_ns - study.origin_ns) / 1e9 - study.analysed_s
        is_behind = _is_behind(study, wear_s[study.timeline_id] + max(ahead_s, 0), now)
        if is_behind != study.is_behind:
            running.filter(pk=study.pk).update(is_behind=is_behind)


def _is_behind(study: Study, wear_s: float, now: int) -> bool:
    if (now - max(study.last_signal_ns, study.start_ns)) / 1e9 >= _LONGEST_BREAK_S:
        return True
    due_s = (now - (study.first_signal_ns or now)) / 1e9
    return due_s - wear_s >= max(_LEAST_MISSED_S, (1 - ENOUGH_SHARE) * due_s)
