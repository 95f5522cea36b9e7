"""The pages of the report, in order."""

from collections.abc import Sequence
from functools import partial

from ambeat.errors import InputError
from ambeat.findings import GAP
from ambeat.pipeline import Analysis
from ambeat.report.activities import doing_at
from ambeat.report.cells import is_flutter
from ambeat.report.clock import Clock
from ambeat.report.episodes import mean_hr_bpm
from ambeat.report.heading import ReportDetails
from ambeat.report.pdf.chart import trend_bins
from ambeat.report.pdf.ecg_paper import draw_strip, strip_height_mm
from ambeat.report.pdf.front_page import draw_front_page
from ambeat.report.pdf.grids import draw_hrv, draw_table
from ambeat.report.pdf.margins import draw_margins
from ambeat.report.pdf.sheet import AMBER, MUTED, Sheet
from ambeat.report.schema import StripChoice, Summary
from ambeat.report.strips import read_strip
from ambeat.report.tables import TextTable, report_tables
from ambeat.report.trends import finding_lanes, trend
from ambeat.report.wording import (
    UNCALIBRATED,
    UNKNOWN_ACTIVITY,
    UNREVIEWED,
    count_text,
    number_text,
)
from ambeat.source import SignalSource

MAX_STRIP_S = 120.0

# A longer table of hours comes last, so that nobody has to leaf through it to reach the strips.
_MOST_HOURS_BEFORE_STRIPS = 50
_SAME_STRIP_SHARE = 0.1


def render_pdf(
    source: SignalSource,
    analysis: Analysis,
    summary: Summary,
    *,
    details: ReportDetails | None = None,
    strips: Sequence[StripChoice] | None = None,
    paper: str = "A4",
    extra_tables: Sequence[TextTable] = (),
) -> bytes:
    """Draw the report.

    Parameters
    ----------
    source, analysis, summary
        The recording, its analysis, and the summary of that analysis.
    details
        The patient, the conclusion and the signature. None gives an unreviewed report.
    strips
        Replaces the summary's own choice of strips.
    paper
        ``"A4"`` or ``"Letter"``.
    extra_tables
        Follow the report's own tables, but for a `comparison_table`, which leads them. Each needs
        at least one row.

    Returns
    -------
    bytes
        The PDF file.

    Raises
    ------
    InputError
        If the paper is unknown, or a strip is longer than `MAX_STRIP_S`.
    """
    details = details or ReportDetails()
    sheet = Sheet(paper, "Holter ECG report")
    rates = trend(analysis, bins=trend_bins(analysis.duration_s))
    draw_front_page(sheet, summary, details, rates, finding_lanes(analysis, summary))
    if sheet.page == 1:
        sheet.turn_page()
    tables = [*report_tables(summary), *extra_tables]
    tables.sort(key=lambda table: table.key != "comparison")
    last = [t for t in tables if t.key == "hourly" and len(t.rows) > _MOST_HOURS_BEFORE_STRIPS]
    for table in tables:
        if table.key == "hrv":
            draw_hrv(sheet, table, summary["poincare_ms"])
        elif table not in last:
            draw_table(sheet, table)
    chosen = summary["strips"] if strips is None else strips
    _draw_strips(sheet, source, analysis, chosen, Clock.of(summary))
    for table in last:
        draw_table(sheet, table)

    signed = f"Signed amendment {details.amendment}" if details.amendment else "Signed report"
    state = (signed, MUTED) if details.signed_at else (UNREVIEWED, AMBER)
    made = [
        f"analysis {summary['analysis_version']}",
        count_text(summary["corrections"], "correction") if summary["corrections"] else "",
        "" if summary["calibrated"] else UNCALIBRATED,
    ]
    return sheet.finish(partial(draw_margins, sheet, details, *state, made))


def _with_titles(choices: Sequence[StripChoice]) -> list[tuple[StripChoice, list[str]]]:
    """Draw a stretch once, under all its titles, since one event can be several findings."""
    drawn: list[tuple[StripChoice, list[str]]] = []
    for choice in choices:
        start_s, end_s = choice["start_s"], choice["end_s"]
        if end_s - start_s > MAX_STRIP_S:
            raise InputError(
                f"A strip in the report may last {MAX_STRIP_S:g} s, got {end_s - start_s:g} s."
            )
        for other, titles in drawn:
            apart_s = max(abs(other["start_s"] - start_s), abs(other["end_s"] - end_s))
            if apart_s <= _SAME_STRIP_SHARE * (end_s - start_s):
                titles.append(choice["title"])
                break
        else:
            drawn.append((choice, [choice["title"]]))
    return drawn


def _draw_strips(
    sheet: Sheet,
    source: SignalSource,
    analysis: Analysis,
    choices: Sequence[StripChoice],
    clock: Clock,
) -> None:
    for number, (choice, titles) in enumerate(_with_titles(choices)):
        start_s, end_s = choice["start_s"], choice["end_s"]
        kinds = analysis.episode_table.between(start_s, end_s).kinds
        is_countable = all(kind.has_beats or kind is GAP for kind in kinds)
        # A long PR lasts for hours, and says nothing of the ectopy within it.
        is_normal = (analysis.beats.between(start_s, end_s).label == "N").all()
        marks = not any(map(is_flutter, kinds)) and any(
            kind.shows_p_waves and (is_normal or not kind.interval) for kind in kinds
        )
        method = "network" if is_countable and not marks else None
        strip = read_strip(source, analysis, start_s, end_s, method=method, marks=marks)
        # Beside a title's own rate, the mean of the whole strip would read as a contradiction.
        has_rate = is_countable and not any("bpm" in title for title in titles)
        rate_bpm = mean_hr_bpm(analysis, start_s, end_s) if has_rate else None
        parts = [
            clock.label(start_s),
            f"mean {number_text(rate_bpm, 'bpm')}" if rate_bpm else None,
            *doing_at(analysis, (start_s + end_s) / 2),
        ]
        context = " · ".join(part for part in parts if part and part != UNKNOWN_ACTIVITY)
        if number == 0:
            key = (
                "N normal, S supraventricular, V ventricular, F fusion, Q paced or other; RR in ms"
            )
            sheet.heading("Strips", keep=strip_height_mm(strip, titles, context), aside=key)
        draw_strip(sheet, strip, titles, context, clock)
