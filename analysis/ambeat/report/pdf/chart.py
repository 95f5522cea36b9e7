"""The heart-rate trend, with findings above it and activity under it."""

import math
from collections.abc import Callable

import numpy as np

from ambeat.pipeline import Episodes
from ambeat.report.clock import DAY_S, HOUR_S, Clock
from ambeat.report.pdf.sheet import (
    ACCENT,
    INK,
    MUTED,
    RULE,
    SMALL_PT,
    URGENCY_COLOURS,
    Sheet,
    fit,
    width_mm,
)
from ambeat.report.schema import Summary
from ambeat.report.trends import Lane, Trend
from ambeat.spans import true_runs

_BINS_RANGE = (30, 480)
# In a shorter bin one long interval would draw a rate below the reported minimum.
_SHORTEST_BIN_S = 12.0
_RANGE, _BLIND, _ACTIVE = "#b5d3e0", "#dcdfe3", "#4c9a62"
_AXIS_MM, _LANE_MM, _ACTIVITY_MM, _FOOT_MM = 22.0, 2.8, 7.0, 8.0
_MARK_MM = 0.5
_MOST_LANES = 8
_MAX_TICKS = 9
_SHORT_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800)
_TOP_SPEED_KMH = 8.0

Scale = Callable[[np.ndarray], np.ndarray]


def trend_bins(duration_s: float) -> int:
    return int(np.clip(duration_s / _SHORTEST_BIN_S, *_BINS_RANGE))


def lanes_mm(summary: Summary, lanes: list[Lane]) -> float:
    return len(_lane_rows(summary, lanes)) * _LANE_MM


def draw_trend(
    sheet: Sheet, summary: Summary, trend: Trend, lanes: list[Lane], height: float
) -> None:
    left, duration_s = sheet.left + _AXIS_MM, max(summary["duration_s"], 1e-3)

    def x_of(time_s: np.ndarray) -> np.ndarray:
        return left + np.clip(time_s / duration_s, 0, 1) * (sheet.right - left)

    edge_x = x_of(np.arange(len(trend["mean_hr_bpm"]) + 1) * trend["step_s"])
    end = sheet.y + height
    _draw_lanes(sheet, summary, lanes, x_of)
    top, base = sheet.y + 1.5, end - _FOOT_MM
    rate_base = base - _ACTIVITY_MM - 3

    for first, stop in zip(*true_runs(_values(trend["analysable"]) < 0.5), strict=True):
        sheet.box(edge_x[first], top, edge_x[stop] - edge_x[first], rate_base - top, _BLIND)
    for time_s, label in _ticks(Clock.of(summary)):
        x = float(x_of(np.array(time_s)))
        sheet.line(x, top, x, base + 0.8, weight=0.1)
        if x + width_mm(label, SMALL_PT) / 2 < sheet.right + 3:
            sheet.text(x, base + 3.3, label, size=SMALL_PT, colour=MUTED, anchor=0.5)
    _draw_rate(sheet, trend, edge_x, top, rate_base)
    _draw_activity(sheet, trend, edge_x, base)
    _draw_legend(sheet, left, end - 0.6)
    sheet.y = end


def _values(values: list) -> np.ndarray:
    return np.array(values, dtype=np.float64)


def _label(sheet: Sheet, middle: float, text: str) -> None:
    sheet.text(
        sheet.left + _AXIS_MM - 1, middle + 0.85, text, size=SMALL_PT, colour=MUTED, anchor=1
    )


def _lane_rows(summary: Summary, lanes: list[Lane]) -> list[tuple[str, str, Episodes]]:
    """Return each row's title, colour and marks. Lanes for which there is no room share a row."""
    if len(lanes) > _MOST_LANES:
        rest = lanes[_MOST_LANES - 1 :]
        others = Lane("Other findings", rest[0].urgency, Episodes.join([x.episodes for x in rest]))
        lanes = [*lanes[: _MOST_LANES - 1], others]
    rows = [(lane.title, URGENCY_COLOURS[lane.urgency], lane.episodes) for lane in lanes]
    marked_s = [symptom["time_s"] for symptom in summary["symptoms"]]
    if marked_s := [time_s for time_s in marked_s if 0 <= time_s <= summary["duration_s"]]:
        rows.append(("Symptoms", INK, Episodes.of_bounds(marked_s, marked_s)))
    return rows


def _draw_lanes(sheet: Sheet, summary: Summary, lanes: list[Lane], x_of: Scale) -> None:
    left = sheet.left + _AXIS_MM
    mark_s = _MARK_MM * summary["duration_s"] / (sheet.right - left)
    for name, colour, episodes in _lane_rows(summary, lanes):
        middle, merged = sheet.y + _LANE_MM / 2, episodes.union(mark_s)
        _label(sheet, middle, fit(name, _AXIS_MM - 1, SMALL_PT))
        sheet.line(left, middle, sheet.right, middle, weight=0.1)
        for first_x, last_x in zip(x_of(merged.start_s), x_of(merged.end_s), strict=True):
            sheet.box(first_x, middle - 1, max(last_x - first_x, _MARK_MM), 2, colour)
        sheet.y += _LANE_MM


