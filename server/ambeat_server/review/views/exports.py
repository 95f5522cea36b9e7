"""A recording's files: its PDFs and its exports, made at once or by a worker."""

from io import BytesIO
from uuid import UUID

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from ambeat.errors import AmbeatError
from ambeat_server import access
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.downloads import export_download, report_download
from ambeat_server.reports.drafts import PAPERS, draft_of
from ambeat_server.reports.exports import EXPORTS, download_name
from ambeat_server.reports.long_exports import content_digest, export_request
from ambeat_server.reports.models import ExportJob, SignedReport
from ambeat_server.review.views.recording_context import fetch_recording


@access.for_staff
@require_GET
def draft_pdf(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = fetch_recording(request, recording_id, "report.export")
    paper = request.GET.get("paper")
    try:
        pdf = draft_of(recording).pdf(paper=paper if paper in PAPERS else PAPERS[0])
    except AmbeatError as error:
        return _no_file(request, recording, error)
    name = download_name(recording, "draft.pdf")
    return FileResponse(BytesIO(pdf), as_attachment=True, filename=name)


@access.for_staff
@require_GET
def signed_pdf(request: HttpRequest, report_id: UUID) -> HttpResponse:
    signed = access.fetch(request.user, SignedReport, report_id, action="report.export")
    return report_download(signed, as_signed="as_signed" in request.GET)


@access.for_staff
@require_GET
def export(request: HttpRequest, recording_id: UUID, name: str) -> HttpResponse:
    recording = fetch_recording(request, recording_id, "recording.export")
    try:
        return export_download(recording, name)
    except AmbeatError as error:
        return _no_file(request, recording, error)


@access.for_staff
@require_POST
def prepare(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = fetch_recording(request, recording_id, "recording.view")
    try:
        job = export_request(
            recording=recording, name=request.POST.get("name", ""), by=request.user
        )
    except AmbeatError as error:
        return _no_file(request, recording, error)
    return redirect("reports:progress", job.pk)


@access.for_staff
@require_GET
def progress(request: HttpRequest, export_job_id: UUID) -> HttpResponse:
    job = access.fetch(request.user, ExportJob, export_job_id, action="export.view")
    context = {
        "job": job,
        "recording": job.recording,
        "patient": job.recording.patient,
        "title": EXPORTS[job.name].title,
        "is_outdated": job.file and job.content_digest != content_digest(job.recording),
    }
    return render(request, "reports/progress.html", context)


@access.for_staff
@require_GET
def prepared_file(request: HttpRequest, export_job_id: UUID) -> HttpResponse:
    job = access.fetch(request.user, ExportJob, export_job_id, action="recording.export")
    if not job.file:
        return redirect("reports:progress", job.pk)
    try:
        file = default_storage.open(job.file)
    except FileNotFoundError:
        ExportJob.objects.filter(pk=job.pk).update(file="", failure="Its file is no longer stored.")
        return redirect("reports:progress", job.pk)
    return FileResponse(
        file,
        as_attachment=True,
        filename=download_name(job.recording, job.name),
        content_type=EXPORTS[job.name].content_type,
    )


def _no_file(request: HttpRequest, recording: Recording, error: AmbeatError) -> HttpResponse:
    messages.error(request, str(error))
    return redirect("reports:report", recording.pk)
