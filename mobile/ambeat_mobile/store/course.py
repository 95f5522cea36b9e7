"""The course of monitoring: which day it is, of how many, and when it is over."""

from dataclasses import dataclass
from datetime import UTC, datetime

from ambeat_mobile.clock import SECOND_NS
from ambeat_mobile.store.account import Account
from ambeat_mobile.store.database import Database
from ambeat_mobile.store.plan import load_plan
from ambeat_mobile.store.recordings import recorded_spans

DAY_NS = 86400 * SECOND_NS

_LONGEST_BREAK_NS = 7 * DAY_NS  # after a longer one, a recording begins another course
_REPORT_AWAITED_NS = 90 * DAY_NS


@dataclass(frozen=True)
class Course:
    """``days`` is None where the clinic has planned no end."""

    start_ns: int
    days: int | None = None

    def day(self, now_ns: int) -> int:
        return max(now_ns - self.start_ns, 0) // DAY_NS + 1

    def is_over(self, now_ns: int) -> bool:
        return self.days is not None and self.day(now_ns) > self.days


def load_course(database: Database, account: Account) -> Course | None:
    """Return the course of the latest recording, or None until that has any signal.

    A recording that was begun after the planned end has no planned end: it was begun on purpose.
    """
    spans, plan = recorded_spans(database, account.patient), load_plan(database)
    if not spans or (plan is not None and plan.recording_id not in spans):
        return None
    first_ns = last_end_ns = latest_ns = 0
    for latest_ns, end_ns in spans.values():
        if latest_ns - last_end_ns > _LONGEST_BREAK_NS:
            first_ns = latest_ns
        last_end_ns = end_ns
    config = account.config
    course = Course(config.get("planned_start_ns") or first_ns, config.get("planned_days"))
    return Course(latest_ns) if course.is_over(latest_ns) else course


def is_report_awaited(database: Database, account: Account, now_ns: int) -> bool:
    """Whether recording has ended lately, and no report has been signed since."""
    spans = recorded_spans(database, account.patient)
    if not spans or load_plan(database) is not None:
        return False
    end_ns = max(end_ns for _, end_ns in spans.values())
    reports = (each for each in database.get("reports", []) if not each.get("withdrawn"))
    signed = (datetime.fromisoformat(each["signed_at"]) for each in reports)
    is_reported = any(moment.timestamp() * SECOND_NS > end_ns for moment in signed)
    return now_ns - end_ns < _REPORT_AWAITED_NS and not is_reported


def worn_today_s(database: Database, now_ns: int) -> float:
    return float(database.get("worn", {}).get(_local_date(now_ns), 0.0))


def add_worn_time(database: Database, now_ns: int, worn_s: float) -> None:
    database.put("worn", {_local_date(now_ns): worn_today_s(database, now_ns) + worn_s})


def _local_date(time_ns: int) -> str:
    return datetime.fromtimestamp(time_ns / SECOND_NS, UTC).astimezone().date().isoformat()
