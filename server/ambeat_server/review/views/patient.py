"""One patient: studies, trends, rate limits and alerts."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from ambeat_server import access
from ambeat_server.alerts.criteria import in_force
from ambeat_server.alerts.models import OPEN
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.rate_limits import LIMIT_FIELDS, limits_set
from ambeat_server.recordings.selectors import symptoms_placed
from ambeat_server.reports.models import SignedReport
from ambeat_server.results.selectors import days_of
from ambeat_server.review.forms import LimitsForm
from ambeat_server.review.standing import with_standing
from ambeat_server.review.trends import DAYS_SHOWN, trend_charts
from ambeat_server.review.views.alerts import alerts_of
from ambeat_server.ui.enrolment_codes import new_code_page

_RECORDINGS_A_PAGE = 10
_LATEST = 5


@access.for_staff
@require_GET
def patient(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    person = access.fetch(request.user, Patient, patient_id, action="patient.view")
    limits = LimitsForm(initial={name: getattr(person, name) for name in LIMIT_FIELDS})
    return _patient_page(request, person, limits)


@access.for_clinicians
@require_POST
def limits(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    person = access.fetch(request.user, Patient, patient_id, action="patient.view")
    form = LimitsForm(request.POST)
    if not form.is_valid():
        messages.error(request, "The rate limits were not changed. See the form below.")
        return _patient_page(request, person, form)
    limits_set(patient=person, limits=form.limits, by=request.user)
    messages.success(request, "The rate limits are saved.")
    return redirect("review:patient", person.pk)


@access.for_staff
@require_POST
def issue_code(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    person = access.fetch(request.user, Patient, patient_id, action="patient.view")
    return new_code_page(request, person, back="review:patient")


def _patient_page(request: HttpRequest, person: Patient, form: LimitsForm) -> HttpResponse:
    recordings = Paginator(
        with_standing(person.recordings.filter(timeline=None)), _RECORDINGS_A_PAGE
    )
    for field in form.fields.values():
        field.disabled = not request.user.is_clinician
    days = days_of(person.pk)[-DAYS_SHOWN:]
    context = {
        "patient": person,
        "page": recordings.get_page(request.GET.get("page")),
        "days": days,
        "charts": trend_charts(days),
        "form": form,
        "alerts": alerts_of(person).filter(OPEN)[:_LATEST],
        "closed_alerts": alerts_of(person).exclude(OPEN)[:_LATEST],
        "open_alerts": person.alerts.filter(OPEN).count(),
        "override_count": len(in_force(person.pk).values),
        "symptoms": symptoms_placed(person)[: 2 * _LATEST],
        "reports": SignedReport.objects.filter(recording__patient=person)[: 2 * _LATEST],
    }
    return render(request, "review/patient.html", context)
