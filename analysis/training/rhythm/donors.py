"""Real beats cut out for splicing: P waves and QRST complexes apart, each on a zero baseline."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambeat.waves.marks import P_ON, P_PEAK, QRS_ON, T_OFF
from training.rhythm.sources import RATE_HZ, Source, Target, bits

OFFSET_S = np.arange(round(-0.2 * RATE_HZ), round(0.85 * RATE_HZ)) / RATE_HZ
"""The grid of a cut wave: from its QRS complex, or from the peak of its P wave."""

IN_QRS = np.abs(OFFSET_S) < 0.09
_KEPT_BEATS = 8
_WIDE_S = 0.125


@dataclass(frozen=True, eq=False)
class Complexes:
    """Like beats from one lead of one person, with a QRS height of 1, cut at a rate of ``rr_s``."""

    rows: np.ndarray
    rr_s: float
    qrs_s: float


@dataclass(frozen=True, eq=False)
class Host:
    """A person's own beats. ``turned`` is their mean in another lead, as breathing mixes it in."""

    complexes: Complexes
    turned: np.ndarray
    p_wave: np.ndarray


class HostBank:
    """People in sinus rhythm, slow enough that each T wave ends before the next P wave."""

    def __init__(self, sources: list[Source]) -> None:
        found = [(source, self._clear_beats(source)) for source in sources]
        self._found = [(source, index) for source, index in found if len(index) >= 3]
        self._wide = [each for each in self._found if each[0].qrs_s > _WIDE_S]
        # A long record offers many stretches, and is the only kind made with a wearable recorder.
        weight = np.array([1 + 5 * (len(index) > 50) for _, index in self._found])
        self._chance = weight / weight.sum()

    @staticmethod
    def _clear_beats(source: Source) -> np.ndarray:
        marks_s, is_normal = source.marks_s, source.classes == bits(Target.N)
        rr_s = np.diff(source.beat_s)
        is_roomy = (rr_s > marks_s[T_OFF] - marks_s[P_ON] + 0.03) & is_normal[1:] & is_normal[:-1]
        return 1 + np.flatnonzero(is_roomy[:-1] & is_roomy[1:])

    def draw(self, rng: np.random.Generator, *, wide: bool = False) -> Host:
        """Return someone's beats. With ``wide``, they have a bundle branch block."""
        if wide:
            source, index = self._wide[rng.integers(len(self._wide))]
        else:
            source, index = self._found[rng.choice(len(self._found), p=self._chance)]
        index = index[rng.integers(max(1, len(index) - 2 * _KEPT_BEATS)) :][: 2 * _KEPT_BEATS]
        lead, marks_s = source.draw_lead(rng), source.marks_s
        index = index[_most_alike(source.rows(index, OFFSET_S, lead), None)]
        rr_s = np.diff(source.beat_s)[index]
        end_s = min(rr_s.min() + marks_s[P_ON] - 0.01, OFFSET_S[-1] - 0.02)
        bounds_s = marks_s[QRS_ON] - 0.008, end_s
        rows, turned = (
            _cut(source.rows(index, OFFSET_S, weights), *bounds_s)
            for weights in (lead, source.draw_lead(rng))
        )
        p_bounds_s = np.array([marks_s[P_ON] - 0.02, bounds_s[0] - 0.004]) - marks_s[P_PEAK]
        p_rows = source.rows(index, OFFSET_S + marks_s[P_PEAK], lead)
        p_wave = _cut(p_rows, *np.clip(p_bounds_s, -0.15, 0.16)).mean(axis=0)
        height = qrs_height(rows)
        complexes = Complexes(_calmed(rows, rng) / height, float(np.median(rr_s)), source.qrs_s)
        return Host(complexes, turned.mean(axis=0) / qrs_height(turned), p_wave / height)


