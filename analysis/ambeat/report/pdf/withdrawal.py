"""A copy of a signed report that says on every page that it is withdrawn."""

import io

from ambeat.report.pdf.sheet import PAPERS_MM, POINTS_PER_MM, RED, WHITE, Sheet

_BANNER = "WITHDRAWN. Do not rely on this report."
_BANNER_MM = 8.5


def mark_withdrawn(pdf: bytes, notice: str) -> bytes:
    """Put a page of notice before a report, and a banner on each of its pages.

    Parameters
    ----------
    pdf
        The report, as `render_pdf` drew it.
    notice
        Says who withdrew it, when and why.

    Returns
    -------
    bytes
        The marked copy. The banner lies in the margin, and hides nothing that was signed.
    """
    # Only here, since no other report needs it and it is slow to import.
    from pypdf import PdfReader, PdfWriter

    writer = PdfWriter(clone_from=io.BytesIO(pdf))
    width_mm = float(writer.pages[0].mediabox.width) / POINTS_PER_MM
    sheet = Sheet(min(PAPERS_MM, key=lambda name: abs(PAPERS_MM[name][0] - width_mm)), "")
    _draw_banner(sheet)
    sheet.text(sheet.left, sheet.y + 12, "This report is withdrawn", size=22, bold=True, colour=RED)
    sheet.y += 18
    sheet.paragraph(notice, size=11)
    sheet.turn_page()
    _draw_banner(sheet)
    *cover, banner = PdfReader(io.BytesIO(sheet.finish(lambda page, pages: None))).pages
    for page in writer.pages:
        page.merge_page(banner)
        page.compress_content_streams()
    for number, page in enumerate(cover):
        writer.insert_page(page, number)
    writer.add_metadata({"/Title": "Withdrawn Holter ECG report"})
    writer.write(file := io.BytesIO())
    return file.getvalue()


def _draw_banner(sheet: Sheet) -> None:
    middle = (sheet.left + sheet.right) / 2
    sheet.box(0, 0, 2 * middle, _BANNER_MM, RED)
    sheet.text(middle, _BANNER_MM - 1.4, _BANNER, size=11, bold=True, colour=WHITE, anchor=0.5)
