"""Paper to draw on, in millimetres from the top left corner, filled from the top down."""

import io
import zlib
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFStream
from reportlab.pdfgen.canvas import Canvas

from ambeat.errors import InputError
from ambeat.report.pdf.embedding import DocumentFont
from ambeat.report.pdf.typeface import shape, shorten, text_width, wrap
from ambeat.spans import true_runs

PAPERS_MM = {"A4": (210.0, 297.0), "Letter": (215.9, 279.4)}
WIDTH_MM = 185.0
HEADING_MM = 7.5
POINTS_PER_MM = 72 / 25.4

INK, MUTED, RULE, SHADE = "#16202a", "#56626e", "#c5ccd3", "#f1f4f6"
ACCENT, RED, AMBER, WHITE = "#0f5c78", "#b3261e", "#9a5b00", "#ffffff"
URGENCY_COLOURS = {"urgent": RED, "important": AMBER, "routine": MUTED}
BODY_PT, SMALL_PT = 8.0, 6.8

_TOP_MM, _BOTTOM_MM = 19.0, 16.0
_LEADING = 1.36

Coordinate = TypeVar("Coordinate", float, np.ndarray)


def width_mm(text: str, size: float, bold: bool = False) -> float:
    return text_width(text, size, bold) / POINTS_PER_MM


def lines_of(text: str, room_mm: float, size: float, bold: bool = False) -> list[str]:
    return wrap(text, room_mm * POINTS_PER_MM, size, bold)


def fit(text: str, room_mm: float, size: float, bold: bool = False) -> str:
    return shorten(text, room_mm * POINTS_PER_MM, size, bold)


def line_mm(size: float) -> float:
    return size * _LEADING / POINTS_PER_MM


class Sheet:
    """The pages being drawn. ``y`` is the top of the free space on the current one."""

    def __init__(self, paper: str, title: str) -> None:
        if paper not in PAPERS_MM:
            raise InputError(f"paper must be one of {', '.join(PAPERS_MM)}, got {paper!r}.")
        paper_width, self.paper_height = PAPERS_MM[paper]
        self.left = (paper_width - WIDTH_MM) / 2
        self.right = self.left + WIDTH_MM
        self.bottom = self.paper_height - _BOTTOM_MM
        self.page, self.y = 1, _TOP_MM
        self._file, self._font = io.BytesIO(), DocumentFont()
        size = (paper_width * POINTS_PER_MM, self.paper_height * POINTS_PER_MM)
        self._canvas = Canvas(self._file, size, pageCompression=1, lang="en")
        self._canvas.setTitle(title)
        self._canvas.setAuthor("")
        self._canvas.setSubject("")
        self._canvas.setCreator("Ambeat")
        # A viewer that shrank the page to fit the printer would falsify 25 mm/s.
        self._canvas.setViewerPreference("PrintScaling", "None")

    def need(self, height: float) -> bool:
        """Turn the page unless ``height`` fits on it, and say whether it was turned."""
        if self.y + height <= self.bottom or self.y == _TOP_MM:
            return False
        self.turn_page()
        return True

    def turn_page(self) -> None:
        self._end_page()
        self.page, self.y = self.page + 1, _TOP_MM

    def finish(self, draw_margins: Callable[[int, int], None]) -> bytes:
        """Draw each page's margins, given its number and the count, and return the document."""
        self._end_page()
        for page in range(1, self.page + 1):
            self._canvas.beginForm(f"margins{page}")
            draw_margins(page, self.page)
            self._canvas.endForm()
        self._font.embed_in(self._canvas._doc)
        self._canvas.save()
        return self._file.getvalue()

    def text(
        self,
        x: float,
        baseline: float,
        text: str,
        *,
        size: float = BODY_PT,
        bold: bool = False,
        colour: str = INK,
        anchor: float = 0.0,
    ) -> None:
        """Draw one line. ``anchor`` is where ``x`` lies on it: 0 left, 0.5 middle, 1 right."""
        if text:
            start = self._point(x - anchor * width_mm(text, size, bold), baseline)
            self._canvas.setFillColor(HexColor(colour))
            self._canvas.addLiteral(self._font.operators(shape(text, bold), *start, size))

    def paragraph(self, text: str, *, size: float = BODY_PT, colour: str = INK) -> None:
        for line in lines_of(text, WIDTH_MM, size):
            self.need(line_mm(size))
            self.y += line_mm(size)
            self.text(self.left, self.y - 0.9, line, size=size, colour=colour)

    def heading(self, title: str, *, keep: float = 0.0, aside: str = "") -> None:
        """Start a section, on a new page unless ``keep`` of its content fits under the heading."""
        self.need(HEADING_MM + keep)
        self.title(self.left, WIDTH_MM, title)
        self.text(self.right, self.y + 5.4, aside, size=SMALL_PT, colour=MUTED, anchor=1)
        self.y += HEADING_MM

    def title(self, x: float, width: float, title: str) -> None:
        """Draw an underlined title in the `HEADING_MM` below ``y``, which does not move."""
        self.text(x, self.y + 5.4, title, size=9.5, bold=True, colour=ACCENT)
        self.line(x, self.y + 6.7, x + width, self.y + 6.7, colour=ACCENT, weight=0.25)

    def line(
        self,
        x0: float,
        y0: float,
        x1: float,
        y1: float,
        *,
        colour: str = RULE,
        weight: float = 0.15,
    ) -> None:
        self.trace(np.array([x0, x1]), np.array([y0, y1]), colour=colour, weight=weight)

    def trace(self, x: np.ndarray, y: np.ndarray, *, colour: str, weight: float) -> None:
        """Join points by straight lines, which a NaN in ``y`` breaks."""
        paths = [
            self._path(x[a:b], y[a:b]) for a, b in zip(*true_runs(np.isfinite(y)), strict=True)
        ]
        if paths:
            self._canvas.setStrokeColor(HexColor(colour))
            self._canvas.addLiteral(f"{weight * POINTS_PER_MM:.2f} w 1 J 1 j {' '.join(paths)} S")

    def area(self, x: np.ndarray, y: np.ndarray, colour: str) -> None:
        self._canvas.setFillColor(HexColor(colour))
        self._canvas.addLiteral(f"{self._path(x, y)} f")

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.area(x + width * np.array([0, 1, 1, 0]), y + height * np.array([0, 0, 1, 1]), colour)

    def _end_page(self) -> None:
        # The margins say "page 1 of 9", so they are drawn last and only referred to here.
        self._canvas.doForm(f"margins{self.page}")
        self._canvas.showPage()
        # ReportLab would hold every page uncompressed until the last is drawn.
        page = self._canvas._doc.Pages.pages[-1]
        packed = zlib.compress(page.stream.encode("latin-1"))
        page.Contents = PDFStream(PDFDictionary({"Filter": PDFName("FlateDecode")}), packed)
        page.stream = None

    def _point(self, x: Coordinate, y: Coordinate) -> tuple[Coordinate, Coordinate]:
        return x * POINTS_PER_MM, (self.paper_height - y) * POINTS_PER_MM

    def _path(self, x: np.ndarray, y: np.ndarray) -> str:
        points = [f"{a:.2f} {b:.2f}" for a, b in np.column_stack(self._point(x, y)).tolist()]
        # A lone point becomes a line to itself, which round caps show as a dot.
        return f"{points[0]} m {' l '.join(points[1:] or points)} l"
