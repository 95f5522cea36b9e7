"""What patients see of themselves. Findings reach them only through a signed report."""

import tempfile
from typing import Any
from uuid import UUID

from django.conf import settings
from django.core.files.storage import default_storage
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.http import require_GET

from ambeat.report import duration_text
from ambeat_server import access
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Patient
from ambeat_server.myhealth.archive import archive_write
from ambeat_server.myhealth.models import Export
from ambeat_server.reports.downloads import report_download
from ambeat_server.reports.models import SignedReport
from ambeat_server.results.selectors import days_of
from ambeat_server.studies.models import Study
from ambeat_server.ui.paging import page_of

_DAYS_A_PAGE = 14
_RECENT_SYMPTOMS = 5


def _own_patient(request: HttpRequest, action: str) -> Patient:
    patient = get_object_or_404(access.visible(request.user, Patient))
    audit(request.user, action, patient_id=patient.id, object_id=patient.id)
    return patient


def _render(request: HttpRequest, patient: Patient, name: str, **context: Any) -> HttpResponse:
    with timezone.override(patient.zone):
        return render(request, f"myhealth/{name}.html", {"patient": patient, **context})


@require_GET
@access.for_patients
def home(request: HttpRequest) -> HttpResponse:
    patient = _own_patient(request, "patient.view")
    days = [
        {**day, "worn": duration_text(day["wear_s"]), "clear": duration_text(day["readable_s"])}
        for day in reversed(days_of(patient.id))
    ]
    later = SignedReport.objects.filter(
        recording=OuterRef("recording"), amendment__gt=OuterRef("amendment")
    )
    reports = access.visible(request.user, SignedReport).annotate(is_replaced=Exists(later))
    return _render(
        request,
        patient,
        "home",
        page=Paginator(days, _DAYS_A_PAGE).get_page(request.GET.get("page")),
        reports=reports.select_related("recording"),
        symptoms=patient.symptoms.all()[:_RECENT_SYMPTOMS],
        study=access.visible(request.user, Study).filter(is_open=True).order_by("start_ns").first(),
        export=patient.exports.first(),
    )


@require_GET
@access.for_patients
def symptoms(request: HttpRequest) -> HttpResponse:
    patient = _own_patient(request, "symptom.list")
    return _render(request, patient, "symptoms", page=page_of(request, patient.symptoms.all()))


@require_GET
@access.for_patients
def report_pdf(request: HttpRequest, report_id: UUID) -> FileResponse:
    return report_download(
        access.fetch(request.user, SignedReport, report_id, action="report.download")
    )


@require_GET
@access.for_patients
def download(request: HttpRequest) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    archive_write(_own_patient(request, "export.own_data"), file, with_recordings=False)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename="ambeat-my-data.zip")


@require_GET
@access.for_patients
def full_export(request: HttpRequest, export_id: UUID) -> FileResponse:
    made = Export.objects.exclude(file="")
    export = access.fetch(request.user, made, export_id, action="export.full")
    file = default_storage.open(export.file)
    return FileResponse(file, as_attachment=True, filename="ambeat-full-export.zip")


@require_GET
def enrol(request: HttpRequest) -> HttpResponse:
    """Where the clinic's link lands. The code is after the #, so only the browser sees it."""
    return render(request, "myhealth/enrol.html", {"address": settings.BASE_URL})
