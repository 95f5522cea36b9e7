"""Page one, which stands alone: the patient, the conclusion, the findings and the figures."""

from ambeat.report.clock import Clock, day_text, moment_text
from ambeat.report.heading import ReportDetails
from ambeat.report.narrative import draft_narrative
from ambeat.report.overview import Section, missing_text, overview_facts
from ambeat.report.pdf.chart import draw_trend, lanes_mm
from ambeat.report.pdf.sheet import (
    ACCENT,
    AMBER,
    BODY_PT,
    HEADING_MM,
    INK,
    MUTED,
    RED,
    SHADE,
    SMALL_PT,
    URGENCY_COLOURS,
    WIDTH_MM,
    Sheet,
    fit,
    line_mm,
    lines_of,
    width_mm,
)
from ambeat.report.schema import Finding, Summary
from ambeat.report.trends import Lane, Trend
from ambeat.report.wording import (
    UNREVIEWED,
    activity_text,
    doubtful_text,
    no_findings_text,
    underlying_text,
)

_ROW_MM = line_mm(BODY_PT)
_GUTTER_MM, _LABEL_MM = 6.0, 17.0
_TREND_RANGE_MM = (32.0, 56.0)  # without its lanes
_SIGNATURE_MM = 6.0
# Room for a long list of medication, of which no entry may be cut off.
_MOST_FACT_LINES = 30
_FINDING_TITLE_MM, _FINDING_TEXT_MM = 17.0, 72.0
_FINDING_PAD_MM = 0.9
_TOPIC_MM = 19.0


def draw_front_page(
    sheet: Sheet, summary: Summary, details: ReportDetails, trend: Trend, lanes: list[Lane]
) -> None:
    clock, sections = Clock.of(summary), overview_facts(summary)
    _draw_patient(sheet, summary, details, clock)
    if details.amendment and (details.amendment_reason or details.amendment_changes):
        _draw_amendment(sheet, details)
    _draw_conclusion(sheet, summary, details, clock)
    _draw_findings(sheet, summary)
    _draw_sections(sheet, sections[:3])
    if why := missing_text(summary):
        sheet.paragraph(why, size=SMALL_PT, colour=MUTED)

    low_mm, high_mm = (each + lanes_mm(summary, lanes) for each in _TREND_RANGE_MM)
    sheet.heading("Heart rate and activity", keep=low_mm, aside=clock.zone_text)
    room_mm = sheet.bottom - sheet.y
    # It leaves room for the ectopy if it can, and otherwise fills the page.
    shared_mm = room_mm - _sections_mm(sections[3:]) - 0.5
    height_mm = min(shared_mm if shared_mm >= low_mm else room_mm, high_mm)
    draw_trend(sheet, summary, trend, lanes, height_mm)
    _draw_sections(sheet, sections[3:])


def _draw_amendment(sheet: Sheet, details: ReportDetails) -> None:
    earlier = f"amendment {details.amendment - 1}" if details.amendment > 1 else "the first report"
    sheet.heading("What changed, and why", keep=_ROW_MM, aside=f"This replaces {earlier}")
    if details.amendment_reason:
        sheet.paragraph(f"Reason: {details.amendment_reason}")
    for change in details.amendment_changes:
        sheet.paragraph(f"• {change}")


def _draw_patient(sheet: Sheet, summary: Summary, details: ReportDetails, clock: Clock) -> None:
    title = "Holter ECG report" + (f", amendment {details.amendment}" if details.amendment else "")
    sheet.text(sheet.left, sheet.y + 4, title, size=16, bold=True, colour=ACCENT)
    clinic = fit(details.clinic_name, 80, 9)
    sheet.text(sheet.right, sheet.y + 4, clinic, size=9, colour=MUTED, anchor=1)
    sheet.y += 7

    born = day_text(details.birth_date) if details.birth_date else ""
    if details.birth_date and clock.start:
        birth, start = details.birth_date, clock.start
        age = start.year - birth.year - ((start.month, start.day) < (birth.month, birth.day))
        born += f" (age {age})"
    period = "Start time unknown"
    if clock.start:
        bounds_s = summary.get("waited_s", 0.0), summary["duration_s"]
        period = " to ".join(map(clock.full_label, bounds_s))
    lead = f"Single lead, {summary['fs_hz']:.4g} Hz"
    patient = [("ID", details.patient_id), ("Born", born), ("Sex", details.sex)]
    patient += [("Pacemaker", details.pacemaker), ("Referrer", details.referrer)]
    recording = [
        ("Recorded", period),
        ("Source", ", ".join(filter(None, (lead, details.device)))),
        ("Indication", details.indication),
        ("Medication", details.medication),
    ]
    column_mm = WIDTH_MM * 0.42
    name = _at_most(details.patient_name or "Patient not named", 2, column_mm - 6, 12, bold=True)
    left, right = (
        _labelled(patient, column_mm - 6 - _LABEL_MM),
        _labelled(recording, WIDTH_MM - column_mm - 3 - _LABEL_MM),
    )
    name_mm = len(name) * line_mm(12)
    height_mm = max(name_mm + len(left) * _ROW_MM, len(right) * _ROW_MM) + 3.5
    sheet.box(sheet.left, sheet.y, WIDTH_MM, height_mm, SHADE)
    for row, line in enumerate(name):
        sheet.text(sheet.left + 3, sheet.y + 5.4 + row * line_mm(12), line, size=12, bold=True)
    for rows, x, top in (
        (left, sheet.left + 3, sheet.y + name_mm),
        (right, sheet.left + column_mm, sheet.y),
    ):
        for row, (label, line) in enumerate(rows):
            sheet.text(x, top + 4.6 + row * _ROW_MM, label, colour=MUTED)
            sheet.text(x + _LABEL_MM, top + 4.6 + row * _ROW_MM, line)
    sheet.y += height_mm


