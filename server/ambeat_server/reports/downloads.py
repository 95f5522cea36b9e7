"""A signed report as a file."""

from django.http import FileResponse

from ambeat_server.reports.exports import download_name
from ambeat_server.reports.models import SignedReport


def report_file_name(report: SignedReport) -> str:
    stem = f"amendment-{report.amendment}" if report.amendment else "report"
    return download_name(report.recording, f"{stem}.pdf")


def report_download(report: SignedReport) -> FileResponse:
    return FileResponse(
        report.pdf.open("rb"), as_attachment=True, filename=report_file_name(report)
    )
