"""The report as it would be signed now."""

from dataclasses import dataclass, replace
from functools import cached_property

from django.conf import settings

from ambeat.errors import InputError
from ambeat.pipeline import Analysis
from ambeat.report import (
    PAPERS_MM,
    ReportDetails,
    StripChoice,
    Summary,
    TextTable,
    draft_narrative,
    render_pdf,
)
from ambeat_server.alerts.history import history_table
from ambeat_server.corrections.models import Review
from ambeat_server.corrections.selectors import chosen_strips, review_of
from ambeat_server.lib.digests import digest_of
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.reports.changes import signed_summary_of
from ambeat_server.reports.comparing import previous_study_table
from ambeat_server.reports.headings import heading_changes
from ambeat_server.reports.models import SignedReport, SignedSummary
from ambeat_server.reports.narratives import basis_of, is_edited
from ambeat_server.results.selectors import results_of, why_no_analysis
from ambeat_server.studies.selectors import study_of

PAPERS = tuple(PAPERS_MM)


@dataclass(frozen=True)
class Draft:
    recording: Recording
    review: Review
    analysis: Analysis
    summary: Summary

    @property
    def strips(self) -> list[StripChoice]:
        return chosen_strips(self.review, self.summary)

    @cached_property
    def details(self) -> ReportDetails:
        """The report's heading, with no signature and no conclusion."""
        return details_of(self.recording)

    @cached_property
    def narrative(self) -> str:
        return draft_narrative(self.summary)

    @cached_property
    def basis(self) -> str:
        """The narrative from which the stored conclusion was written, if that is known."""
        return basis_of(self.recording)

    @property
    def follows(self) -> bool:
        """Whether the conclusion is the narrative, since nobody has edited or signed another."""
        return not is_edited(self.review, self.basis) and not self.standing_report

    @property
    def conclusion(self) -> str:
        return self.narrative if self.follows else self.review.conclusion

    @property
    def is_outdated(self) -> bool:
        """Whether the findings have changed under an edited conclusion."""
        is_open = not self.follows and not self.standing_report
        return is_open and self.basis not in ("", self.narrative)

    @cached_property
    def comparison(self) -> TextTable | None:
        return previous_study_table(self.recording, self.summary)

    @cached_property
    def history(self) -> TextTable | None:
        """Who was told what."""
        return history_table(self.recording)

    @cached_property
    def digest(self) -> str:
        """A digest that changes with anything on the report but its conclusion.

        A signed PDF holds the comparison and the history as they then stood. They ask no amendment.
        """
        details = self.details
        # With no order, it is the digest that release 0.1.0 stored.
        order = filter(None, (details.medication, details.pacemaker, details.referrer))
        return digest_of(self.summary, self.strips, details, *order)

    @cached_property
    def last_signed(self) -> SignedReport | None:
        return self.recording.reports.order_by("amendment").last()

    @cached_property
    def standing_report(self) -> SignedReport | None:
        """The last signed report, if nothing has changed since but the analysis's small print."""
        last, review = self.last_signed, self.review
        now = (review.revision, review.conclusion, self.recording.received_chunks)
        if last is None or (last.review_revision, last.conclusion, last.received_chunks) != now:
            return None
        if last.is_withdrawn or heading_changes(last, self.recording):
            return None
        setting = setting_digest(self.recording, self.summary)
        alike = SignedSummary.objects.filter(
            report=last, setting_digest=setting, is_superseded=False
        )
        return last if last.content_digest == self.digest or alike.exists() else None

    def summary_as_signed(self, report: SignedReport) -> Summary:
        """Return the figures of a signed report, from which the present ones may stray."""
        return signed_summary_of(report) or self.summary

    def signed_details(self, report: SignedReport) -> ReportDetails:
        return replace(
            self.details,
            conclusion=report.stated_conclusion,
            signed_by=report.signer_name,
            signed_at=report.created_at,
            amendment=report.amendment,
            amendment_reason=report.reason,
            amendment_changes=tuple(report.changes.splitlines()),
            is_withdrawn=report.is_withdrawn,
        )

    def pdf(self, *, paper: str, signed: SignedReport | None = None) -> bytes:
        details = replace(self.details, conclusion=self.conclusion)
        if signed:
            # An undated recording has no zone, and the portal gives this time in the patient's.
            signed_at = signed.created_at.astimezone(self.recording.patient.zone)
            details = replace(self.signed_details(signed), signed_at=signed_at)
        return render_pdf(
            StoredSource(self.recording),
            self.analysis,
            self.summary,
            details=details,
            strips=self.strips,
            paper=paper,
            extra_tables=list(filter(None, [self.comparison, self.history])),
        )


def details_of(recording: Recording) -> ReportDetails:
    patient, study = recording.patient, study_of(recording)
    return ReportDetails(
        patient_name=patient.name,
        patient_id=patient.record_number,
        birth_date=patient.birth_date,
        sex=patient.sex,
        clinic_name=settings.CLINIC_NAME,
        device=recording.belt,
        simulated=recording.simulated or patient.simulated,
        indication=study.indication,
        medication=study.medication,
        # Only an order says that there is none.
        pacemaker="Yes" if study.pacemaker else "No" if study.ordered_by_id else "",
        referrer=study.referrer,
        prepared_by=study.handed_on_by.name if study.handed_on_at else "",
    )


def setting_digest(recording: Recording, summary: Summary) -> str:
    """Return a digest of what a report says that no analysis decides. It is stored."""
    details = details_of(recording)
    return digest_of(
        [details.patient_name, details.patient_id, details.birth_date, details.sex],
        [details.clinic_name, details.device, details.simulated, summary["time_zone"]],
        [summary["limits"][name] for name in ("low_bpm", "high_bpm", "ceiling_bpm")],
        [[each["time_s"], each["kind"], each["note"]] for each in summary["symptoms"]],
    )


def draft_of(recording: Recording) -> Draft:
    """Return the report as it stands. Raises `InputError` if there is no readable analysis."""
    review = review_of(recording)
    results = results_of(recording)
    if results is None:
        raise InputError(why_no_analysis(recording))
    return Draft(recording, review, *results)