def _labelled(facts: list[tuple[str, str]], room_mm: float) -> list[tuple[str, str]]:
    return [
        ("" if row else label, line)
        for label, text in facts
        if text
        for row, line in enumerate(_at_most(text, _MOST_FACT_LINES, room_mm, BODY_PT))
    ]


def _at_most(text: str, count: int, room_mm: float, size: float, bold: bool = False) -> list[str]:
    lines = lines_of(" ".join(text.split()), room_mm, size, bold)
    return [*lines[: count - 1], fit(" ".join(lines[count - 1 :]), room_mm, size, bold)][
        : len(lines)
    ]


def _sections_mm(sections: list[Section]) -> float:
    return HEADING_MM + max(len(section.facts) for section in sections) * _ROW_MM


def _draw_sections(sheet: Sheet, sections: list[Section]) -> None:
    sheet.need(_sections_mm(sections))
    width = (WIDTH_MM - _GUTTER_MM * (len(sections) - 1)) / len(sections)
    for column, section in enumerate(sections):
        x = sheet.left + column * (width + _GUTTER_MM)
        sheet.title(x, width, section.title)
        for row, (label, text) in enumerate(section.facts):
            baseline = sheet.y + HEADING_MM + (row + 1) * _ROW_MM - 0.9
            sheet.text(x, baseline, label, colour=MUTED)
            sheet.text(x + width, baseline, text, bold=True, anchor=1)
    sheet.y += _sections_mm(sections)


def _draw_findings(sheet: Sheet, summary: Summary) -> None:
    sheet.heading("Findings, by urgency", keep=3 * _ROW_MM)
    if underlying := underlying_text(summary):
        sheet.paragraph(underlying)
    if summary["reason"] or not summary["findings"]:
        sheet.paragraph(no_findings_text(summary))
    for finding in summary["findings"]:
        title, text = _finding_lines(finding)
        height = max(len(title), len(text)) * _ROW_MM + _FINDING_PAD_MM
        if sheet.need(height):
            sheet.heading("Findings, continued")
        colour = URGENCY_COLOURS[finding["urgency"]]
        baseline = sheet.y + _ROW_MM - 0.8
        urgency = finding["urgency"].upper()
        sheet.text(sheet.left, baseline, urgency, size=SMALL_PT, bold=True, colour=colour)
        title_colour = RED if finding["urgency"] == "urgent" else INK
        for row, line in enumerate(title):
            x, y = sheet.left + _FINDING_TITLE_MM, baseline + row * _ROW_MM
            sheet.text(x, y, line, bold=True, colour=title_colour)
        for row, line in enumerate(text):
            sheet.text(sheet.left + _FINDING_TEXT_MM, baseline + row * _ROW_MM, line)
        sheet.y += height
        sheet.line(sheet.left, sheet.y - 0.2, sheet.right, sheet.y - 0.2, weight=0.1)
    if doubtful := doubtful_text(summary):
        sheet.paragraph(doubtful)


def _finding_lines(finding: Finding) -> tuple[list[str], list[str]]:
    return (
        lines_of(finding["title"], _FINDING_TEXT_MM - _FINDING_TITLE_MM - 2, BODY_PT, True),
        lines_of(
            f"{finding['text']} {activity_text(finding)}", WIDTH_MM - _FINDING_TEXT_MM, BODY_PT
        ),
    )


def _draw_conclusion(sheet: Sheet, summary: Summary, details: ReportDetails, clock: Clock) -> None:
    is_signed = details.signed_at is not None
    sheet.heading("Conclusion" if is_signed else "Conclusion (draft)", keep=_ROW_MM)
    text = details.conclusion or ("" if is_signed else draft_narrative(summary))
    for paragraph in text.splitlines():
        _draw_topic(sheet, paragraph)
    sheet.need(_SIGNATURE_MM + _ROW_MM * bool(details.prepared_by))
    sheet.y += _SIGNATURE_MM
    if details.signed_at is None:
        sheet.text(sheet.left, sheet.y - 1, f"Not signed. {UNREVIEWED}.", bold=True, colour=AMBER)
    else:
        when = moment_text(clock.local(details.signed_at))
        _draw_name(sheet, f"Reviewed and signed on {when} by", details.signed_by)
    if details.prepared_by:
        sheet.y += _ROW_MM
        _draw_name(sheet, "Prepared by", details.prepared_by)


def _draw_topic(sheet: Sheet, paragraph: str) -> None:
    """Draw a paragraph. A first word that ends in a colon is set apart as its topic."""
    topic, _, rest = paragraph.partition(" ")
    if not (topic.endswith(":") and rest and width_mm(topic, BODY_PT, True) < _TOPIC_MM):
        sheet.paragraph(paragraph)
        return
    for row, line in enumerate(lines_of(rest, WIDTH_MM - _TOPIC_MM, BODY_PT)):
        sheet.need(_ROW_MM)
        sheet.y += _ROW_MM
        sheet.text(sheet.left, sheet.y - 0.9, "" if row else topic, bold=True)
        sheet.text(sheet.left + _TOPIC_MM, sheet.y - 0.9, line)


def _draw_name(sheet: Sheet, lead: str, name: str) -> None:
    lead_mm = width_mm(f"{lead} ", BODY_PT)
    sheet.text(sheet.left, sheet.y - 1, lead, colour=MUTED)
    name = fit(name, WIDTH_MM - lead_mm, BODY_PT, True)
    sheet.text(sheet.left + lead_mm, sheet.y - 1, name, bold=True)
