"""Matching found events to reference events."""

from dataclasses import dataclass

import numpy as np

MATCH_WINDOW_S = 0.15


@dataclass(frozen=True)
class Tally:
    """Counts that pool over records by addition. Rates are in percent."""

    hits: int = 0
    misses: int = 0
    false: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.hits + other.hits, self.misses + other.misses, self.false + other.false)

    @property
    def sensitivity(self) -> float:
        return _percent(self.hits, self.hits + self.misses)

    @property
    def predictivity(self) -> float:
        return _percent(self.hits, self.hits + self.false)

    @property
    def f1(self) -> float:
        return _percent(2 * self.hits, 2 * self.hits + self.misses + self.false)


def match_events(
    reference_s: np.ndarray, found_s: np.ndarray, window_s: float = MATCH_WINDOW_S
) -> tuple[np.ndarray, np.ndarray]:
    """Pair two sorted series one to one, nearest first. Return the pairs' indices in each."""
    lows = np.searchsorted(found_s, reference_s - window_s)
    highs = np.searchsorted(found_s, reference_s + window_s, side="right")
    candidates = sorted(
        (abs(found_s[found] - time_s), reference, found)
        for reference, time_s in enumerate(reference_s)
        for found in range(lows[reference], highs[reference])
    )
    partner = np.full(len(reference_s), -1)
    taken = np.zeros(len(found_s), dtype=bool)
    for _, reference, found in candidates:
        if partner[reference] < 0 and not taken[found]:
            partner[reference], taken[found] = found, True
    matched = np.flatnonzero(partner >= 0)
    return matched, partner[matched]


def tally_events(reference_s: np.ndarray, found_s: np.ndarray) -> Tally:
    hits = len(match_events(reference_s, found_s)[0])
    return Tally(hits, len(reference_s) - hits, len(found_s) - hits)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else float("nan")
