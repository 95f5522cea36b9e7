"""Full disclosure: the whole ECG in small, a minute a row and half an hour a page."""

import math
from functools import partial

import numpy as np

from ambeat.dsp.conditioning import bridge_gaps, without_baseline
from ambeat.findings import GAP, Form, Urgency
from ambeat.pipeline import Analysis
from ambeat.report.clock import Clock
from ambeat.report.heading import ReportDetails
from ambeat.report.pdf.margins import draw_margins
from ambeat.report.pdf.sheet import (
    ACCENT,
    INK,
    MUTED,
    RED,
    RULE,
    SMALL_PT,
    URGENCY_COLOURS,
    Sheet,
    fit,
)
from ambeat.report.wording import UNCALIBRATED
from ambeat.source import SignalSource, Window

_ROW_S, _ROWS = 60.0, 30
_PAGE_S = _ROW_S * _ROWS
_TIME_MM, _NAMES_MM, _KEY_MM = 13.0, 19.0, 10.0
_GAINS_MM_PER_MV = (5.0, 2.5, 1.25, 0.5)
_BEAT_COLOURS = {"V": RED, "F": RED, "S": ACCENT}
_BEAT_REACH_S = 0.15
# Less than a printer shows. Without it, a fortnight would take gigabytes.
_TOLERANCE_MM, _THINNINGS = 0.06, 10
_KEY = (
    "One minute a row, with the baseline removed and no other filter. Red beats are ventricular "
    "and blue ones supraventricular. A grey bar is signal that could not be analysed, and a "
    "coloured bar is the finding named beside it. Half hours with no signal are left out."
)


def render_full_disclosure(
    source: SignalSource,
    analysis: Analysis | None,
    *,
    details: ReportDetails | None = None,
    time_zone: str | None = None,
    paper: str = "A4",
) -> bytes:
    """Draw all of a recording's ECG.

    Parameters
    ----------
    source
        The recording, which is read once, half an hour at a time.
    analysis
        Gives the beats' colours and the findings. None leaves them out.
    details
        Names the patient on each page.
    time_zone
        An IANA name, which the times follow. None takes the recording's own.
    paper
        ``"A4"`` or ``"Letter"``.

    Returns
    -------
    bytes
        The PDF file.

    Raises
    ------
    InputError
        If the paper or the zone is unknown.
    """
    sheet = Sheet(paper, "Full disclosure")
    clock = Clock.in_zone(source.start, source.duration_s, time_zone)
    is_blank = True
    for page in range(math.ceil(source.duration_s / _PAGE_S)):
        window = source.window(page * _PAGE_S, (page + 1) * _PAGE_S)
        if np.isfinite(window.recording.ecg_mv).any():
            if not is_blank:
                sheet.turn_page()
            _draw_page(sheet, window, analysis, clock, page * _PAGE_S)
            is_blank = False
    if is_blank:
        sheet.paragraph("This recording holds no signal.")
    state = "Full disclosure, not a signed report"
    return sheet.finish(partial(draw_margins, sheet, details or ReportDetails(), state, MUTED, []))


