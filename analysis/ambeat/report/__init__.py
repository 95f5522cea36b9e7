"""The report: one summary, drawn as a PDF here and as a page by the portal."""

from ambeat.report.clarity import ROW_S
from ambeat.report.clock import Clock
from ambeat.report.comparison import comparison_table
from ambeat.report.episodes import episode_urgency
from ambeat.report.heading import ReportDetails
from ambeat.report.narrative import draft_narrative
from ambeat.report.overview import Section, missing_text, overview_facts
from ambeat.report.pdf import (
    MAX_STRIP_S,
    PAPERS_MM,
    mark_withdrawn,
    render_full_disclosure,
    render_pdf,
)
from ambeat.report.schema import StripChoice, Summary, Symptom
from ambeat.report.strips import FILTER_NAMES, Strip, read_strip
from ambeat.report.summary import summarize
from ambeat.report.tables import TextTable, report_tables
from ambeat.report.trends import Lane, Trend, finding_lanes, trend
from ambeat.report.wording import (
    DISCLAIMER,
    UNREVIEWED,
    activity_text,
    doubtful_text,
    duration_text,
    no_findings_text,
    underlying_text,
)

__all__ = [
    "DISCLAIMER",
    "FILTER_NAMES",
    "MAX_STRIP_S",
    "PAPERS_MM",
    "ROW_S",
    "UNREVIEWED",
    "Clock",
    "Lane",
    "ReportDetails",
    "Section",
    "Strip",
    "StripChoice",
    "Summary",
    "Symptom",
    "TextTable",
    "Trend",
    "activity_text",
    "comparison_table",
    "doubtful_text",
    "draft_narrative",
    "duration_text",
    "episode_urgency",
    "finding_lanes",
    "mark_withdrawn",
    "missing_text",
    "no_findings_text",
    "overview_facts",
    "read_strip",
    "render_full_disclosure",
    "render_pdf",
    "report_tables",
    "summarize",
    "trend",
    "underlying_text",
]
