"""Who the patients are. No page here shows an ECG or a finding."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from ambeat_server.access import administered, fetch_administered, for_admins
from ambeat_server.accounts.models import User
from ambeat_server.alerts.selectors import unreachable_people
from ambeat_server.audit.services import audit_listing
from ambeat_server.clinic.models import Device, Patient
from ambeat_server.clinic.names import named
from ambeat_server.clinic.patients import patient_account_close, patient_invite, patient_save
from ambeat_server.manage.erasure import patient_erase
from ambeat_server.manage.forms import EmailForm, EraseForm, PatientForm
from ambeat_server.myhealth.services import export_release
from ambeat_server.results.stage_failures import results_with_failed_stages
from ambeat_server.ui.paging import page_of


@require_GET
@for_admins
def patient_list(request: HttpRequest) -> HttpResponse:
    patients = administered(request.user, Patient).annotate(
        has_team=Exists(User.objects.filter(patients=OuterRef("pk"), is_active=True)),
        has_phone=Exists(Device.objects.filter(patient=OuterRef("pk"), revoked_at=None)),
    )
    unattended = patients.filter(has_team=False)
    if request.GET.get("show") == "unattended":
        patients = unattended
    if search := request.GET.get("q", "").strip():
        patients = patients.filter(named(search))
    page = page_of(request, patients.prefetch_related("care_team"))
    audit_listing(request.user, "patient.list", [patient.id for patient in page])
    context = {
        "page": page,
        "search": search,
        "unattended_count": unattended.count(),
        "unreachable_count": unreachable_people().count(),
        "incomplete_count": results_with_failed_stages().count(),
    }
    return render(request, "manage/patients.html", context)


@require_GET
@for_admins
def patient_detail(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id, action="patient.view_details")
    context = {
        "patient": patient,
        "team": patient.care_team.all(),
        "phones": patient.devices.all(),
        "export": patient.exports.first(),
    }
    return render(request, "manage/patient.html", context)


@require_http_methods(["GET", "POST"])
@for_admins
def patient_enrol(request: HttpRequest) -> HttpResponse:
    return _edit(request, Patient(time_zone=settings.TIME_ZONE), "Enrol a patient")


@require_http_methods(["GET", "POST"])
@for_admins
def patient_edit(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id, action="patient.view_details")
    return _edit(request, patient, "Details and care team")


def _edit(request: HttpRequest, patient: Patient, title: str) -> HttpResponse:
    form = PatientForm(request.POST or None, instance=patient, admin=request.user)
    if not form.is_valid():
        return render(request, "manage/form.html", {"form": form, "title": title})
    patient_save(patient=patient, care_team=form.cleaned_data["team"], by=request.user)
    messages.success(request, "Saved.")
    return redirect("manage:patient", patient.id)


@require_http_methods(["GET", "POST"])
@for_admins
def account_open(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id)
    form = EmailForm(request.POST or None)
    if patient.account_id is None:
        if not form.is_valid():
            context = {
                "form": form,
                "title": "Invite the patient to the portal",
                "lead": "Check the address with the patient: its owner will see their reports.",
                "button": "Send invitation",
            }
            return render(request, "manage/form.html", context)
        patient_invite(patient=patient, email=form.cleaned_data["email"], by=request.user)
        messages.success(request, "The invitation is on its way.")
    return redirect("manage:patient", patient.id)


@require_POST
@for_admins
def account_close(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id)
    patient_account_close(patient=patient, by=request.user)
    messages.success(request, "The portal account is closed. The patient's data is kept.")
    return redirect("manage:patient", patient.id)


@require_POST
@for_admins
def release_export(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id)
    if patient.account_id is None:
        messages.error(request, "Invite the patient to the portal first: they download it there.")
    else:
        export_release(patient=patient, by=request.user)
        messages.success(request, "The export is being made. Only the patient can download it.")
    return redirect("manage:patient", patient.id)


@require_http_methods(["GET", "POST"])
@for_admins
def erase(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id, action="patient.view_details")
    form = EraseForm(request.POST or None, patient=patient)
    if not form.is_valid():
        return render(request, "manage/erase.html", {"form": form, "patient": patient})
    patient_erase(patient=patient, by=request.user)
    messages.success(request, "The patient is erased.")
    return redirect("manage:patients")