def _draw_page(
    sheet: Sheet, window: Window, analysis: Analysis | None, clock: Clock, start_s: float
) -> None:
    part = window.recording
    known = np.isfinite(part.ecg_mv)
    ecg_mv = np.where(known, without_baseline(bridge_gaps(part.ecg_mv), part.fs_hz), np.nan)
    time_s = window.offset_s + np.arange(len(ecg_mv)) / part.fs_hz
    row_mm = (sheet.bottom - sheet.y - _KEY_MM - 8) / _ROWS
    gain = 0.8 * row_mm / (float(np.ptp(np.percentile(ecg_mv[known], [0.5, 99.5]))) or 1.0)
    scale = UNCALIBRATED
    if part.calibrated:
        gain = next((each for each in _GAINS_MM_PER_MV if each <= gain), _GAINS_MM_PER_MV[-1])
        scale = f"{gain:g} mm/mV"
    left, right = sheet.left + _TIME_MM, sheet.right - _NAMES_MM
    mm_per_s = (right - left) / _ROW_S
    title = f"Full disclosure from {clock.full_label(start_s)}"
    sheet.heading(title, aside=f"{mm_per_s:.2f} mm/s, {scale}")
    for row_s in np.arange(start_s, min(start_s + _PAGE_S, clock.duration_s), _ROW_S):
        own = slice(*np.searchsorted(time_s, [row_s, row_s + _ROW_S]))
        middle = sheet.y + 0.6 * row_mm
        stamp = clock.label(row_s, date=False).split()[0]
        sheet.text(sheet.left, middle + 0.8, stamp, size=SMALL_PT, colour=MUTED)
        x = left + (time_s[own] - row_s) * mm_per_s
        y = middle - np.clip(gain * ecg_mv[own], -row_mm, row_mm)
        kept = _thinned(x, y)
        sheet.trace(x[kept], y[kept], colour=INK, weight=0.09)
        if not known[own].any():
            sheet.text(left, middle + 0.8, GAP.title, size=SMALL_PT, colour=MUTED)
        elif analysis is not None:
            _colour_beats(sheet, analysis, time_s[own][kept], x[kept], y[kept])
            _mark_episodes(sheet, analysis, row_s, left, mm_per_s, middle, sheet.y + row_mm)
        sheet.y += row_mm
    sheet.y += 2.5
    sheet.paragraph(_KEY, size=SMALL_PT, colour=MUTED)


def _thinned(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the indices of the points that shape a line. A gap keeps a NaN, which breaks it."""
    kept = np.flatnonzero(np.isfinite(y) | np.isfinite(np.roll(y, 1)))
    for turn in range(_THINNINGS):
        # Every other point at most, so that each is judged by neighbours that stay.
        at = np.arange(1 + turn % 2, len(kept) - 1, 2)
        before, own, after = kept[at - 1], kept[at], kept[at + 1]
        run, rise = x[after] - x[before], y[after] - y[before]
        off_line = np.abs(run * (y[own] - y[before]) - rise * (x[own] - x[before]))
        # A narrow peak lies close to the line through its neighbours, but beyond their ends.
        beyond = np.abs(y[own] - (y[before] + y[after]) / 2) - np.abs(rise) / 2
        is_idle = (off_line < _TOLERANCE_MM * np.hypot(run, rise)) & (beyond < _TOLERANCE_MM)
        kept = np.delete(kept, at[is_idle])
    return kept


def _colour_beats(
    sheet: Sheet, analysis: Analysis, time_s: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    beats = analysis.beats.between(time_s[0], time_s[-1])
    for label, colour in _BEAT_COLOURS.items():
        beat_s = beats.time_s[beats.label == label]
        first, stop = np.searchsorted(beat_s, [time_s - _BEAT_REACH_S, time_s + _BEAT_REACH_S])
        sheet.trace(x, np.where(stop > first, y, np.nan), colour=colour, weight=0.16)


def _mark_episodes(
    sheet: Sheet,
    analysis: Analysis,
    row_s: float,
    left: float,
    mm_per_s: float,
    middle: float,
    foot: float,
) -> None:
    episodes = analysis.episode_table.between(row_s, row_s + _ROW_S)
    grave = episodes.where(lambda kind: kind.is_of_heart and kind.urgency > Urgency.ROUTINE)
    bars = [(episodes.where(lambda kind: kind.form is Form.SIGNAL), RULE)]
    # One bar a row, of the gravest kind; the briefer one if two are as grave.
    if kind := max(grave.kinds, key=lambda k: (k.urgency, k.form is not Form.RHYTHM), default=None):
        colour = URGENCY_COLOURS[kind.urgency.word]
        bars.append((grave.of_kind(kind), colour))
        name = fit(kind.short_title, _NAMES_MM - 1, 6)
        sheet.text(sheet.right - _NAMES_MM + 1, middle + 0.8, name, size=6, colour=colour)
    for marked, colour in bars:
        for bounds_s in zip(marked.start_s, marked.end_s, strict=True):
            first, last = left + np.clip(np.array(bounds_s) - row_s, 0, _ROW_S) * mm_per_s
            sheet.box(first, foot - 0.4, last - first, 0.4, colour)
