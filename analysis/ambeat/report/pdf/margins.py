"""The head and the foot of every page."""

from ambeat import __version__
from ambeat.report.heading import ReportDetails
from ambeat.report.pdf.sheet import MUTED, RED, SMALL_PT, Sheet, fit, width_mm
from ambeat.report.wording import DISCLAIMER


def draw_margins(
    sheet: Sheet,
    details: ReportDetails,
    state: str,
    colour: str,
    made: list[str],
    page: int,
    pages: int,
) -> None:
    """``state`` says whether the document is signed, and ``made`` follows Ambeat's version."""
    top, foot, middle = 12.0, sheet.paper_height - 10, (sheet.left + sheet.right) / 2
    patient = fit(details.patient_name, 50, SMALL_PT)
    sheet.text(sheet.left, top, patient, size=SMALL_PT, colour=MUTED)
    x = sheet.left + (width_mm(patient, SMALL_PT) + 3 if patient else 0)
    sheet.text(x, top, fit(details.patient_id, 24, SMALL_PT), size=SMALL_PT, colour=MUTED)
    if details.simulated:
        sheet.text(
            middle + 4, top, "SIMULATED SIGNAL", size=SMALL_PT, bold=True, colour=RED, anchor=0.5
        )
    is_warning = colour != MUTED
    size = 7.6 if is_warning else SMALL_PT
    sheet.text(sheet.right, top, state, size=size, bold=is_warning, colour=colour, anchor=1)
    sheet.line(sheet.left, top + 1.8, sheet.right, top + 1.8)

    version = ", ".join([f"Version {__version__}", *filter(None, made)])
    sheet.text(sheet.left, foot, f"{DISCLAIMER} {version}.", size=SMALL_PT, colour=MUTED)
    sheet.text(sheet.right, foot, f"Page {page} of {pages}", size=SMALL_PT, colour=MUTED, anchor=1)
