from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from ambeat_server.access import administered, fetch_administered, for_admins
from ambeat_server.audit.services import audit_listing
from ambeat_server.clinic.models import Device, Patient
from ambeat_server.clinic.phones import device_revoke
from ambeat_server.ui.enrolment_codes import new_code_page
from ambeat_server.ui.paging import page_of


@require_GET
@for_admins
def phone_list(request: HttpRequest) -> HttpResponse:
    phones = administered(request.user, Device).select_related("patient", "usage")
    page = page_of(request, phones)
    audit_listing(request.user, "phone.list", [phone.patient_id for phone in page])
    return render(request, "manage/phones.html", {"page": page})


@require_POST
@for_admins
def issue_code(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id)
    return new_code_page(request, patient, back="manage:patient")


@require_POST
@for_admins
def revoke(request: HttpRequest, device_id: UUID) -> HttpResponse:
    device = fetch_administered(request.user, Device, device_id)
    device_revoke(device=device, by=request.user)
    messages.success(request, "The phone is revoked. It keeps unsent data until it enrols again.")
    return redirect("manage:patient", device.patient_id)
