"""Tables that run over as many pages as they need, and the Poincaré plot beside the last."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from ambeat.report.pdf.sheet import (
    ACCENT,
    INK,
    MUTED,
    SHADE,
    SMALL_PT,
    WIDTH_MM,
    Sheet,
    line_mm,
    lines_of,
    width_mm,
)
from ambeat.report.tables import TextTable

_SIZE_PT = 7.4
_LINE_MM = line_mm(_SIZE_PT)
_PAD_MM = 1.2
_ROW_GAP_MM = 0.5
# A table up to this long is never split; a longer one starts with at least this much.
_KEEP_ROWS = 11
_HRV_WIDTH_MM = 80.0
_PLOT_MM = 40.0
# How many of a table's first columns are words. The rest are numbers, set to the right.
_WORD_COLUMNS = {"symptoms": 4, "recoveries": 3, "alerts": 4, "af": 3, "comparison": 3}


def draw_table(sheet: Sheet, table: TextTable, width: float = WIDTH_MM) -> float:
    """Draw a table and its note. Return the height on the page at which its header lies."""
    words = _WORD_COLUMNS.get(table.key, 1)
    widths = _column_widths(table, width)
    rows = [
        [
            lines_of(text, room - 2 * _PAD_MM + 0.01, _SIZE_PT)
            for text, room in zip(row, widths, strict=True)
        ]
        for row in table.rows
    ]
    note_mm = len(lines_of(table.note, WIDTH_MM, SMALL_PT)) * line_mm(SMALL_PT) + 1
    keep_mm = (min(len(rows), _KEEP_ROWS) + 1) * (_LINE_MM + _ROW_GAP_MM) + note_mm
    sheet.heading(table.title, keep=keep_mm)
    top = sheet.y
    _draw_line(sheet, table.header, widths, words, header=True)
    for number, cells in enumerate(rows):
        lines = list(zip_longest(*cells, fillvalue=""))
        for at, line in enumerate(lines):
            is_last = number == len(rows) - 1 and at == len(lines) - 1
            if sheet.need(_LINE_MM + _ROW_GAP_MM + is_last * note_mm):
                sheet.heading(f"{table.title}, continued")
                _draw_line(sheet, table.header, widths, words, header=True)
            if number % 2 == 0:
                sheet.box(sheet.left, sheet.y, width, _LINE_MM + _ROW_GAP_MM, SHADE)
            _draw_line(sheet, line, widths, words)
    sheet.y += 1
    sheet.paragraph(table.note, size=SMALL_PT, colour=MUTED)
    return top


def draw_hrv(sheet: Sheet, table: TextTable, poincare_ms: list[list[int]]) -> None:
    top = draw_table(sheet, table, _HRV_WIDTH_MM) + 1
    if not poincare_ms:
        return
    points_ms, left = np.array(poincare_ms), sheet.left + _HRV_WIDTH_MM + 22
    step_ms = 200 if np.ptp(points_ms) < 900 else 500
    low_ms = math.floor(points_ms.min() / step_ms) * step_ms
    high_ms = math.floor(points_ms.max() / step_ms + 1) * step_ms
    scale, base = _PLOT_MM / (high_ms - low_ms), top + _PLOT_MM
    for level_ms in range(low_ms, high_ms + 1, step_ms):
        offset, label = (level_ms - low_ms) * scale, str(level_ms)
        sheet.line(left + offset, top, left + offset, base, weight=0.1)
        sheet.line(left, base - offset, left + _PLOT_MM, base - offset, weight=0.1)
        sheet.text(left + offset, base + 3, label, size=SMALL_PT, colour=MUTED, anchor=0.5)
        sheet.text(left - 1, base - offset + 0.8, label, size=SMALL_PT, colour=MUTED, anchor=1)
    sheet.line(left, base, left + _PLOT_MM, top)
    x, y = left + (points_ms[:, 0] - low_ms) * scale, base - (points_ms[:, 1] - low_ms) * scale
    apart = np.column_stack([y, np.full(len(y), np.nan)]).ravel()
    sheet.trace(np.repeat(x, 2), apart, colour=ACCENT, weight=0.35)
    sheet.text(left + _PLOT_MM + 5, top + 3, "Poincaré plot", size=_SIZE_PT, bold=True)
    for row, line in enumerate(("Each NN interval (across)", "against the next (up), in ms.")):
        sheet.text(left + _PLOT_MM + 5, top + 7 + 3.2 * row, line, size=SMALL_PT, colour=MUTED)


def _column_widths(table: TextTable, width: float) -> list[float]:
    """Give each column what it needs. If that is too much, the widest ones wrap."""
    needed = np.array(
        [
            max(width_mm(name, _SIZE_PT, True), *(width_mm(text, _SIZE_PT) for text in column))
            for name, *column in zip(table.header, *table.rows, strict=True)
        ]
    )
    needed += 2 * _PAD_MM
    cap = width
    while np.minimum(needed, cap).sum() > width:
        cap -= 0.5
    widths = np.minimum(needed, cap)
    return (widths + (width - widths.sum()) / len(widths)).tolist()


def _draw_line(
    sheet: Sheet, texts: Sequence[str], widths: list[float], words: int, *, header: bool = False
) -> None:
    sheet.y += _LINE_MM + _ROW_GAP_MM
    x = sheet.left
    for column, (text, width) in enumerate(zip(texts, widths, strict=True)):
        anchor = float(column >= words)
        sheet.text(
            x + _PAD_MM + anchor * (width - 2 * _PAD_MM),
            sheet.y - 1.1,
            text,
            size=_SIZE_PT,
            bold=header,
            colour=MUTED if header or text == "0" else INK,
            anchor=anchor,
        )
        x += width
