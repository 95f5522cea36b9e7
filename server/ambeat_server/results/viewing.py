"""Results for the viewer, which must follow a correction at once however long the recording.

A long recording's episodes are found again only around each correction, and its summary follows as
a job. Reports, exports and alerts never read from here: they get the whole recomputation.
"""

from typing import NamedTuple

from ambeat.pipeline import Analysis
from ambeat.report import Summary
from ambeat_server.recordings.models import Recording
from ambeat_server.results import summaries
from ambeat_server.results.analysis_files import analysis_read, analysis_read_quickly
from ambeat_server.results.hooks import corrections_of
from ambeat_server.results.selectors import analysis_load, results_of


class Viewed(NamedTuple):
    analysis: Analysis
    summary: Summary
    is_summarised: bool = True
    """False while the summary lacks the latest corrections, which the analysis has."""


def is_long(recording: Recording) -> bool:
    return (
        recording.timeline_id is None and (recording.result.beats or 0) >= summaries.LONG_FROM_BEATS
    )


def analysis_viewed(recording: Recording) -> Analysis | None:
    """Return the corrected analysis, or None as `analysis_load` does."""
    if not is_long(recording):
        return analysis_load(recording)
    return analysis_read_quickly(recording.result, corrections_of(recording))


def has_analysis(recording: Recording) -> bool:
    return analysis_read(recording.whole.result, []) is not None


def results_viewed(recording: Recording) -> Viewed | None:
    """Return the corrected analysis and the last summary, or None if either is lacking."""
    if is_long(recording) and (summary := summaries.summary_as_last_made(recording.result)):
        corrections = corrections_of(recording)
        analysis = analysis_read_quickly(recording.result, corrections)
        is_current = summaries.is_summarised(recording.result, corrections)
        return Viewed(analysis, summary, is_current) if analysis else None
    results = results_of(recording)
    return results and Viewed(*results)
