"""Signed reports and exports as files to download."""

from io import BytesIO

from django.http import FileResponse

from ambeat_server.recordings.models import Recording
from ambeat_server.reports.exports import EXPORTS, download_name, export_open
from ambeat_server.reports.models import SignedReport
from ambeat_server.reports.withdrawing import report_pdf


def report_file_name(report: SignedReport) -> str:
    stem = f"amendment-{report.amendment}" if report.amendment else "report"
    return download_name(report.recording, f"{stem}{'-WITHDRAWN' * report.is_withdrawn}.pdf")


def report_download(report: SignedReport, *, as_signed: bool = False) -> FileResponse:
    """A withdrawn report says so on every page, unless it is wanted ``as_signed``."""
    file = report.pdf.open("rb") if as_signed else BytesIO(report_pdf(report))
    return FileResponse(file, as_attachment=True, filename=report_file_name(report))


def export_download(recording: Recording, name: str) -> FileResponse:
    """Return the export that `EXPORTS` lists as ``name``. Raises as `export_open` does."""
    return FileResponse(
        export_open(recording, name),
        as_attachment=True,
        filename=download_name(recording, name),
        content_type=EXPORTS[name].content_type,
    )
