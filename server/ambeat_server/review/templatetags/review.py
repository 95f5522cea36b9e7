"""Filters that word times and findings for clinicians: ``{% load review %}``."""

from datetime import date, datetime
from uuid import UUID

from django import template
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html_join

from ambeat.findings import Urgency
from ambeat.report import missing_text, wording
from ambeat.report.clock import day_text, moment_text
from ambeat.report.tables import period_findings_text
from ambeat_server.alerts.models import Alert, Outcome, Verdict
from ambeat_server.alerts.selectors import alert_mark
from ambeat_server.clinic.models import Patient
from ambeat_server.corrections.wording import change_text
from ambeat_server.imports.models import Upload
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.selectors import clock_of
from ambeat_server.review.alert_strips import GRID_PATH
from ambeat_server.studies.periods import day_of

register = template.Library()
register.filter("duration", wording.duration_text)
register.filter("number", wording.number_text)
register.filter(wording.activity_text)
register.filter(wording.monitored_s)
register.filter(wording.no_findings_text)
register.filter(wording.underlying_text)
register.filter(missing_text)
register.filter(period_findings_text)
register.filter(change_text)
register.filter(alert_mark)

_TONES = {"urgent": "critical", "important": "warning"}
_ALERT_TONES = {"urgent": "danger", "important": "warning"}
_WITHDRAWN: dict[object, str] = {Verdict.SUPERSEDED: "continued", Verdict.TAKEN_BACK: "taken back"}


@register.filter
def on_clock_of(time_s: float, recording: Recording) -> str:
    return clock_of(recording).label(time_s).replace(" ", "\N{NO-BREAK SPACE}")


@register.simple_tag
def ecg_url(recording_id: UUID, start_s: float, end_s: float | None = None) -> str:
    """The viewer at a moment, or on a stretch."""
    until = "" if end_s is None else f"&until={end_s:.2f}"
    return f"{reverse('review:viewer', args=[recording_id])}?t={start_s:.2f}{until}"


@register.filter
def in_zone_of(moment: datetime, patient: Patient) -> str:
    return moment_text(moment.astimezone(patient.zone))


@register.filter
def began(recording: Recording) -> str:
    if recording.start_known:
        return in_zone_of(recording.started_at, recording.patient)
    return f"Undated, imported {in_zone_of(recording.created_at, recording.patient)}"


@register.filter
def origin(recording: Recording) -> str:
    """The name of the file that it came from, or else the belt's."""
    uploaded = Upload.objects.filter(recording=recording).values_list("names", flat=True)
    names = uploaded.first() if recording.imported else None
    return ", ".join(names[:3]) if names else recording.belt


@register.filter
def length_text(recording: Recording) -> str:
    study = getattr(recording, "study", None)
    if study and study.is_open:
        days = wording.count_text(study.planned_days, "day")
        return f"Day {day_of(study)} of {study.planned_days}" if study.first_signal_ns else days
    return wording.duration_text(recording.duration_s) + " so far" * recording.is_live


@register.filter
def ago(moment: datetime) -> str:
    minutes = int((timezone.now() - moment).total_seconds() // 60)
    return f"{wording.duration_text(60 * minutes)} ago" if minutes > 0 else "just now"


@register.filter
def particulars(patient: Patient) -> str:
    born = patient.birth_date
    age = born and f"{_years_since(born)} years, born {day_text(born)}"
    number = patient.record_number and f"No. {patient.record_number}"
    return " · ".join(filter(None, (patient.get_sex_display(), age, number)))


@register.inclusion_tag("review/urgency.html")
def urgency_badge(urgency: int | str) -> dict[str, str]:
    name = urgency if isinstance(urgency, str) else Urgency(urgency).word
    return {"name": name, "tone": _TONES.get(name, "")}


@register.inclusion_tag("review/urgency.html")
def alert_badge(alert: Alert) -> dict[str, str]:
    """Only an open alert is coloured."""
    if alert.is_withdrawn:
        return {"name": _WITHDRAWN.get(alert.verdict, alert.verdict), "tone": ""}
    word = Urgency(alert.urgency).word
    tone = "critical" if alert.is_critical else _ALERT_TONES.get(word, "")
    return {"name": "critical" if alert.is_critical else word, "tone": tone * alert.is_open}


@register.simple_tag
def outcome_options() -> str:
    return format_html_join("", '<option value="{}">{}</option>', Outcome.choices)


@register.simple_tag
def ecg_grid() -> str:
    return GRID_PATH


def _years_since(born: date) -> int:
    today = timezone.localdate()
    return today.year - born.year - ((today.month, today.day) < (born.month, born.day))
