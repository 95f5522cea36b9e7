"""Names what the patient was doing: a state of activity, or rest soon after exertion."""

import numpy as np

from ambeat.movement import movement_name
from ambeat.pipeline import CELL_S, Analysis
from ambeat.report.wording import ACTIVITY_NAMES, UNKNOWN_ACTIVITY

DOING_NAMES = (*ACTIVITY_NAMES.values(), "After exertion, first 5 min", UNKNOWN_ACTIVITY)
"""Indexed by the codes below, of which -1 is unknown."""

EXERTION_NAMES = DOING_NAMES[2:-1]
"""From walking up, and the rest that follows exertion."""

_AFTER_EXERTION = len(ACTIVITY_NAMES)
_EXERTION_KMH, _EASY_KMH = 6, 2
# A minute of exertion stays in this window for five minutes after it ends.
_EXERTION_CELLS, _WINDOW_CELLS = round(60 / CELL_S), round(360 / CELL_S)


def state_codes(state_kmh: np.ndarray) -> np.ndarray:
    """Return 0 to 4 for the states from 0 to 8 km/h, and -1 for unknown."""
    return (np.nan_to_num(state_kmh, nan=-2) // 2).astype(np.int8)


def doing_codes(state_kmh: np.ndarray) -> np.ndarray:
    """Return `state_codes`, with rest soon after exertion set apart: it has ectopy of its own."""
    exerted = np.cumsum(state_kmh >= _EXERTION_KMH, dtype=np.int32)
    exerted[_WINDOW_CELLS:] -= exerted[:-_WINDOW_CELLS].copy()
    codes = state_codes(state_kmh)
    codes[(exerted >= _EXERTION_CELLS) & (state_kmh <= _EASY_KMH)] = _AFTER_EXERTION
    return codes


def doing_at(analysis: Analysis, time_s: float) -> tuple[str, str | None]:
    """Say what the patient was doing at a moment.

    Parameters
    ----------
    analysis
        Holds the timeline.
    time_s
        In seconds from the recording's start.

    Returns
    -------
    activity : str
        One of `DOING_NAMES`. Outside the analysis, the activity is unknown.
    movement : str or None
        The movement's name, if it is known.
    """
    if not len(analysis.timeline) or not analysis.start_s <= time_s <= analysis.end_s:
        return UNKNOWN_ACTIVITY, None
    cell = int(analysis.cell_at(time_s))
    code = doing_codes(analysis.timeline.state_kmh[max(cell - _WINDOW_CELLS, 0) : cell + 1])[-1]
    movement = analysis.timeline.movement[cell]
    name = movement_name(analysis.movement_labels[movement]) if movement >= 0 else None
    return DOING_NAMES[code], name


def count_by_activity(analysis: Analysis, times_s: np.ndarray) -> dict[str, int]:
    """Count moments by what the patient was doing, commonest first."""
    codes = doing_codes(analysis.timeline.state_kmh)[analysis.cell_at(times_s)]
    found = sorted(zip(*np.unique(codes, return_counts=True), strict=True), key=lambda x: -x[1])
    return {DOING_NAMES[code]: int(count) for code, count in found}
