"""A report's comparison with the patient's previous study."""

from ambeat.report import Summary, TextTable, comparison_table
from ambeat.report.clock import day_text
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.changes import signed_summary_of
from ambeat_server.results.selectors import summary_load
from ambeat_server.studies.selectors import previous_timeline


def previous_study_table(recording: Recording, summary: Summary) -> TextTable | None:
    """Compare with the figures that were signed. A withdrawn report's may be another patient's."""
    previous = previous_timeline(recording)
    report = previous.reports.order_by("amendment").last() if previous else None
    if previous is None or (report and report.is_withdrawn):
        return None
    if report and (signed := signed_summary_of(report)):
        day = day_text(report.created_at.astimezone(recording.patient.zone))
        note = f"The previous figures are those that {report.signer_name} signed on {day}."
        return comparison_table(summary, signed, note=note)
    present = summary_load(previous)
    note = "The previous figures are from today's analysis, and nobody has signed them."
    return comparison_table(summary, present, note=note) if present else None
