"""Numbers, dates and errors in the patient's words."""

from datetime import UTC, date, datetime

from ambeat_mobile.belts.driver import BeltError
from ambeat_mobile.language import _, ngettext
from ambeat_mobile.problems import Advice, Problem, advice_for
from ambeat_mobile.store.database import StoreError
from ambeat_mobile.store.outbox import Backlog
from ambeat_mobile.upload.address import AddressError, InsecureAddressError
from ambeat_mobile.upload.api import RevokedError, UnreachableError

UNKNOWN = "–"


def duration_text(seconds: float) -> str:
    hours, minutes = divmod(max(round(seconds / 60), 1 if seconds else 0), 60)
    if hours >= 48:
        return ngettext("{count} day", "{count} days", round(hours / 24))
    if hours and minutes:
        return _("{hours} h {minutes} min").format(hours=hours, minutes=minutes)
    return ngettext("{count} hour", "{count} hours", hours) if hours else _minutes_text(minutes)


def _minutes_text(minutes: int) -> str:
    return ngettext("{count} minute", "{count} minutes", minutes)


def backlog_text(backlog: Backlog) -> str:
    if backlog.signal_s:
        return duration_text(backlog.signal_s)
    if backlog.symptoms:
        return ngettext("{count} symptom", "{count} symptoms", backlog.symptoms)
    return ngettext("{count} message", "{count} messages", backlog.items)


def activity_text(state_kmh: float | None) -> str:
    if state_kmh is None:
        return UNKNOWN
    names = (_("Resting"), _("Moving gently"), _("Walking"), _("Walking fast"), _("Running"))
    return names[min(round(state_kmh / 2), len(names) - 1)]


def day_text(day: date) -> str:
    # Python's own names follow the C locale, which Android does not set.
    weekdays = _("Monday,Tuesday,Wednesday,Thursday,Friday,Saturday,Sunday").split(",")
    months = _(
        "January,February,March,April,May,June,July,August,September,October,November,December"
    ).split(",")
    names = {"weekday": weekdays[day.weekday()], "month": months[day.month - 1]}
    return _("{weekday} {day} {month} {year}").format(day=day.day, year=day.year, **names)


def time_text(at_ns: int) -> str:
    return datetime.fromtimestamp(at_ns / 1e9, UTC).astimezone().strftime(_("%H:%M"))


def error_advice(error: BaseException) -> Advice:
    if isinstance(error, BeltError):
        return advice_for(Problem(error.trouble))
    if isinstance(error, RevokedError):
        return advice_for(Problem.REVOKED)
    if isinstance(error, StoreError | OSError):
        return advice_for(Problem.DISK_FULL)
    if isinstance(error, InsecureAddressError):
        return Advice(_("That address is not safe"), _("It must begin with https://"))
    if isinstance(error, AddressError):
        return Advice(_("That is not an address"), _("Check it against your clinic's letter."))
    if isinstance(error, UnreachableError):
        return Advice(_("Cannot reach your clinic"), _("Check your internet, then try again."))
    return Advice(_("That did not work"), _("Please try again. If it goes on, ask your clinic."))
