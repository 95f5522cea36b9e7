"""Counts an analysis in 2 s cells, which can then be summed by hour, day or activity."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.findings import AF, GAP, NOT_WORN, Form, Kind, Tally, kinds_where
from ambeat.findings.pauses import PAUSE_S
from ambeat.pieces import in_pieces
from ambeat.pipeline import CELL_S, Analysis, Episodes

RATE_BEATS = 8
"""The lowest and highest heart rates are taken over this many intervals in a row."""

_BEATS_AT_ONCE = 50_000


def is_flutter(kind: Kind) -> bool:
    """Say whether a kind is a rhythm of waves, in which beats and P waves mean nothing."""
    return kind.form is Form.RHYTHM and not kind.has_beats


class Cells:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.count = len(analysis.timeline)
        self.edge_s = np.minimum(
            analysis.start_s + np.arange(self.count + 1) * CELL_S, analysis.end_s
        )
        self.duration_s = np.diff(self.edge_s).astype(np.float32)
        self._of_beat = analysis.cell_at(analysis.beats.time_s).astype(np.int32)

    @cached_property
    def wear_s(self) -> np.ndarray:
        return self.duration_s - self._covered_s(self._episodes(GAP, NOT_WORN))

    @cached_property
    def analysable_s(self) -> np.ndarray:
        return self.duration_s - self._covered_s(self.analysis.blind)

    @cached_property
    def af_s(self) -> np.ndarray:
        return np.minimum(self._covered_s(self._episodes(AF)), self.analysable_s)

    @cached_property
    def beats(self) -> np.ndarray:
        return self.beat_sum(None)

    @cached_property
    def v_beats(self) -> np.ndarray:
        return self.beat_sum(self.analysis.beats.label == "V")

    @cached_property
    def s_beats(self) -> np.ndarray:
        return self.beat_sum(self.analysis.beats.label == "S")

    @cached_property
    def rr_s(self) -> np.ndarray:
        """The intervals that make a rate. Those between the waves of flutter do not."""
        if not len(self._flutter):
            return self.analysis.rr_s
        rr_s, time_s = self.analysis.rr_s.copy(), self.analysis.beats.time_s
        rr_s[1:][self._flutter.touches(time_s[:-1], time_s[1:])] = np.nan
        return rr_s

    @cached_property
    def longest_rr_s(self) -> float:
        """The wait for the first beat after flutter counts, but no interval within it."""
        rr_s = self.analysis.rr_s

        def is_within(time_s: np.ndarray, rr_s: np.ndarray) -> np.ndarray:
            middle_s = time_s - np.nan_to_num(rr_s) / 2
            return self._flutter.touches(middle_s, middle_s)

        counts = ~in_pieces(is_within, self.analysis.beats.time_s, rr_s)
        return np.fmax.reduce(rr_s[counts], initial=np.nan)

    @cached_property
    def _flutter(self) -> Episodes:
        return self.analysis.episode_table.where(is_flutter)

    @cached_property
    def intervals(self) -> tuple[np.ndarray, np.ndarray]:
        """The sum and the number of the RR intervals that end in each cell."""
        return self._sum_and_count(self.rr_s)

    @cached_property
    def artifact_load(self) -> tuple[np.ndarray, np.ndarray]:
        """The sum and the number of the loads measured in each cell."""
        return self._sum_and_count(self.analysis.beats.normal_artifact_load)

    @cached_property
    def local_hr_bpm(self) -> np.ndarray:
        """The rate over the `RATE_BEATS` intervals around each beat; NaN if one is not known.

        It is their mean, as calipers would give it. In noise, or around a lone pause, only their
        middle half counts, so that neither a pause nor a false or missed beat sets a record.
        """
        rr_s, quarter = self.rr_s, RATE_BEATS // 4
        rate_bpm = np.full(len(rr_s), np.nan, np.float32)
        is_noisy = self.analysis.timeline.noisy[self._of_beat]
        for first in range(1, len(rr_s) - RATE_BEATS + 1, _BEATS_AT_ONCE):
            part_s = rr_s[first : first + _BEATS_AT_ONCE + RATE_BEATS - 1]
            sorted_s = np.sort(sliding_window_view(part_s, RATE_BEATS))
            noisy = is_noisy[first : first + len(part_s)]
            is_trimmed = np.convolve(noisy, np.ones(RATE_BEATS, bool), "valid")
            is_trimmed |= (sorted_s[:, -1] >= PAUSE_S) & (sorted_s[:, -2] < PAUSE_S)
            middle_s = sum(sorted_s.T[quarter:-quarter]) / (2 * quarter)
            typical_s = np.where(is_trimmed, middle_s, sum(sorted_s.T) / RATE_BEATS)
            # NaN sorts last.
            rates = np.where(np.isnan(sorted_s[:, -1]), np.nan, 60 / typical_s)
            middle = first + RATE_BEATS // 2 - 1
            rate_bpm[middle : middle + len(rates)] = rates
        return rate_bpm

    @cached_property
    def hr_range_bpm(self) -> tuple[np.ndarray, np.ndarray]:
        return extremes(self._of_beat, self.local_hr_bpm, self.local_hr_bpm, self.count)

    @cached_property
    def whole_range_bpm(self) -> tuple[float, float]:
        """The recording's lowest and highest rate, outside which no hour or curve may lie."""
        total_s, count = (each.sum(dtype=float) for each in self.intervals)
        rates_bpm = np.append(self.local_hr_bpm, 60 * count / total_s if count else np.nan)
        return np.fmin.reduce(rates_bpm), np.fmax.reduce(rates_bpm)

    def beat_sum(self, per_beat: np.ndarray | None) -> np.ndarray:
        totals = np.zeros(self.count)
        for first in range(0, len(self._of_beat), _BEATS_AT_ONCE):
            rows = slice(first, first + _BEATS_AT_ONCE)
            lowest = self._of_beat[rows].min()
            own = np.bincount(
                self._of_beat[rows] - lowest, None if per_beat is None else per_beat[rows]
            )
            totals[lowest : lowest + len(own)] += own
        return totals.astype(np.float32)

    def _episodes(self, *kinds: Kind) -> Episodes:
        return self.analysis.episode_table.of_kind(*kinds)

    def _covered_s(self, episodes: Episodes) -> np.ndarray:
        covered_s = np.diff(episodes.covered_until_s(self.edge_s)).astype(np.float32)
        return np.minimum(covered_s, self.duration_s)

    def _sum_and_count(self, per_beat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        known = np.isfinite(per_beat)
        return self.beat_sum(np.where(known, per_beat, 0)), self.beat_sum(known)


class Groups:
    """Cells sorted into ``count`` groups, such as hours. Cells of group -1 are left out."""

    def __init__(self, cells: Cells, group_of_cell: np.ndarray, count: int) -> None:
        self.cells, self.count = cells, count
        self.of_cell = np.where(group_of_cell < 0, count, group_of_cell).astype(np.intp)

    @classmethod
    def of_periods(cls, cells: Cells, starts_s: np.ndarray | list[float]) -> "Groups":
        middle_s = cells.edge_s[:-1] + cells.duration_s / 2
        return cls(cells, np.searchsorted(starts_s, middle_s, side="right") - 1, len(starts_s))

    def sum(self, per_cell: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_cell, per_cell, self.count + 1)[:-1]

    def onsets(self, *kinds: Kind) -> np.ndarray:
        """Return how many episodes of these kinds begin in each group."""
        analysis = self.cells.analysis
        cells = analysis.cell_at(analysis.episode_table.of_kind(*kinds).start_s)
        return np.bincount(self.of_cell[cells], minlength=self.count + 1)[:-1]

    def tally(self, tally: Tally) -> np.ndarray:
        """Return a column of the tables: the onsets of each kind that counts towards it."""
        return self.onsets(*kinds_where(lambda kind: kind.tally is tally))

    def mean(self, total: np.ndarray, count: np.ndarray) -> np.ndarray:
        return ratio(self.sum(total), self.sum(count))

    def most_common(self, codes: np.ndarray, kinds: int) -> np.ndarray:
        """Return each group's commonest code. Codes run up to ``kinds``, and -1 is unknown."""
        width = kinds + 1
        votes = np.bincount(self.of_cell * width + codes + 1, minlength=(self.count + 1) * width)
        return votes.reshape(-1, width)[:-1].argmax(axis=1) - 1

    def hr_bpm(self, *, is_curve: bool = False) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each group's lowest, mean and highest rate.

        In a group of a few beats, one pause would put the mean under the reported minimum. It is
        held to the recording's range, and in a curve to the group's own.
        """
        mean = np.clip(60 / self.mean(*self.cells.intervals), *self.cells.whole_range_bpm)
        low, high = (
            each[:-1] for each in extremes(self.of_cell, *self.cells.hr_range_bpm, self.count + 1)
        )
        if is_curve:
            mean = np.where(np.isnan(low), mean, np.clip(mean, low, high))
        return np.minimum(low, mean), mean, np.maximum(high, mean)


def extremes(
    group: np.ndarray, lows: np.ndarray, highs: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.full((2, count), np.nan, np.float32)
    np.fmin.at(low, group, lows)
    np.fmax.at(high, group, highs)
    return low, high


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