def _draw_rate(sheet: Sheet, trend: Trend, edge_x: np.ndarray, top: float, base: float) -> None:
    low, mean, high = map(_values, (trend["min_hr_bpm"], trend["mean_hr_bpm"], trend["max_hr_bpm"]))
    highest = np.nanmax([*high, *mean, 120])
    step = 20 if highest <= 160 and base - top > 28 else 40 if highest <= 280 else 100
    floor = math.floor(np.nanmin([*low, *mean, 40]) / step) * step
    ceiling = math.ceil(highest / step) * step

    def y_of(rate_bpm: np.ndarray) -> np.ndarray:
        return base - (rate_bpm - floor) / (ceiling - floor) * (base - top)

    levels = np.arange(floor, ceiling + 1, step)
    for level, y in zip(levels, y_of(levels), strict=True):
        sheet.line(edge_x[0], y, sheet.right, y, weight=0.1)
        _label(sheet, y, f"{level} bpm" if level == ceiling else str(level))
    x = (edge_x[:-1] + edge_x[1:]) / 2
    for first, stop in zip(*true_runs(np.isfinite(low + high)), strict=True):
        steps_x = np.repeat(edge_x[first : stop + 1], 2)[1:-1]
        outline = np.repeat([*high[first:stop], *low[first:stop][::-1]], 2)
        sheet.area(np.concatenate([steps_x, steps_x[::-1]]), y_of(outline), _RANGE)
    sheet.trace(x, y_of(mean), colour=ACCENT, weight=0.25)


def _draw_activity(sheet: Sheet, trend: Trend, edge_x: np.ndarray, base: float) -> None:
    speed_kmh = _values(trend["mean_state_kmh"])
    sheet.line(edge_x[0], base, sheet.right, base, colour=RULE)
    if np.isnan(speed_kmh).all():
        _label(sheet, base - _ACTIVITY_MM / 2, "Activity")
        text = "Unknown: no accelerometer signal"
        sheet.text(edge_x[0] + 1, base - _ACTIVITY_MM / 2 + 0.85, text, size=SMALL_PT, colour=MUTED)
        return
    _label(sheet, base - _ACTIVITY_MM, f"{_TOP_SPEED_KMH:g} km/h")
    _label(sheet, base, "rest")
    for first, stop in zip(*true_runs(np.isfinite(speed_kmh)), strict=True):
        # Rest is a thin bar, so that it differs from unknown.
        heights = np.maximum(speed_kmh[first:stop] / _TOP_SPEED_KMH * _ACTIVITY_MM, 0.3)
        y = np.concatenate([[base], base - np.repeat(heights, 2), [base]])
        sheet.area(np.repeat(edge_x[first : stop + 1], 2), y, _ACTIVE)


def _draw_legend(sheet: Sheet, x: float, baseline: float) -> None:
    keys = (
        ("Mean rate", ACCENT, 0.4),
        ("Lowest to highest", _RANGE, 1.8),
        ("Activity", _ACTIVE, 1.8),
        ("Not analysable", _BLIND, 1.8),
    )
    for name, colour, height in keys:
        sheet.box(x, baseline - 0.85 - height / 2, 4, height, colour)
        sheet.text(x + 5, baseline, name, size=SMALL_PT, colour=MUTED)
        x += 10 + width_mm(name, SMALL_PT)


def _ticks(clock: Clock) -> list[tuple[float, str]]:
    """Return round times on the patient's clock, with their labels."""
    duration_s = clock.duration_s
    if duration_s > 3 * DAY_S:
        days_s = clock.day_starts_s()[1:]
        return [(day_s, clock.day_label(day_s)) for day_s in days_s[:: -(-len(days_s) // 14)]]
    for step_s in _SHORT_STEPS_S:
        if duration_s / step_s <= _MAX_TICKS:
            start = clock.start
            past_s = start.minute * 60 + start.second + start.microsecond / 1e6 if start else 0
            return [
                (time_s, clock.label(time_s + 0.01, seconds=step_s < 60, date=False))
                for time_s in np.arange(-past_s % step_s, duration_s, step_s).tolist()
            ]
    hours = next(hours for hours in (1, 2, 3, 6, 12) if duration_s / HOUR_S / hours <= _MAX_TICKS)
    ticks = []
    for time_s in clock.hour_starts_s()[1:]:
        moment = clock.moment(time_s)
        hour = moment.hour if moment else round(time_s / HOUR_S)
        if hour % hours == 0:
            label = clock.label(time_s, seconds=False, date=False)
            ticks.append((time_s, clock.day_label(time_s) if hour == 0 else label))
    return ticks
