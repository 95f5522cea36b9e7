"""Signing freezes the report as a PDF. Signing again, after a change, makes an amendment."""

from ambeat.errors import InputError
from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit
from ambeat_server.corrections.reviews import ConflictError, conclusion_clash, locked_review
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.amending import amendment_changes, suggested_reason
from ambeat_server.reports.drafts import Draft, draft_of
from ambeat_server.reports.headings import heading_of
from ambeat_server.reports.models import SignedHeading, SignedReport
from ambeat_server.reports.narratives import basis_save
from ambeat_server.reports.standing import signed_summary_keep
from ambeat_server.results.models import Result
from ambeat_server.results.summaries import summary_rebuild
from ambeat_server.storage.files import file_write

_CHANGED = (
    "Nothing was signed, because the report changed after you opened it. "
    "Read it as it now stands, and sign again."
)


def is_signed(recording: Recording) -> bool:
    # A part that came after the last signature is in no report.
    return recording.whole.reports.filter(created_at__gte=recording.created_at).exists()


def obstacle_to_signing(recording: Recording) -> str | None:
    """Return a sentence on why the report cannot be signed yet, or None if it can."""
    if recording.result.state == Result.State.FINAL:
        return None
    if recording.result.state == Result.State.FAILED:
        return "The analysis failed, so there is no complete report to sign."
    return "The results are provisional. They can be signed once the analysis is complete."


def report_sign(
    *,
    recording: Recording,
    by: User,
    conclusion: str,
    seen: str,
    paper: str = "A4",
    reason: str | None = None,
) -> SignedReport:
    """Sign the report, or an amendment to it, and store its PDF on ``paper``, one of `PAPERS`.

    ``seen`` is the `Draft.digest` that the signer read. ``reason`` says why an amendment is made;
    None takes the `suggested_reason`. Raises `ConflictError` if the report or its conclusion has
    changed since. Raises `InputError` if the analysis is not final, the conclusion or the reason is
    blank, or the same report is signed already.
    """
    if not by.is_clinician:
        raise InputError("Only a clinician signs. Hand the review on to one.")
    if obstacle := obstacle_to_signing(recording):
        raise InputError(obstacle)
    if not conclusion.strip():
        raise InputError("Write a conclusion before you sign.")
    # Never sign a summary that trails a correction or a symptom.
    summary_rebuild(recording)
    recording.result.refresh_from_db()
    draft = draft_of(recording)
    is_anothers = not draft.follows and draft.review.concluded_by not in (None, by)
    if is_anothers and draft.review.conclusion != conclusion:
        raise conclusion_clash(draft.review, by)
    if draft.digest != seen:
        raise ConflictError(_CHANGED)
    standing = draft.standing_report
    if standing and (standing.conclusion, standing.content_digest) == (conclusion, draft.digest):
        raise InputError(f"{standing.signer_name} has signed this, and nothing has changed since.")

    report, heading = _report_of(draft, by, conclusion), heading_of(recording)
    if draft.last_signed:
        if reason is None:
            reason = suggested_reason(draft) or "The signer revised the report."
        if not reason.strip():
            raise InputError("Say why the report is amended before you sign.")
        report.reason, report.changes = reason, "\n".join(amendment_changes(draft, conclusion))
    pdf = draft.pdf(paper=paper, signed=report)
    # Locked only now, since a long report takes seconds to draw.
    with locked_review(recording) as review:
        if (review.revision, review.conclusion, recording.reports.count()) != (
            draft.review.revision,
            draft.review.conclusion,
            report.amendment,
        ):
            raise ConflictError(_CHANGED)
        review.conclusion, review.concluded_by = conclusion, by
        review.save()
        file_write(report.pdf.name, pdf)
        report.save()
        SignedHeading.objects.create(report=report, **heading)
        if conclusion == draft.narrative or not draft.basis:
            basis_save(recording, draft.narrative)
        signed_summary_keep(report, draft.summary)
        audit(by, "report.sign", patient_id=recording.patient_id, object_id=report.pk)
    return report


def _report_of(draft: Draft, by: User, conclusion: str) -> SignedReport:
    recording = draft.recording
    report = SignedReport(
        recording=recording,
        amendment=draft.last_signed.amendment + 1 if draft.last_signed else 0,
        conclusion=conclusion,
        signed_by=by,
        signer_name=by.name,
        content_digest=draft.digest,
        review_revision=draft.review.revision,
        received_chunks=recording.received_chunks,
        headline=recording.result.headline,
        urgency=recording.result.urgency,
    )
    report.pdf.name = f"{recording.folder}/reports/{report.pk}.pdf"
    return report
