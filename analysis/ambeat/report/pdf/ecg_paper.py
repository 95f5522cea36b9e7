"""Strips as vector traces on ECG paper, true to 25 mm/s and 10 mm/mV."""

import math

import numpy as np

from ambeat.findings import GAP, KINDS, UNREADABLE, Form
from ambeat.report.clarity import ROW_S
from ambeat.report.clock import Clock
from ambeat.report.pdf.sheet import (
    ACCENT,
    BODY_PT,
    INK,
    MUTED,
    RED,
    SMALL_PT,
    WIDTH_MM,
    Sheet,
    fit,
    line_mm,
    lines_of,
    width_mm,
)
from ambeat.report.strips import Strip
from ambeat.report.wording import UNCALIBRATED, duration_text

MM_PER_S = 25.0
MM_PER_MV = 10.0

_PULSE_MM = WIDTH_MM - ROW_S * MM_PER_S
_FINE, _BOLD, _RAW = "#f8dedb", "#eba9a3", "#7f8c9a"
_HEIGHT_RANGE_MM = (20, 70)
_UNCALIBRATED_MM = 15.0
_TITLE_MM, _LABELS_MM, _FOOT_MM = 6.5, 3.6, 3.6
_TITLE_PT = 8.5
_LABEL_COLOURS = {"V": RED, "F": RED, "S": ACCENT}
# Two beats closer than this leave no room for the interval between their labels.
_MIN_RR_TEXT_S = 0.34


def strip_height_mm(strip: Strip, titles: list[str], context: str) -> float:
    """Return the room that a strip needs in order to stay on one page, if it is short."""
    titles_mm = _TITLE_MM + (len(_title_lines(titles, context)) - 1) * line_mm(_TITLE_PT)
    if np.isnan(strip.raw_mv).all():
        return titles_mm + line_mm(BODY_PT)
    return titles_mm + min(_row_count(strip), 3) * (_LABELS_MM + _Frame(strip).height) + _FOOT_MM


def _title_lines(titles: list[str], context: str) -> list[str]:
    room_mm = WIDTH_MM - min(width_mm(context, 7.4), WIDTH_MM / 2) - 4
    return [line for title in titles for line in lines_of(title, room_mm, _TITLE_PT, True)]


def draw_strip(sheet: Sheet, strip: Strip, titles: list[str], context: str, clock: Clock) -> None:
    frame = _Frame(strip)
    sheet.need(strip_height_mm(strip, titles, context))
    sheet.y += _TITLE_MM - line_mm(_TITLE_PT)
    for line in _title_lines(titles, context):
        sheet.y += line_mm(_TITLE_PT)
        sheet.text(sheet.left, sheet.y - 0.8, line, size=_TITLE_PT, bold=True)
    sheet.text(sheet.right, sheet.y - 0.8, fit(context, WIDTH_MM / 2, 7.4), size=7.4, anchor=1)
    if np.isnan(strip.raw_mv).all():
        sheet.paragraph(f"{GAP.title} at this time.", colour=MUTED)
        return
    for row in range(_row_count(strip)):
        sheet.need(_LABELS_MM + frame.height + _FOOT_MM)
        start_s = strip.start_s + row * ROW_S
        _draw_beat_labels(sheet, strip, start_s)
        _draw_grid(sheet, frame.height)
        _draw_episodes(sheet, strip, start_s, frame.height)
        _draw_traces(sheet, strip, frame, start_s)
        _draw_p_marks(sheet, strip, frame, start_s)
        _draw_pauses(sheet, strip, start_s)
        sheet.y += frame.height
        stamp = clock.label(start_s, date=False).split()[0]
        sheet.text(sheet.left + 0.4, sheet.y - 1.3, stamp, size=6, colour=MUTED)
    gain = f"{MM_PER_MV:g} mm/mV" if strip.calibrated else UNCALIBRATED
    parts = [
        f"{MM_PER_S:g} mm/s, {gain}.",
        f"Filter: {strip.filter_name}.",
        "Grey: unfiltered." if strip.clean_mv is not None else "",
        "P: conducted P wave. Red P: blocked." if any(map(len, _p_marks(strip).values())) else "",
        "The trace runs off the paper." if frame.overflows else "",
    ]
    sheet.y += _FOOT_MM
    sheet.text(
        sheet.left, sheet.y - 0.8, " ".join(filter(None, parts)), size=SMALL_PT, colour=MUTED
    )


