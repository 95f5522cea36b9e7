"""The size, rate and circumstances of an episode."""

from typing import Any

import numpy as np

from ambeat.pipeline import EPISODE_LABELS, SIGNAL_LABELS, Analysis, Episodes, Review
from ambeat.pipeline.episodes import RATE_REASONS
from ambeat.report.cells import ratio
from ambeat.report.doing import doing_at
from ambeat.report.schema import EpisodeDetail
from ambeat.report.wording import EPISODE_TITLES, rounded

# An episode's bounds lie on its first and last beat, give or take rounding.
_ON_BEAT_S = 0.01
_RATELESS = ("pause", "flat", "flutter", *SIGNAL_LABELS)


def count_beats(analysis: Analysis, episodes: Episodes) -> tuple[np.ndarray, np.ndarray]:
    """Return each episode's number of beats and its mean rate."""
    time_s = analysis.beats.time_s
    first = np.searchsorted(time_s, episodes.start_s - _ON_BEAT_S)
    stop = np.searchsorted(time_s, episodes.end_s + _ON_BEAT_S)
    if not (stop > first).any():
        return stop - first, np.full(len(episodes), np.nan)
    # The interval that ends at an episode's first beat lies before the episode.
    low, high = first.min(), stop.max()
    rr_s, inner_first = analysis.rr_s[low:high], np.minimum(first + 1, stop)
    count, total_s = (
        running[stop - low] - running[inner_first - low]
        for running in (_running_sum(np.isfinite(rr_s)), _running_sum(np.nan_to_num(rr_s)))
    )
    return stop - first, 60 * ratio(count, total_s)


def describe_episode(analysis: Analysis, episodes: Episodes, row: int) -> EpisodeDetail:
    label = EPISODE_LABELS[episodes.kind[row]]
    detail = describe_stretch(analysis, label, episodes.start_s[row], episodes.end_s[row])
    review: Any = Review(episodes.review[row]).name.lower()
    detail["review"] = review
    reason = RATE_REASONS[episodes.reason[row]]
    detail["reason"] = reason and reason.value
    return detail


def describe_stretch(analysis: Analysis, label: str, start_s: float, end_s: float) -> EpisodeDetail:
    beats, hr_bpm = count_beats(analysis, Episodes.of_bounds([start_s], [end_s]))
    activity, movement = doing_at(analysis, start_s)
    return EpisodeDetail(
        label=label,
        title=EPISODE_TITLES[label],
        start_s=round(float(start_s), 3),
        end_s=round(float(end_s), 3),
        duration_s=round(float(end_s - start_s), 3),
        beats=int(beats[0]),
        hr_bpm=None if label in _RATELESS else rounded(hr_bpm[0]),
        activity=activity,
        movement=movement,
        reason=None,
        review="automatic",
    )


def mean_hr_bpm(analysis: Analysis, start_s: float, end_s: float) -> float | None:
    return rounded(count_beats(analysis, Episodes.of_bounds([start_s], [end_s]))[1][0])


def rates_over_bpm(analysis: Analysis, start_s: float, end_s: float, over_s: float) -> np.ndarray:
    """Return the mean rate over each ``over_s`` of known intervals within a stretch."""
    first, stop = np.searchsorted(analysis.beats.time_s, [start_s - _ON_BEAT_S, end_s + _ON_BEAT_S])
    rr_s = analysis.rr_s[first + 1 : stop]
    time_s = _running_sum(rr_s[np.isfinite(rr_s)])
    lasts = np.searchsorted(time_s, time_s + over_s)
    firsts = np.flatnonzero(lasts < len(time_s))
    return 60 * (lasts[firsts] - firsts) / (time_s[lasts[firsts]] - time_s[firsts])


def _running_sum(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(values, dtype=np.float64)])
