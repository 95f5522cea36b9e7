"""The pages for uploading an ECG file, checking its preview and importing it."""

from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Q
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt, csrf_protect
from django.views.decorators.http import require_GET, require_http_methods

from ambeat import AmbeatError
from ambeat.readers import FORMAT_NAMES
from ambeat_server import access
from ambeat_server.clinic.models import Patient
from ambeat_server.imports import services
from ambeat_server.imports.downloads import original_download
from ambeat_server.imports.hooks import has_signed_report
from ambeat_server.imports.models import Upload
from ambeat_server.results.models import Result
from ambeat_server.review.upload_forms import OptionsForm, PlacingForm, StartForm, UploadForm
from ambeat_server.studies.dating import can_be_dated, import_date
from ambeat_server.ui.paging import page_of


# The CSRF check reads the whole body, so it waits until the sender is known to have access.
@csrf_exempt
@require_http_methods(["GET", "POST"])
@access.for_staff
def upload(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    return _upload(request, access.fetch(request.user, Patient, patient_id, action="upload.list"))


@csrf_protect
def _upload(request: HttpRequest, patient: Patient) -> HttpResponse:
    form = UploadForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if not form.is_valid():
        page = page_of(
            request,
            patient.uploads.defer("preview").select_related("uploaded_by", "recording__patient"),
        )
        context = {"patient": patient, "form": form, "page": page, "formats": FORMAT_NAMES}
        return render(request, "imports/upload.html", context)
    saved, is_new = services.upload_save(
        patient=patient, files=form.cleaned_data["files"], by=request.user
    )
    if not is_new:
        messages.warning(request, "This file was uploaded before. Here is that upload.")
    onward = redirect("imports:detail", saved.pk)
    # A script would follow a redirect itself, and use up the message.
    return (
        HttpResponse(headers={"X-Location": onward.url})
        if "X-Upload" in request.headers
        else onward
    )


@require_http_methods(["GET", "POST"])
@access.for_staff
def detail(request: HttpRequest, upload_id: UUID) -> HttpResponse:
    row = access.fetch(request.user, Upload, upload_id, action="upload.view")
    is_dating = "date" in request.POST
    posted, dated = (None, request.POST) if is_dating else (request.POST or None, None)
    form, placing = OptionsForm(posted, upload=row), PlacingForm(posted, upload=row)
    dating = StartForm(dated, zone=row.patient.zone)
    try:
        if "discard" in request.POST or "withdraw" in request.POST:
            act = (
                services.upload_withdraw if "withdraw" in request.POST else services.upload_discard
            )
            act(upload=row, by=request.user)
            return redirect("imports:upload", row.patient_id)
        if row.recording and dating.is_valid():
            import_date(recording=row.recording, by=request.user, **dating.cleaned_data)
            return redirect("imports:detail", row.pk)
        if form.is_valid() and placing.is_valid():
            given = {"upload": row, "options": form.options(), "by": request.user}
            if "accept" in request.POST:
                services.upload_accept(**given, **placing.cleaned_data)
            else:
                services.upload_reread(**given)
            return redirect("imports:detail", row.pk)
    except AmbeatError as error:
        messages.error(request, str(error))
    twins = access.visible(request.user, Upload).filter(digest=row.digest).exclude(pk=row.pk)
    context = {"upload": row, "form": form, "has_twin": twins.exists(), **_progress(row)}
    context |= {
        "placing": placing,
        "dating": row.recording and can_be_dated(row.recording) and dating,
    }
    return render(request, "imports/detail.html", context)


def _progress(row: Upload) -> dict[str, object]:
    if row.recording is None:
        return {"is_working": not row.can_change}
    whole = row.recording.whole
    result = whole.result
    blocks = whole.blocks.aggregate(all=Count("pk"), done=Count("pk", filter=Q(pending=False)))
    is_working = result.state not in (Result.State.FINAL, Result.State.FAILED)
    # A study that is still running has no final analysis to wait for.
    is_working = is_working and not (whole.is_live and blocks["done"] == blocks["all"] > 0)
    progress = {"is_working": is_working, "result": result, "blocks": blocks}
    return progress | {"is_signed": has_signed_report(row.recording)}


@require_GET
@access.for_staff
def original(request: HttpRequest, upload_id: UUID, position: int) -> FileResponse:
    row = access.fetch(request.user, Upload, upload_id, action="upload.download")
    return original_download(row, position)
