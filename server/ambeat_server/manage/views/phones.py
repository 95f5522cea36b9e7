from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from ambeat_server.access import administered, fetch_administered, for_admins
from ambeat_server.audit.services import audit_listing
from ambeat_server.clinic.models import Device, Patient
from ambeat_server.clinic.phones import device_revoke, enrolment_code_issue, enrolment_link
from ambeat_server.lib.qr import qr_image_uri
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
    code = enrolment_code_issue(patient=patient, by=request.user)
    context = {
        "patient": patient,
        "code": code,
        "link": enrolment_link(code),
        "qr": qr_image_uri(enrolment_link(code)),
        "address": settings.BASE_URL,
        "expires_at": patient.enrolment_codes.latest("created_at").expires_at,
    }
    return render(request, "manage/code.html", context)


@require_POST
@for_admins
def revoke(request: HttpRequest, device_id: UUID) -> HttpResponse:
    device = fetch_administered(request.user, Device, device_id)
    device_revoke(device=device, by=request.user)
    messages.success(request, "The phone is revoked. It keeps unsent data until it enrols again.")
    return redirect("manage:patient", device.patient_id)
