"""The page with a phone's new enrolment code, for an admin or the care team."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.phones import enrolment_code_issue, enrolment_link
from ambeat_server.lib.qr import qr_image_uri


def new_code_page(request: HttpRequest, patient: Patient, *, back: str) -> HttpResponse:
    """``back`` names the route of the patient's page."""
    code = enrolment_code_issue(patient=patient, by=request.user)
    context = {
        "patient": patient,
        "back": back,
        "code": code,
        "link": enrolment_link(code),
        "qr": qr_image_uri(enrolment_link(code)),
        "address": settings.BASE_URL,
        "expires_at": patient.enrolment_codes.latest("created_at").expires_at,
        "zone": patient.zone,
    }
    return render(request, "ui/code.html", context)
