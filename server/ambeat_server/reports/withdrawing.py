"""Withdrawing a signed report. It is kept, and says that it is withdrawn wherever it is read."""

from ambeat.errors import InputError
from ambeat.report import mark_withdrawn
from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit
from ambeat_server.corrections.reviews import ConflictError, locked_review
from ambeat_server.reports.models import SignedReport, Withdrawal
from ambeat_server.storage.files import file_read


def report_withdraw(*, report: SignedReport, reason: str, by: User) -> None:
    """Withdraw a recording's last report, and with it those that it replaced.

    Raises `InputError` if the reason is blank or ``by`` is no clinician. Raises `ConflictError` if
    the report has been withdrawn or amended since it was shown.
    """
    if not by.is_clinician:
        raise InputError("Only a clinician can withdraw a report.")
    if not reason.strip():
        raise InputError("Say why the report is withdrawn.")
    recording = report.recording
    with locked_review(recording):
        if recording.reports.filter(amendment__gt=report.amendment).exists():
            raise ConflictError("An amendment has been signed meanwhile. Read that first.")
        standing = list(recording.reports.filter(withdrawal=None))
        if not standing:
            raise ConflictError("This report is withdrawn already.")
        for each in standing:
            Withdrawal.objects.create(
                report=each, reason=reason, withdrawn_by=by, withdrawer_name=by.name
            )
            audit(by, "report.withdraw", patient_id=recording.patient_id, object_id=each.pk)


def report_pdf(report: SignedReport) -> bytes:
    """Return the signed PDF, or a marked copy of one that is withdrawn."""
    pdf = file_read(report.pdf.name)
    return mark_withdrawn(pdf, report.withdrawal.notice) if report.is_withdrawn else pdf
