"""The report as a PDF."""

from ambeat.report.pdf.disclosure import render_full_disclosure
from ambeat.report.pdf.document import MAX_STRIP_S, render_pdf
from ambeat.report.pdf.sheet import PAPERS_MM
from ambeat.report.pdf.withdrawal import mark_withdrawn

__all__ = ["MAX_STRIP_S", "PAPERS_MM", "mark_withdrawn", "render_full_disclosure", "render_pdf"]