class EctopicBank:
    """The ventricular or paced beats that stand clear enough of the next to be cut out."""

    def __init__(self, sources: list[Source], target: Target) -> None:
        found = [(source, self._clear_beats(source, target)) for source in sources]
        self._found = [(source, index) for source, index in found if len(index)]
        # A long record offers many shapes, so it is drawn more often than a strip.
        weight = np.array(
            [
                min(len(index), 100) ** 0.4 * len(source.leads) ** 0.7
                for source, index in self._found
            ]
        )
        self._chance = weight / weight.sum()

    @staticmethod
    def _clear_beats(source: Source, target: Target) -> np.ndarray:
        before_s = np.diff(source.beat_s, prepend=np.nan)
        after_s = np.diff(source.beat_s, append=np.nan)
        is_clear = (source.classes == bits(target)) & (after_s > 0.68) & (before_s > 0.4)
        return np.flatnonzero(is_clear)

    def draw(self, rng: np.random.Generator) -> Complexes:
        source, index = self._found[rng.choice(len(self._found), p=self._chance)]
        index = index[rng.integers(max(1, len(index) - 2 * _KEPT_BEATS)) :][: 2 * _KEPT_BEATS]
        rows = source.rows(index, OFFSET_S, source.draw_lead(rng))
        kept = _most_alike(rows, int(rng.integers(len(rows))))
        rows, rr_s = rows[kept], float(np.diff(source.beat_s)[index[kept]].min())
        slope = uniform_filter1d(np.abs(np.gradient(rows.mean(axis=0))), 5)
        # The flattest point before the QRS, with a nudge towards the latest of equally flat ones.
        cost = slope / (slope[IN_QRS].max() + 1e-9) - 0.6 * OFFSET_S
        onset = np.where((OFFSET_S > -0.15) & (OFFSET_S < -0.05), cost, np.inf).argmin()
        rows = _cut(rows, OFFSET_S[onset], min(0.58, rr_s - 0.22))
        return Complexes(_calmed(rows, rng) / qrs_height(rows), 0.8, 0.15)


def bell(at_s: float, width_s: float) -> np.ndarray:
    return np.exp(-0.5 * ((OFFSET_S - at_s) / width_s) ** 2)


def read_rows(rows: np.ndarray, at_s: np.ndarray) -> np.ndarray:
    """Read each row between its samples, at times shared by all rows or given for each."""
    position = np.clip((at_s - OFFSET_S[0]) * RATE_HZ, 0, len(OFFSET_S) - 1.001)
    whole = position.astype(int)
    index = whole + len(OFFSET_S) * np.arange(len(rows))[:, None]
    low, high = rows.ravel()[index], rows.ravel()[index + 1]
    return low + (high - low) * (position - whole)


def _most_alike(rows: np.ndarray, seed: int | None) -> np.ndarray:
    """Return the rows most like one of them, or with no ``seed`` like the most typical."""
    slopes = np.diff(rows[:, IN_QRS], axis=1)
    apart = np.square(slopes[:, None] - slopes).sum(axis=2)
    order = np.argsort(apart[apart.sum(axis=1).argmin() if seed is None else seed])
    return order[: max(1, min(_KEPT_BEATS, (3 if seed is None else 2) * len(rows) // 4))]


def _cut(rows: np.ndarray, start_s: float, end_s: float) -> np.ndarray:
    """Keep a part of each row, less the straight line between its ends."""
    first, last = (rows[:, np.abs(OFFSET_S - at) < 0.009].mean(axis=1) for at in (start_s, end_s))
    line = first[:, None] + (last - first)[:, None] * (OFFSET_S - start_s) / (end_s - start_s)
    fade_s = 0.1 * (end_s - start_s)
    knots_s = [start_s - 0.004, start_s + 0.008, end_s - fade_s, end_s]
    return (rows - line) * np.interp(OFFSET_S, knots_s, [0, 1, 1, 0])


def qrs_height(rows: np.ndarray) -> float:
    return float(np.ptp(rows.mean(axis=0)[IN_QRS])) + 1e-9


def _calmed(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rows + rng.uniform(0.2, 0.95) * (rows.mean(axis=0) - rows)
