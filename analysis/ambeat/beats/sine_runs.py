"""One beat a cycle in a fast run that looks like a sine wave.

In such a tachycardia the QRS complex and the T wave are mirror images. The networks share their
odds between the two, and would count too few beats just when the count matters most.
"""

from collections.abc import Iterator

import numpy as np

from ambeat.dsp.running import running_max
from ambeat.spans import true_runs

_PERIOD_S = (0.18, 0.36)
_LEAST_CYCLES = 5
# From one cycle to the next, as natural logarithms of the ratio.
_PERIOD_CHANGE, _HEIGHT_CHANGE = 0.15, 0.3
_CREST_REACH_S, _SAME_WAVE_S = 0.15, 0.06
_SURE = 0.95


def settle_sine_runs(
    band: np.ndarray, rate_hz: float, time_s: np.ndarray, chance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Replace the marks in each steady run where they are unsure, yet add up to a beat a cycle."""
    unsure_s = time_s[(chance > 0.2) & (chance < _SURE)]
    if not (unsure_s[_LEAST_CYCLES:] - unsure_s[:-_LEAST_CYCLES] < 2).any():
        return time_s, chance

    def support(crest_s: np.ndarray) -> float:
        total = np.concatenate([[0], np.cumsum(chance)])
        ends = np.searchsorted(time_s, [crest_s - _SAME_WAVE_S, crest_s + _SAME_WAVE_S])
        return float((total[ends[1]] - total[ends[0]]).sum())

    runs = [run for sign in (1, -1) for run in _steady_crests(sign * band.reshape(-1), rate_hz)]
    for crest_s in sorted(runs, key=support, reverse=True):
        half_s = 0.7 * (crest_s[1] - crest_s[0])
        inside = slice(*np.searchsorted(time_s, [crest_s[0] - half_s, crest_s[-1] + half_s]))
        cycles = len(crest_s)
        if chance[inside].sum() > 0.6 * cycles > (chance[inside] >= _SURE).sum():
            before, after = slice(inside.start), slice(inside.stop, None)
            time_s = np.concatenate([time_s[before], crest_s, time_s[after]])
            chance = np.concatenate([chance[before], np.full(cycles, _SURE), chance[after]])
    return time_s, chance


def _steady_crests(samples: np.ndarray, rate_hz: float) -> Iterator[np.ndarray]:
    reach = round(_CREST_REACH_S * rate_hz)
    is_crest = (samples > 0) & (samples == running_max(samples, reach, reach))
    crests = np.flatnonzero(is_crest[1:-1]) + 1
    left, top, right = (samples[crests + shift] for shift in (-1, 0, 1))
    period_s = np.diff(crests) / rate_hz
    fits = (period_s > _PERIOD_S[0]) & (period_s < _PERIOD_S[1])
    fits &= np.abs(np.diff(np.log(top))) < _HEIGHT_CHANGE
    is_steady = fits[1:] & fits[:-1] & (np.abs(np.diff(np.log(period_s))) < _PERIOD_CHANGE)
    crest_s = (crests + (right - left) / (2 * (2 * top - left - right) + 1e-30)) / rate_hz
    for first, stop in zip(*true_runs(is_steady), strict=True):
        if stop - first + 1 >= _LEAST_CYCLES:
            yield crest_s[first : stop + 2]
