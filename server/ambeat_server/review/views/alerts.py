"""A patient's alerts, their follow-up, and the criteria that raise them."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from ambeat.errors import InputError
from ambeat.report.wording import count_text
from ambeat_server import access
from ambeat_server.alerts.criteria import criteria_changes, in_force, patient_criteria_set
from ambeat_server.alerts.figures import episode_words, verdict_words
from ambeat_server.alerts.history import history_of
from ambeat_server.alerts.models import Alert, Verdict
from ambeat_server.alerts.selectors import is_as_shown, open_first
from ambeat_server.alerts.services import alert_reopen, alerts_acknowledge
from ambeat_server.alerts.symptoms import recording_at, stretch_around_s, symptom_words
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import moment_of
from ambeat_server.review.alert_forms import FollowUpForm, OverridesForm
from ambeat_server.review.alert_strips import onset_picture, picture_of

_ALERTS_A_PAGE = 50
_EPISODES_A_PAGE = 20
_WITH_PEOPLE = Alert.objects.select_related("patient", "recording__patient", "acknowledged_by")


@access.for_staff
@require_GET
def alerts(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    person = access.fetch(request.user, Patient, patient_id, action="alerts.view")
    page = Paginator(alerts_of(person), _ALERTS_A_PAGE).get_page(request.GET.get("page"))
    context = {"patient": person, "page": page, "open": [each for each in page if each.is_open]}
    return render(request, "review/alerts.html", context)


@access.for_staff
@require_http_methods(["GET", "POST"])
def alert(request: HttpRequest, alert_id: UUID) -> HttpResponse:
    """Show an alert. If its follow-up is refused, the page keeps what was typed."""
    shown = access.fetch(request.user, _WITH_PEOPLE, alert_id, action="alert.view")
    form = FollowUpForm(request.POST or None)
    if form.is_valid():
        try:
            return _follow_up(request, shown, form.cleaned_data)
        except InputError as error:
            form.add_error(None, str(error))
            shown.refresh_from_db()
    context = {
        "alert": shown,
        "patient": shown.patient,
        "form": form,
        "history": history_of(Alert.objects.filter(pk=shown.pk))[::-1],
        **(_symptoms_context(shown) if shown.marked_at else _episodes_context(request, shown)),
    }
    return render(request, "review/alert.html", context, status=400 if form.errors else 200)


@access.for_staff
@require_POST
def acknowledge(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """Acknowledge the alerts as they were shown. One that came or worsened since stays open."""
    person = access.fetch(request.user, Patient, patient_id, action="alerts.view")
    marks, form = request.POST.getlist("alert"), FollowUpForm(request.POST)
    try:
        ids = [forms.UUIDField().clean(mark.partition(":")[0]) for mark in marks]
    except forms.ValidationError:
        return render(request, "400.html", status=400)
    if not form.is_valid():
        return render(request, "400.html", status=400)
    named = person.alerts.filter(pk__in=ids)
    count = alerts_acknowledge(alerts=named, by=request.user, marks=marks, **form.cleaned_data)
    if request.htmx:
        return HttpResponse(status=204, headers={"HX-Trigger": "acknowledged"})
    messages.success(request, f"You acknowledged {count_text(count, 'alert')}.")
    if named.filter(acknowledged_at=None).exists():
        messages.warning(request, "An alert changed after it was shown, so it stays open.")
    back = request.POST.get("next", "")
    is_own = back.startswith("/") and url_has_allowed_host_and_scheme(back, allowed_hosts=None)
    return redirect(back if is_own else reverse("review:patient", args=[person.pk]))


@access.for_clinicians
@require_http_methods(["GET", "POST"])
def criteria(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    person = access.fetch(request.user, Patient, patient_id, action="criteria.view")
    form = OverridesForm(request.POST or None, initial=in_force(person.pk).values)
    if form.is_valid():
        patient_criteria_set(patient=person, values=form.overrides, by=request.user)
        messages.success(request, "The alert criteria are saved. They apply to new signal.")
        return redirect("review:criteria", person.pk)
    context = {"patient": person, "form": form, "changes": criteria_changes(person.pk)}
    return render(request, "review/criteria.html", context)


def alerts_of(person: Patient) -> QuerySet:
    return open_first(_WITH_PEOPLE.filter(patient=person))


def _follow_up(request: HttpRequest, shown: Alert, values: dict[str, str]) -> HttpResponse:
    by, marks = request.user, request.POST.getlist("alert")
    if "reopen" in request.POST:
        alert_reopen(alert=shown, by=by, note=values["note"])
        messages.success(request, "The alert is open again.")
        return redirect("review:alert", shown.pk)
    own = Alert.objects.filter(pk=shown.pk)
    outcome, note = values["outcome"], values["note"]
    if alerts_acknowledge(alerts=own, by=by, marks=marks, outcome=outcome, note=note):
        messages.success(request, "You acknowledged 1 alert.")
        return redirect("review:worklist")
    if not is_as_shown(own.get(), marks):
        raise InputError("The alert turned graver after you opened it. Look again, then save.")
    if not (outcome or note):
        raise InputError("It is acknowledged already. Choose what was done, or write a note.")
    messages.success(request, "Your follow-up is saved.")
    return redirect("review:alert", shown.pk)


def _episodes_context(request: HttpRequest, shown: Alert) -> dict[str, Any]:
    examples = {"Worst" if shown.count > 1 else "ECG": (shown.start_s, shown.end_s)}
    if shown.latest_start_s not in (None, shown.start_s):
        examples["Latest"] = shown.latest_start_s, shown.latest_end_s
    rows = shown.episodes.order_by("-start_s", "pk")
    page = Paginator(rows, _EPISODES_A_PAGE).get_page(request.GET.get("page"))
    return {
        "examples": [
            (title, *bounds_s, onset_picture(shown.recording, *bounds_s))
            for title, bounds_s in examples.items()
        ],
        "page": page,
        "episodes": [
            (row, episode_words(row), row.verdict != Verdict.STANDING and verdict_words(row))
            for row in page
        ],
    }


def _symptoms_context(shown: Alert) -> dict[str, Any]:
    rows = list(shown.symptoms.order_by("-at_ns")[:_EPISODES_A_PAGE])
    marked = shown.patient.symptoms.filter(pk__in=[row.symptom_id for row in rows])
    notes, symptoms = {symptom.pk: symptom.account for symptom in marked}, []
    for row in rows:
        recording = recording_at(shown.patient_id, row.at_ns)
        symptoms.append(
            {
                "at": moment_of(row.at_ns),
                "words": symptom_words(row, has_ecg=bool(recording)),
                "note": notes.get(row.symptom_id, ""),
                "recording": recording,
                "stretch_s": recording and stretch_around_s(recording, row.at_ns),
            }
        )
    bounds_s = shown.start_s, shown.end_s
    picture = shown.recording and picture_of(shown.recording, *bounds_s)
    examples = [("ECG around the symptom", *bounds_s, picture)] if picture else []
    marked_s = picture and (shown.marked_at - shown.recording.started_at).total_seconds()
    return {"symptoms": symptoms, "examples": examples, "marked_s": marked_s}
