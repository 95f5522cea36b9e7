"""Real beats cut out for splicing: P waves and QRST complexes apart, each on a zero baseline."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from training.rhythm.sources import RATE_HZ, Source, Target

OFFSET_S = np.arange(round(-0.34 * RATE_HZ), round(0.56 * RATE_HZ)) / RATE_HZ
_IN_QRS = np.abs(OFFSET_S) < 0.09
_KEPT_BEATS = 12


@dataclass(frozen=True, eq=False)
class Beats:
    """Like beats from one lead of one person, on the `OFFSET_S` grid, with a QRS height of 1."""

    p_wave: np.ndarray
    qrst: np.ndarray
    rr_s: float
    wide: int


class Bank:
    """The beats of one class that stand clear enough of their neighbours to be cut out."""

    def __init__(self, sources: list[Source], target: Target) -> None:
        self._target = target
        found = [(source, self._clear_beats(source)) for source in sources]
        self._found = [(source, index) for source, index in found if len(index) >= 3]
        # A long record offers many leads and shapes, so it is drawn more often than a strip.
        weight = np.array(
            [
                min(len(index), 200) ** 0.5 * len(source.leads) ** 0.7
                for source, index in self._found
            ]
        )
        self._chance = weight / weight.sum()

    def _clear_beats(self, source: Source) -> np.ndarray:
        before_s = np.diff(source.beat_s, prepend=np.nan)
        after_s = np.diff(source.beat_s, append=np.nan)
        is_clear = (source.target == self._target) & (after_s > 0.66) & (before_s > 0.36)
        if self._target == Target.N:
            is_clear &= (before_s > 0.66) & (source.af == 0)
        end_s = source.leads.shape[1] / RATE_HZ
        return np.flatnonzero(is_clear & (source.beat_s > 0.5) & (source.beat_s < end_s - 0.7))

    def draw(self, rng: np.random.Generator) -> Beats:
        source, index = self._found[rng.choice(len(self._found), p=self._chance)]
        first = rng.integers(max(1, len(index) - 2 * _KEPT_BEATS))
        index = index[first : first + 2 * _KEPT_BEATS]
        sample = np.rint((source.beat_s[index, None] + OFFSET_S) * RATE_HZ).astype(int)
        rows = np.tensordot(source.draw_lead(rng), source.leads[:, sample], 1)
        slopes = np.diff(rows[:, _IN_QRS], axis=1)
        apart = np.square(slopes[:, None] - slopes).sum(axis=2)
        seed = apart.sum(axis=1).argmin() if self._target == Target.N else rng.integers(len(rows))
        kept = np.argsort(apart[seed])[: max(2, min(_KEPT_BEATS, len(rows) // 2))]
        rr_s = float(np.median(np.diff(source.beat_s)[index[kept]]))
        rows = rows[kept]
        rows += rng.uniform(0, 0.8) * (rows.mean(axis=0) - rows)
        return _split(rows, rr_s, source.wide if self._target == Target.N else 1)


def _split(rows: np.ndarray, rr_s: float, wide: int) -> Beats:
    slope = uniform_filter1d(np.abs(np.gradient(rows.mean(axis=0))), 5)
    # The flattest point before the QRS, with a nudge towards the latest of equally flat ones.
    cost = slope / (slope[_IN_QRS].max() + 1e-9) - 0.6 * OFFSET_S
    onset = int(np.where((OFFSET_S > -0.14) & (OFFSET_S < -0.04), cost, np.inf).argmin())
    onset_s, end_s = OFFSET_S[onset], min(OFFSET_S[-1] - 0.01, rr_s - 0.2)
    start_s = max(OFFSET_S[0], 0.4 - rr_s)
    knots_s = [start_s, onset_s, end_s]
    levels = np.column_stack([rows[:, np.abs(OFFSET_S - at) < 0.01].mean(1) for at in knots_s])
    rows = rows - levels @ np.array([np.interp(OFFSET_S, knots_s, unit) for unit in np.eye(3)])
    rows /= np.ptp(rows.mean(axis=0)[_IN_QRS]) + 1e-9
    p_taper = np.interp(OFFSET_S, [start_s, start_s + 0.04, onset_s - 0.01, onset_s], [0, 1, 1, 0])
    taper = np.interp(OFFSET_S, [onset_s - 0.01, onset_s, end_s - 0.04, end_s], [0, 1, 1, 0])
    return Beats(rows * p_taper, rows * taper, rr_s, wide)
