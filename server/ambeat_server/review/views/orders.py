"""A clinician enrols a patient, orders a study, changes the order, or ends the study."""

from dataclasses import fields
from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST

from ambeat.errors import InputError
from ambeat_server import access
from ambeat_server.accounts.models import Role
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.patients import own_patient_enrol
from ambeat_server.review.study_forms import EnrolForm, OrderForm
from ambeat_server.review.views.recording_context import fetch_recording
from ambeat_server.studies.models import Study
from ambeat_server.studies.orders import Order, has_pacemaker, order_change, study_order, study_stop
from ambeat_server.studies.selectors import study_of


@access.for_clinicians
@require_http_methods(["GET", "POST"])
def enrol(request: HttpRequest) -> HttpResponse:
    # An admin may not join a care team by their own hand, and enrols on their own pages.
    access.require_role(request.user, [Role.CLINICIAN])
    person, posted = Patient(time_zone=settings.TIME_ZONE), request.POST or None
    details = EnrolForm(posted, instance=person, by=request.user)
    is_known = details.is_valid()
    form = OrderForm(posted, zone=person.zone if is_known else timezone.get_default_timezone())
    if not (form.is_valid() and is_known):
        return _page(request, "Enrol a patient", "Enrol and order", form=form, details=details)
    with transaction.atomic():
        colleagues = details.cleaned_data["colleagues"]
        own_patient_enrol(patient=person, colleagues=colleagues, by=request.user)
        return _order(request, person, form)


@access.for_clinicians
@require_http_methods(["GET", "POST"])
def order(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    person = access.fetch(request.user, Patient, patient_id, action="patient.view")
    last = Study.objects.filter(patient=person).exclude(ordered_by=None).first()
    initial = {name: getattr(last, name, "") for name in ("medication", "referrer")}
    initial["pacemaker"] = has_pacemaker(person)
    form = OrderForm(request.POST or None, zone=person.zone, initial=initial)
    if form.is_valid():
        try:
            return _order(request, person, form)
        except InputError as error:
            form.add_error(None, str(error))
    return _page(request, "Order a study", "Order", form=form, patient=person)


@access.for_clinicians
@require_http_methods(["GET", "POST"])
def change(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    timeline = fetch_recording(request, recording_id, "study.view")
    study = study_of(timeline)
    initial = {each.name: getattr(study, each.name) for each in fields(Order)}
    initial["days"] = study.planned_days
    form = OrderForm(request.POST or None, zone=timeline.patient.zone, initial=initial)
    for name in ("start",) if study.has_period else ("start", "days"):
        del form.fields[name]
    if form.is_valid():
        try:
            days = form.cleaned_data.get("days")
            order_change(study=study, order=form.order(), days=days, by=request.user)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, "The order is changed.")
            return redirect("review:study", timeline.pk)
    return _page(request, "Change the order", "Save", form=form, patient=timeline.patient)


@access.for_clinicians
@require_POST
def stop(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    timeline = fetch_recording(request, recording_id, "study.view")
    try:
        if not study_stop(study=study_of(timeline), by=request.user):
            messages.success(request, "The order is cancelled.")
            return redirect("review:patient", timeline.patient_id)
        messages.success(request, "The study is ended. The phone stops once it is next online.")
    except InputError as error:
        messages.error(request, str(error))
    return redirect("review:study", timeline.pk)


def _order(request: HttpRequest, person: Patient, form: OrderForm) -> HttpResponse:
    start, days = form.cleaned_data["start"], form.cleaned_data["days"]
    start = start and start.replace(tzinfo=person.zone)
    study = study_order(patient=person, order=form.order(), days=days, start=start, by=request.user)
    messages.success(request, "The study is ordered.")
    return redirect("review:study", study.timeline_id)


def _page(request: HttpRequest, title: str, button: str, **context: Any) -> HttpResponse:
    return render(request, "studies/order.html", {"title": title, "button": button, **context})
