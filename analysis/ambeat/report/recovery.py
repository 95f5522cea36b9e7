"""Heart-rate recovery: the fall in rate during the minute after exertion stops."""

import numpy as np

from ambeat.pipeline import CELL_S, Analysis
from ambeat.report.schema import Recovery
from ambeat.report.wording import activity_name
from ambeat.spans import true_runs

EXERTION_KMH = 4
MIN_EXERTION_S = 60.0
MIN_PEAK_BPM = 100.0
"""After an effort that hardly raised the rate, a small fall would look like a poor recovery."""

_RECOVERY_S = 60.0
_RATE_WINDOW_S = 10.0
# Waiting at a kerb does not end a run.
_MAX_BREAK_S = 10.0
_MIN_INTERVALS = 5


def find_recoveries(analysis: Analysis) -> list[Recovery]:
    state_kmh = analysis.timeline.state_kmh
    quiet_cells = round(_RECOVERY_S / CELL_S)
    fibrillation = analysis.episode_table.labelled("af", "flutter")
    recoveries = []
    for first, stop in _bouts(state_kmh >= EXERTION_KMH):
        end_s, exertion_s = analysis.start_s + stop * CELL_S, (stop - first) * CELL_S
        # Unknown activity is NaN, which compares false and so is not quiet.
        quiet = (state_kmh[stop : stop + quiet_cells] < EXERTION_KMH).sum() == quiet_cells
        if exertion_s < MIN_EXERTION_S or not quiet:
            continue
        peak_bpm = _normal_rate_bpm(analysis, end_s - _RATE_WINDOW_S / 2)
        after_bpm = _normal_rate_bpm(analysis, end_s + _RECOVERY_S)
        if peak_bpm is None or after_bpm is None or peak_bpm < MIN_PEAK_BPM:
            continue
        if len(fibrillation.between(end_s - _RATE_WINDOW_S, end_s + _RECOVERY_S)):
            continue
        recoveries.append(
            Recovery(
                time_s=end_s,
                exertion_s=exertion_s,
                activity=activity_name(np.nanquantile(state_kmh[first:stop], 0.5, method="lower")),
                peak_hr_bpm=peak_bpm,
                after_hr_bpm=after_bpm,
                drop_bpm=peak_bpm - after_bpm,
            )
        )
    return recoveries


def _bouts(exerting: np.ndarray) -> list[tuple[int, int]]:
    firsts, stops = true_runs(exerting)
    ends_bout = np.flatnonzero((firsts[1:] - stops[:-1]) * CELL_S > _MAX_BREAK_S)
    bout_firsts = [*firsts[:1].tolist(), *firsts[ends_bout + 1].tolist()]
    return list(zip(bout_firsts, [*stops[ends_bout].tolist(), *stops[-1:].tolist()], strict=True))


def _normal_rate_bpm(analysis: Analysis, middle_s: float) -> float | None:
    """Return the whole-number rate of the normal beats around a moment, if there are enough."""
    reach_s = _RATE_WINDOW_S / 2
    first, stop = np.searchsorted(analysis.beats.time_s, [middle_s - reach_s, middle_s + reach_s])
    normal, rr_s = analysis.beats.label[first:stop] == "N", analysis.rr_s[first + 1 : stop]
    rr_s = rr_s[normal[1:] & normal[:-1] & np.isfinite(rr_s)]
    return float(round(60 / np.median(rr_s))) if len(rr_s) >= _MIN_INTERVALS else None
