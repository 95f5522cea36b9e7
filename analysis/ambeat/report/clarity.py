"""How well a stretch of ECG would serve as an example."""

from functools import cached_property

import numpy as np

from ambeat.findings import Kind
from ambeat.pipeline import CELL_S, Analysis

ROW_S = 7.0
"""What one row of a strip holds: 175 mm at 25 mm/s."""

_MOSTLY = 0.5
_MOST_PLACES = 2000


class Clarity:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def is_mostly_noise(self, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
        return self._mean(self._noisy_sums, start_s, end_s) >= _MOSTLY

    def row_merit(self, kind: Kind | None, middle_s: np.ndarray) -> np.ndarray:
        """Rate rows as examples of ``kind``, from about 1 for a clean one downwards.

        A row loses by its noise, and more by another rhythm that would draw the eye.
        """
        start_s, end_s = middle_s - ROW_S / 2, middle_s + ROW_S / 2
        episodes = self._analysis.all_episodes
        others = episodes.where(lambda k: k is not kind and k.is_of_heart and k.tally is not None)
        return (
            self._mean(self._score_sums, start_s, end_s)
            - self.is_mostly_noise(start_s, end_s)
            - others.touches(start_s, end_s)
        )

    def best_row_s(self, kind: Kind, start_s: float, end_s: float) -> float:
        """Return the middle of the row that best shows an episode which is alike all through."""
        middle_s, reach_s = (start_s + end_s) / 2, max(end_s - start_s - ROW_S, 0) / 2
        places_s = middle_s + np.linspace(-reach_s, reach_s, min(int(reach_s), _MOST_PLACES) | 1)
        places_s = places_s if len(places_s) > 1 else np.array([middle_s])
        merit = self.row_merit(kind, places_s)
        if kind.interval:
            beats = self._analysis.beats
            odd_s = beats.time_s[beats.label != "N"]
            first, stop = np.searchsorted(odd_s, [places_s - ROW_S / 2, places_s + ROW_S / 2])
            merit = merit - 0.2 * (stop - first)
        return float(places_s[np.lexsort((-np.abs(places_s - middle_s), merit.round(2)))[-1]])

    @cached_property
    def _is_blind(self) -> np.ndarray:
        analysis = self._analysis
        middle_s = analysis.start_s + (np.arange(len(analysis.timeline)) + 0.5) * CELL_S
        return analysis.blind.touches(middle_s, middle_s)

    @cached_property
    def _noisy_sums(self) -> np.ndarray:
        return np.append(0, np.cumsum(self._analysis.timeline.noisy | self._is_blind))

    @cached_property
    def _score_sums(self) -> np.ndarray:
        score = np.where(self._is_blind, 0, np.nan_to_num(self._analysis.timeline.score))
        return np.append(0, np.cumsum(score, dtype=float))

    def _mean(self, sums: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
        first, stop = self._analysis.cell_at(start_s), self._analysis.cell_at(end_s) + 1
        return (sums[stop] - sums[first]) / (stop - first)