class _Frame:
    """A strip's traces as heights in mm over the lower edge of paper tall enough to hold them."""

    def __init__(self, strip: Strip) -> None:
        main_mv = strip.raw_mv if strip.clean_mv is None else strip.clean_mv
        known = np.isfinite(main_mv)
        middle = np.median(main_mv[known]) if known.any() else 0.0
        low, high = (f(main_mv[known] - middle, initial=0.0) for f in (np.min, np.max))
        gain = MM_PER_MV if strip.calibrated else _UNCALIBRATED_MM / (float(high - low) or 1.0)
        # Room for the calibration pulse too, in whole large squares.
        below, above = (5 * math.ceil((mm + 1) / 5) for mm in (-low * gain, max(high * gain, 10)))
        least, most = _HEIGHT_RANGE_MM
        self.overflows = below + above > most
        if self.overflows:
            below = min(below, max(most - above, most // 2))
        self.height = min(max(below + above, least), most)
        self.baseline = float(below)
        self.main = below + gain * (main_mv - middle)
        self.raw = None
        if strip.clean_mv is not None and known.any():
            shift = np.median((strip.raw_mv - main_mv)[known])
            self.raw = below + gain * (strip.raw_mv - shift - middle)


def _row_count(strip: Strip) -> int:
    return max(math.ceil(len(strip.raw_mv) / strip.fs_hz / ROW_S - 0.01), 1)


def _x_of(sheet: Sheet, into_row_s: np.ndarray) -> np.ndarray:
    return sheet.left + _PULSE_MM + into_row_s * MM_PER_S


def _draw_grid(sheet: Sheet, height: int) -> None:
    for step, colour, weight in ((1, _FINE, 0.08), (5, _BOLD, 0.14)):
        across, down = np.arange(0, WIDTH_MM + 0.5, step), np.arange(0, height + 0.5, step)
        x = np.concatenate([np.repeat(across, 3), np.tile([0, WIDTH_MM, 0], len(down))])
        y = np.concatenate(
            [np.tile([0, height, np.nan], len(across)), (down[:, None] + [0, 0, np.nan]).ravel()]
        )
        sheet.trace(sheet.left + x, sheet.y + y, colour=colour, weight=weight)


def _draw_traces(sheet: Sheet, strip: Strip, frame: _Frame, start_s: float) -> None:
    into_row_s = strip.start_s - start_s + np.arange(len(strip.raw_mv)) / strip.fs_hz
    shown = (into_row_s >= 0) & (into_row_s <= ROW_S)
    x, base = _x_of(sheet, into_row_s[shown]), sheet.y + frame.height
    if frame.raw is not None:
        raw = frame.raw[shown]
        on_paper = np.where((raw >= 0) & (raw <= frame.height), raw, np.nan)
        sheet.trace(x, base - on_paper, colour=_RAW, weight=0.14)
    sheet.trace(x, base - np.clip(frame.main[shown], 0, frame.height), colour=INK, weight=0.22)
    if strip.calibrated:
        # 1 mV for 200 ms.
        pulse_x = sheet.left + np.array([0.5, 2.5, 2.5, 7.5, 7.5, 9.0])
        pulse_y = base - frame.baseline - MM_PER_MV * np.array([0, 0, 1, 1, 0, 0])
        sheet.trace(pulse_x, pulse_y, colour=INK, weight=0.22)


def _p_marks(strip: Strip) -> dict[str, np.ndarray]:
    """Return the times of the conducted and the blocked P waves, by their colour."""
    names = {ACCENT: "p_peak_s", RED: "p_blocked_s"}
    return {colour: strip.marks.get(name, np.empty(0)) for colour, name in names.items()}


def _draw_p_marks(sheet: Sheet, strip: Strip, frame: _Frame, start_s: float) -> None:
    for colour, time_s in _p_marks(strip).items():
        time_s = time_s[(time_s >= start_s) & (time_s < start_s + ROW_S)]
        for x, at_s in zip(_x_of(sheet, time_s - start_s), time_s, strict=True):
            first, stop = np.rint((at_s - strip.start_s + np.array([-0.04, 0.05])) * strip.fs_hz)
            top = np.nanmax(frame.main[max(int(first), 0) : int(stop)], initial=0.0)
            y = sheet.y + max(frame.height - top - 1.2, 2.2)
            sheet.text(x, y, "P", size=6, bold=True, colour=colour, anchor=0.5)


def _draw_beat_labels(sheet: Sheet, strip: Strip, start_s: float) -> None:
    sheet.y += _LABELS_MM
    x, baseline = _x_of(sheet, strip.beat_s - start_s), sheet.y - 0.7
    for beat in np.flatnonzero((strip.beat_s >= start_s) & (strip.beat_s < start_s + ROW_S)):
        label = str(strip.beat_label[beat])
        colour = _LABEL_COLOURS.get(label, INK)
        sheet.text(x[beat], baseline, label, size=7, bold=label != "N", colour=colour, anchor=0.5)
    # An interval that runs over two rows has its figure in the row that holds its middle.
    into_row_s = strip.beat_s - strip.rr_s / 2 - start_s
    is_shown = (strip.rr_s >= _MIN_RR_TEXT_S) & (into_row_s >= 0) & (into_row_s < ROW_S)
    for at_s, rr_s in zip(into_row_s[is_shown], strip.rr_s[is_shown], strict=True):
        middle = min(float(_x_of(sheet, at_s)), sheet.right - 1)
        sheet.text(middle, baseline, f"{rr_s * 1000:.0f}", size=5.4, colour=MUTED, anchor=0.5)


def _draw_pauses(sheet: Sheet, strip: Strip, start_s: float) -> None:
    """Span each pause with a line that gives its whole length, on every row that it crosses."""
    for episode in strip.episodes:
        bounds_s = np.array([episode.start_s, episode.end_s]) - start_s
        left, right = _x_of(sheet, np.clip(bounds_s, 0, ROW_S))
        if KINDS[episode.label].form is not Form.INTERVAL or right <= left:
            continue
        y = sheet.y + 1.2
        sheet.line(left, y, right, y, colour=RED, weight=0.2)
        for x in _x_of(sheet, bounds_s[(bounds_s >= 0) & (bounds_s <= ROW_S)]):
            sheet.line(x, y - 0.8, x, y + 0.8, colour=RED, weight=0.2)
        text = duration_text(episode.duration_s)
        if bounds_s[0] < 0 or bounds_s[1] > ROW_S:
            text += " in all"
        if width_mm(text, 7, True) < right - left:
            sheet.text((left + right) / 2, y + 3, text, size=7, bold=True, colour=RED, anchor=0.5)


def _draw_episodes(sheet: Sheet, strip: Strip, start_s: float, height: float) -> None:
    """Underline where the signal is missing or unreadable, so that a blank is never a pause."""
    for episode in strip.episodes:
        bounds_s = np.clip(np.array([episode.start_s, episode.end_s]) - start_s, 0, ROW_S)
        if episode.label in (GAP.label, UNREADABLE.label) and bounds_s[1] > bounds_s[0]:
            left, right = _x_of(sheet, bounds_s)
            sheet.box(left, sheet.y + height - 0.8, right - left, 0.8, _RAW)
            title = KINDS[episode.label].title
            if width_mm(title, 6) < right - left:
                sheet.text(left + 0.6, sheet.y + height - 1.5, title, size=6, colour=MUTED)
