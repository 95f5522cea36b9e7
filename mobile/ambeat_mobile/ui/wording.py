"""Numbers, dates and errors in the patient's words."""

from datetime import UTC, date, datetime

from ambeat_mobile.belts.driver import BeltError
from ambeat_mobile.host import NoAppError
from ambeat_mobile.language import _, ngettext
from ambeat_mobile.problems import Advice, Problem, advice_for
from ambeat_mobile.store.course import Course
from ambeat_mobile.store.database import StoreError
from ambeat_mobile.store.outbox import Backlog
from ambeat_mobile.upload.address import CODE_LENGTH, AddressError, CodeError, InsecureAddressError
from ambeat_mobile.upload.api import (
    NotAmbeatError,
    RevokedError,
    UnknownHostError,
    UnreachableError,
    UntrustedError,
)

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


def activity_text(state_kmh: float) -> str:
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


def moment_text(at_ns: int) -> str:
    day = datetime.fromtimestamp(at_ns / 1e9, UTC).astimezone().date()
    return f"{time_text(at_ns)}, {day_text(day)}"


def course_text(course: Course, now_ns: int) -> str:
    if course.days is None:
        return _("Day {day}").format(day=course.day(now_ns))
    day = min(course.day(now_ns), course.days)
    return _("Day {day} of {days}").format(day=day, days=course.days)


def error_advice(error: BaseException, *, is_online: bool = True) -> Advice:
    if isinstance(error, UnreachableError):
        return _unreachable_advice(error, is_online)
    if isinstance(error, CodeError):
        title = (
            _("The code is too short") if error.length < CODE_LENGTH else _("That is not a code")
        )
        text = _("A code has {wanted} letters and digits. This has {found}.")
        return Advice(title, text.format(wanted=CODE_LENGTH, found=error.length))
    if isinstance(error, NoAppError):
        return Advice(_("No app can open this"), _("For a report, install a PDF viewer."))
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
    return Advice(_("That did not work"), _("Please try again. If it goes on, ask your clinic."))


def _unreachable_advice(error: UnreachableError, is_online: bool) -> Advice:
    if not is_online:
        return Advice(_("No internet"), _("Connect to Wi-Fi or mobile data, then try again."))
    if isinstance(error, UnknownHostError):
        return Advice(_("That address was not found"), _("Check it against your clinic's letter."))
    if isinstance(error, NotAmbeatError):
        text = _("Another website answers there. Check it against your clinic's letter.")
        return Advice(_("That is not your clinic's Ambeat"), text)
    if isinstance(error, UntrustedError):
        text = _(
            "Check this phone's date. If that is right, ask your clinic about its certificate."
        )
        return Advice(_("That address is not trusted"), text)
    return Advice(_("That address does not answer"), _("Check the address, or try again later."))
