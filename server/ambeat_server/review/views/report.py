"""The report as a page, its signing and its withdrawal."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_POST

from ambeat.errors import AmbeatError, InputError
from ambeat.report import overview_facts, report_tables
from ambeat_server import access
from ambeat_server.alerts.selectors import open_alerts
from ambeat_server.corrections.reviews import (
    ConclusionClashError,
    ConflictError,
    strip_drop,
    strips_restore,
)
from ambeat_server.corrections.selectors import review_of
from ambeat_server.lib.digests import digest_of
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.amending import amendment_changes, suggested_reason
from ambeat_server.reports.drafts import PAPERS, Draft, draft_of
from ambeat_server.reports.models import SignedReport
from ambeat_server.reports.narratives import brought_up_to_date, changed_sentences, narrative_save
from ambeat_server.reports.signing import obstacle_to_signing, report_sign
from ambeat_server.reports.withdrawing import report_withdraw
from ambeat_server.review.forms import LinesField, checked
from ambeat_server.review.report_forms import ReportForm, WithdrawalForm
from ambeat_server.review.strips import CLEANING_METHODS
from ambeat_server.review.views.recording_context import fetch_recording, head_context


@access.for_staff
@require_GET
def report(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    return _page(request, fetch_recording(request, recording_id, "report.view"))


@access.for_staff
@require_POST
def save_conclusion(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    """The page calls this as the reviewer types."""
    recording = fetch_recording(request, recording_id, "report.view")
    context: dict[str, Any] = {"replacing": request.POST.get("replacing", "")}
    try:
        context = {"replacing": digest_of(_save(request, recording)["stored"]), "saved": True}
    except AmbeatError as error:
        context |= _refusal(recording, error)
    return render(request, "reports/saved.html", context)


@access.for_staff
@require_POST
def submit(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    """Every button of the page saves the conclusion first, so that none loses it."""
    recording = fetch_recording(request, recording_id, "report.view")
    try:
        anchor = _carry_out(request, recording, _save(request, recording))
    except AmbeatError as error:
        return _page(request, recording, error)
    return redirect(reverse("reports:report", args=[recording.pk]) + anchor)


@access.for_clinicians
@require_POST
def withdraw(request: HttpRequest, report_id: UUID) -> HttpResponse:
    signed = access.fetch(request.user, SignedReport, report_id, action="report.view")
    try:
        reason = checked(WithdrawalForm(request.POST))["reason"]
        report_withdraw(report=signed, reason=reason, by=request.user)
    except AmbeatError as error:
        messages.error(request, f"Nothing was withdrawn. {error}")
    return redirect("reports:report", signed.recording_id)


def _save(request: HttpRequest, recording: Recording) -> dict[str, Any]:
    if "conclusion" not in request.POST:
        raise InputError("The form holds no conclusion.")
    values = checked(ReportForm(request.POST))
    names = ("drafted", "replacing", "sent")
    values["stored"] = narrative_save(
        recording=recording,
        text=values["conclusion"],
        by=request.user,
        **{name: values[name] for name in names},
    )
    return values


def _carry_out(request: HttpRequest, recording: Recording, values: dict[str, Any]) -> str:
    """Do what the pressed button asks, and return the part of the page to come back to."""
    by = request.user
    if "sign" in request.POST:
        conclusion, seen, paper = values["conclusion"], values["seen"], values["paper"] or PAPERS[0]
        reason = values["reason"] if "reason" in request.POST else None
        report_sign(
            recording=recording, by=by, conclusion=conclusion, seen=seen, paper=paper, reason=reason
        )
        messages.success(request, "Signed. The report is frozen as a PDF.")
        return ""
    if not {"redraft", "update", "keep"}.isdisjoint(request.POST):
        _catch_up(request, draft_of(recording), values)
        return ""
    if "restore" in request.POST:
        strips_restore(recording=recording, by=by)
    for strip in draft_of(recording).strips:
        if digest_of(strip) == request.POST.get("drop"):
            strip_drop(recording=recording, strip=strip, by=by)
    return "#strips"


def _catch_up(request: HttpRequest, draft: Draft, values: dict[str, Any]) -> None:
    """Bring an edited conclusion into line with the present narrative, as the button asks."""
    text: str | None = values["conclusion"]
    if "redraft" in request.POST:
        text = draft.narrative
    elif "update" in request.POST:
        text = brought_up_to_date(values["conclusion"], values["drafted"], draft.narrative)
    elif draft.digest != values["seen"]:
        raise ConflictError("The findings have changed again. Check the text once more.")
    if text is None:
        raise InputError("You have rewritten a sentence that changed. Update the text by hand.")
    narrative_save(
        recording=draft.recording,
        text=text,
        drafted=draft.narrative,
        replacing=digest_of(values["stored"]),
        sent="",
        by=request.user,
    )


def _refusal(recording: Recording, error: AmbeatError) -> dict[str, Any]:
    """After a clash over the conclusion, the page shows the other text and offers to replace it."""
    theirs = review_of(recording).conclusion
    clash = {"theirs": theirs, "overrule": digest_of(theirs)}
    return {"error": error, **(clash if isinstance(error, ConclusionClashError) else {})}


def _page(
    request: HttpRequest, recording: Recording, error: AmbeatError | None = None
) -> HttpResponse:
    context = head_context(recording) | {
        "signed_reports": recording.reports.select_related("withdrawal")
    }
    if context["is_analysed"]:
        context |= _draft_context(draft_of(recording))
    if error:
        context |= _refusal(recording, error)
        context |= _as_typed(request, recording, context)
    status = 409 if isinstance(error, ConflictError) else 400 if error else 200
    return render(request, "reports/report.html", context, status=status)


def _as_typed(request: HttpRequest, recording: Recording, shown: dict[str, Any]) -> dict[str, Any]:
    """Keep what the writer typed. A narrative that they left alone gives way to the present one."""
    initial = request.POST.dict()
    typed, drafted = (LinesField().to_python(initial.get(n)) for n in ("conclusion", "drafted"))
    if "draft" in shown and typed == drafted:
        return {"form": ReportForm(initial=initial | {"conclusion": shown["draft"].conclusion})}
    if typed == review_of(recording).conclusion:
        return {"form": ReportForm(initial=initial)}
    # Not the stored text's digest, with which the next save would replace it unasked.
    replacing = request.POST.get("replacing", "")
    return {"form": ReportForm(initial=initial), "replacing": replacing, "drafted": drafted}


def _draft_context(draft: Draft) -> dict[str, Any]:
    tables = [draft.comparison, *report_tables(draft.summary), draft.history]
    is_amended = draft.last_signed and not draft.standing_report
    initial = {
        "conclusion": draft.conclusion,
        "reason": suggested_reason(draft) if is_amended else "",
    }
    return {
        "draft": draft,
        "summary": draft.summary,
        "sections": overview_facts(draft.summary),
        "tables": list(filter(None, tables)),
        "strips": [(strip, digest_of(strip)) for strip in draft.strips],
        "methods": CLEANING_METHODS,
        "form": ReportForm(initial=initial),
        "drafted": draft.narrative if draft.follows else draft.basis or draft.narrative,
        "outdated": draft.is_outdated and changed_sentences(draft.basis, draft.narrative),
        "can_update": brought_up_to_date(draft.conclusion, draft.basis, draft.narrative),
        "changes": is_amended and amendment_changes(draft, draft.conclusion),
        "replacing": digest_of(draft.review.conclusion),
        "obstacle": obstacle_to_signing(draft.recording),
        "open_alerts": open_alerts(draft.recording).count(),
    }
