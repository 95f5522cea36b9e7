"""The same figures for the whole recording and for each hour, day, activity and movement."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ambeat.columns import MINUTE_S
from ambeat.findings import GAP, Tally, kinds_where
from ambeat.movement import movement_name
from ambeat.pipeline import CELL_S, Analysis
from ambeat.report.activities import DOING_NAMES, doing_codes
from ambeat.report.cells import Cells, Groups, ratio
from ambeat.report.clock import HOUR_S, Clock
from ambeat.report.schema import Figures, Period
from ambeat.report.wording import rounded

INTERVAL_KEYS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms", "st_mv")

_CELLS_PER_MINUTE = round(MINUTE_S / CELL_S)
# A minute's intervals belong to a group only if this much of the minute does.
_MINUTE_SHARE = 2 / 3
# One beat in a few seconds would otherwise read as hundreds an hour.
_MIN_HOURLY_RATE_S = 30.0
_DECIMALS = dict.fromkeys(
    ("duration_s", "wear_s", "analysable_s", "af_s", "st_mv", "artifact_load"), 3
)


def waited_s(analysis: Analysis) -> float:
    """Return the time before the first sample. With no sample at all, nothing was waited for."""
    gaps = analysis.episode_table.of_kind(GAP)
    is_first = (gaps.start_s <= analysis.start_s) & (gaps.end_s < analysis.end_s)
    return float(gaps.duration_s[is_first].sum())


def whole_figures(cells: Cells) -> Figures:
    return _figures(Groups(cells, np.zeros(cells.count, np.int8), 1), ["Whole recording"])[0]


def hourly_figures(cells: Cells, clock: Clock, symptom_s: Sequence[float]) -> list[Period]:
    starts_s = clock.hour_starts_s()
    names = [clock.label(start_s, seconds=False) for start_s in starts_s]
    return _periods(cells, clock, starts_s, names, symptom_s)


def daily_figures(cells: Cells, clock: Clock, symptom_s: Sequence[float]) -> list[Period]:
    starts_s = clock.day_starts_s()
    return _periods(cells, clock, starts_s, list(map(clock.day_label, starts_s)), symptom_s)


def activity_figures(cells: Cells) -> list[Figures]:
    return _kinds(cells, doing_codes(cells.analysis.timeline.state_kmh), list(DOING_NAMES))


def movement_figures(cells: Cells) -> list[Figures]:
    labels = cells.analysis.movement_labels
    if not labels:
        return []
    names = [*map(movement_name, labels), "Movement unknown"]
    return _kinds(cells, cells.analysis.timeline.movement, names)


def _kinds(cells: Cells, codes: np.ndarray, names: list[str]) -> list[Figures]:
    """Return figures for each code that occurs. The last name is that of code -1."""
    groups = Groups(cells, codes.astype(np.intp) % len(names), len(names))
    return [each for each in _figures(groups, names) if each["wear_s"] > 0 or each["episodes"]]


def _periods(
    cells: Cells, clock: Clock, starts_s: list[float], names: list[str], symptom_s: Sequence[float]
) -> list[Period]:
    symptoms, _ = np.histogram(symptom_s, [*starts_s, cells.analysis.end_s])
    rows = _figures(Groups.of_periods(cells, starts_s), names)
    return [
        Period(**figures, start_s=start_s, date=clock.date(start_s), symptoms=int(count))
        for figures, start_s, count in zip(rows, starts_s, symptoms, strict=True)
        if figures["duration_s"] > 0
    ]


def _figures(groups: Groups, names: list[str]) -> list[Figures]:
    cells, timeline = groups.cells, groups.cells.analysis.timeline
    counts = {
        "beats": groups.sum(cells.beats),
        "v_beats": groups.sum(cells.v_beats),
        "s_beats": groups.sum(cells.s_beats),
        **{tally.value: groups.tally(tally) for tally in Tally},
    }
    onsets = {kind.label: groups.onsets(kind) for kind in kinds_where(lambda k: k.is_of_heart)}
    analysable_s = groups.sum(cells.analysable_s)
    hours = np.where(analysable_s >= _MIN_HOURLY_RATE_S, analysable_s / HOUR_S, 0)
    measures = {
        "duration_s": groups.sum(cells.duration_s),
        "wear_s": groups.sum(cells.wear_s),
        "analysable_s": analysable_s,
        **dict(zip(("min_hr_bpm", "mean_hr_bpm", "max_hr_bpm"), groups.hr_bpm(), strict=True)),
        "v_per_hour": ratio(counts["v_beats"], hours),
        "s_per_hour": ratio(counts["s_beats"], hours),
        "af_s": groups.sum(cells.af_s),
        **_median_intervals(groups),
        "artifact_load": groups.mean(*cells.artifact_load),
    }
    steps = groups.sum(np.nan_to_num(timeline.steps))
    has_activity = groups.sum(np.isfinite(timeline.state_kmh)) > 0
    rows: list[dict[str, Any]] = [
        {
            "name": name,
            **{key: int(column[row]) for key, column in counts.items()},
            "episodes": {label: int(each[row]) for label, each in onsets.items() if each[row]},
            **{key: rounded(col[row], _DECIMALS.get(key, 1)) for key, col in measures.items()},
            "steps": round(steps[row]) if has_activity[row] else None,
        }
        for row, name in enumerate(names)
    ]
    return cast(list[Figures], rows)


def _median_intervals(groups: Groups) -> dict[str, np.ndarray]:
    analysis = groups.cells.analysis
    minutes = analysis.minutes
    members = analysis.cell_at(minutes.start_s[:, None] + np.arange(_CELLS_PER_MINUTE) * CELL_S)
    member_groups = np.sort(groups.of_cell[members], axis=1)
    # A group that holds more than half of a sorted row also holds its middle.
    group = member_groups[:, _CELLS_PER_MINUTE // 2]
    belongs = (member_groups == group[:, None]).mean(axis=1) >= _MINUTE_SHARE
    without_p = analysis.episode_table.where(lambda kind: not kind.has_p_waves)
    has_no_pr = without_p.touches(minutes.start_s, minutes.start_s + MINUTE_S)
    columns = minutes.columns | {"pr_ms": np.where(has_no_pr, np.nan, minutes.pr_ms)}
    return {
        key: _group_medians(group[belongs], columns[key][belongs], groups.count)
        for key in INTERVAL_KEYS
    }


def _group_medians(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    known = np.isfinite(values)
    order = np.lexsort((values[known], group[known]))
    ordered, edges = values[known][order], np.searchsorted(group[known][order], range(count + 1))
    medians, filled = np.full(count, np.nan), np.diff(edges) > 0
    twice_middle = (edges[:-1] + edges[1:])[filled]
    medians[filled] = (ordered[(twice_middle - 1) // 2] + ordered[twice_middle // 2]) / 2
    return medians
