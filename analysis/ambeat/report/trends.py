"""Rate, activity and signal quality over time, at the resolution of a chart."""

import math
from typing import NamedTuple, TypedDict

import numpy as np

from ambeat.errors import InputError
from ambeat.findings import KINDS, Kind, Tally, Urgency, UrgencyWord
from ambeat.pipeline import CELL_S, Analysis, Episodes
from ambeat.report.activities import state_codes
from ambeat.report.cells import Cells, Groups
from ambeat.report.schema import Summary
from ambeat.report.wording import ACTIVITY_NAMES, rounded

# At 25 bpm a shorter bin could hold no beat, and would break the line.
_MIN_CELLS_PER_BIN = 2


class Trend(TypedDict):
    """A chart's values, in lists with one for each bin of time. None is missing.

    Attributes
    ----------
    start_s, step_s
        Bin ``i`` begins at ``start_s + i * step_s`` seconds.
    min_hr_bpm, mean_hr_bpm, max_hr_bpm
        The heart rate, in bpm.
    state_kmh, movement
        The commonest state of activity in km/h, and the commonest movement.
    mean_state_kmh
        The mean state, which shows a short walk that the commonest state hides in a long bin.
    analysable, af
        The share of the bin that is analysable, and that is in atrial fibrillation, from 0 to 1.
    v_beats, s_beats
        The numbers of ventricular and supraventricular beats.
    v_runs, pauses
        How many ventricular runs or flutters, and pauses or flat stretches, begin in the bin.
    """

    start_s: float
    step_s: float
    min_hr_bpm: list[float | None]
    mean_hr_bpm: list[float | None]
    max_hr_bpm: list[float | None]
    state_kmh: list[int | None]
    mean_state_kmh: list[float | None]
    movement: list[str | None]
    analysable: list[float | None]
    v_beats: list[int]
    s_beats: list[int]
    v_runs: list[int]
    pauses: list[int]
    af: list[float | None]


class Lane(NamedTuple):
    """A row above a chart, which shows when some kinds of episode occurred.

    Attributes
    ----------
    title, urgency
        The lane's name, and the urgency of its finding.
    episodes
        The episodes to mark.
    """

    title: str
    urgency: UrgencyWord
    episodes: Episodes


def finding_lanes(analysis: Analysis, summary: Summary) -> list[Lane]:
    """Group the heart's episodes into the lanes above a chart.

    Parameters
    ----------
    analysis
        Holds the episodes.
    summary
        Its summary, which holds each kind's urgency.

    Returns
    -------
    list of Lane
        One for each kind found, the gravest first. Routine ectopy shares the last.
    """
    table, lanes, routine = analysis.episode_table, [], list[Kind]()
    for finding in summary["findings"]:
        kind = KINDS[finding["label"]]
        if kind.is_of_heart and kind.beat_class and finding["urgency"] == Urgency.ROUTINE.word:
            routine.append(kind)
        elif kind.is_of_heart:
            lanes.append(Lane(kind.short_title, finding["urgency"], table.of_kind(kind)))
    if routine:
        lanes.append(Lane("Ectopic patterns", Urgency.ROUTINE.word, table.of_kind(*routine)))
    return lanes


def trend(
    analysis: Analysis,
    *,
    bins: int = 1000,
    start_s: float | None = None,
    end_s: float | None = None,
) -> Trend:
    """Compute rate, activity and signal quality over the analysis, or over a part of it.

    Parameters
    ----------
    analysis
        Corrected or not.
    bins
        The most steps. Each is at least 4 s long.
    start_s, end_s
        The part, in seconds from the recording's start. None is the analysis's own edge.

    Returns
    -------
    Trend
        The values in at most ``bins`` equal steps.

    Raises
    ------
    InputError
        If ``bins`` is below 1.
    """
    if bins < 1:
        raise InputError(f"bins must be at least 1, got {bins}.")
    cells, timeline = Cells(analysis), analysis.timeline
    first = 0 if start_s is None else int(analysis.cell_at(start_s))
    stop = cells.count if end_s is None else int(np.searchsorted(cells.edge_s[:-1], end_s))
    width = max(math.ceil((stop - first) / bins), _MIN_CELLS_PER_BIN)
    bin_of_cell = np.full(cells.count, -1)
    bin_of_cell[first:stop] = np.arange(stop - first) // width
    groups = Groups(cells, bin_of_cell, int(bin_of_cell.max(initial=-1)) + 1)

    low, mean, high = groups.hr_bpm(is_curve=True)
    states = groups.most_common(state_codes(timeline.state_kmh), len(ACTIVITY_NAMES))
    labels = [*analysis.movement_labels, None]
    mean_state_kmh = groups.mean(np.nan_to_num(timeline.state_kmh), np.isfinite(timeline.state_kmh))
    return Trend(
        start_s=float(cells.edge_s[first]),
        step_s=width * CELL_S,
        min_hr_bpm=list(map(rounded, low)),
        mean_hr_bpm=list(map(rounded, mean)),
        max_hr_bpm=list(map(rounded, high)),
        state_kmh=[None if code < 0 else 2 * code for code in states.tolist()],
        mean_state_kmh=list(map(rounded, mean_state_kmh)),
        movement=[labels[code] for code in groups.most_common(timeline.movement, len(labels) - 1)],
        analysable=[
            rounded(share, 2) for share in groups.mean(cells.analysable_s, cells.duration_s)
        ],
        v_beats=groups.sum(cells.v_beats).astype(int).tolist(),
        s_beats=groups.sum(cells.s_beats).astype(int).tolist(),
        v_runs=groups.tally(Tally.V_RUNS).tolist(),
        pauses=groups.tally(Tally.PAUSES).tolist(),
        af=[rounded(share, 3) for share in groups.mean(cells.af_s, cells.duration_s)],
    )
