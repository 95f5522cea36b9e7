"""The report as a PDF."""

from ambeat.report.pdf.document import MAX_STRIP_S, render_pdf
from ambeat.report.pdf.sheet import PAPERS_MM

__all__ = ["MAX_STRIP_S", "PAPERS_MM", "render_pdf"]
