"""The size, rate, urgency and circumstances of an episode."""

from typing import Any

import numpy as np

from ambeat.columns import MINUTE_S
from ambeat.findings import KINDS, SUSTAINED_S, Form, Kind, Measures, Urgency
from ambeat.findings.block import AV_BLOCK, POSSIBLE
from ambeat.findings.confidence import SURE_FROM, Doubt, keeps_cadence
from ambeat.pipeline import Analysis, Episodes, Review
from ambeat.report.activities import doing_at
from ambeat.report.cells import ratio
from ambeat.report.schema import EpisodeDetail
from ambeat.report.wording import count_text, duration_text, number_text, rounded

# An episode's bounds lie on its first and last beat, give or take rounding.
_ON_BEAT_S = 0.01


def measure_episodes(analysis: Analysis, kind: Kind, episodes: Episodes) -> Measures:
    """Measure what a kind's rules of urgency and rank look at.

    Parameters
    ----------
    analysis
        Holds the beats and the signal's quality.
    kind, episodes
        A kind, and some of the analysis's episodes of that kind.

    Returns
    -------
    Measures
        One value of each measure for each episode.
    """
    beats, hr_bpm = count_beats(analysis, episodes)
    worst_bpm = hr_bpm.copy()
    if worst := kind.worst_rate:
        for row, (start_s, end_s) in enumerate(zip(episodes.start_s, episodes.end_s, strict=True)):
            rate_bpm = _rates_over_bpm(analysis, start_s, end_s, worst.over_s)
            worst_bpm[row] = worst.pick(np.append(rate_bpm, hr_bpm[row]))
    clarity = analysis.timeline.score[analysis.cell_at(episodes.start_s)]
    reason = np.array(["", *kind.reasons]).take(episodes.reason, mode="clip")
    interval_ms = np.full(len(episodes), np.nan)
    if kind.interval:
        bounds_s = zip(episodes.start_s, episodes.end_s, strict=True)
        interval_ms[:] = [_median_interval_ms(analysis, kind, *each) or np.nan for each in bounds_s]
    figures = episodes.duration_s, beats, hr_bpm, worst_bpm, clarity
    return Measures(*figures, reason, episodes.is_doubtful, interval_ms)


def episode_urgency(analysis: Analysis, episodes: Episodes) -> list[Urgency]:
    """Return each episode's urgency: that of its kind, or one step higher if it is severe.

    Parameters
    ----------
    analysis
        Holds the beats.
    episodes
        Some of its episodes, of any kinds.

    Returns
    -------
    list of Urgency
        One for each episode, in the same order.
    """
    urgency = np.zeros(len(episodes), int)
    for kind in KINDS.values():
        if (rows := episodes.has_kind(kind)).any():
            urgency[rows] = kind.urgencies(measure_episodes(analysis, kind, episodes.rows(rows)))
    return list(map(Urgency, urgency.tolist()))


def episode_text(episode: EpisodeDetail) -> str:
    """Put an episode's size and rate into words.

    Parameters
    ----------
    episode
        As `describe_episode` gives it.

    Returns
    -------
    str
        Such as ``7 beats at 168 bpm``, followed by the episode's reason if it has one.
    """
    return episode_size_text(episode) + episode_qualifier(episode)


def episode_size_text(episode: EpisodeDetail) -> str:
    size = duration_text(episode["duration_s"])
    if KINDS[episode["label"]].form is Form.RUN:
        beats = count_text(episode["beats"], "beat")
        size = f"{beats} ({size})" if episode["duration_s"] >= SUSTAINED_S else beats
    rate = episode["hr_bpm"]
    return size if rate is None else f"{size} at {number_text(rate, 'bpm')}"


def is_uncertain(episodes: Episodes) -> np.ndarray:
    """Say of each episode whether it is only possible, and so may not be stated as a fact."""
    is_unsure = (episodes.review == Review.AUTOMATIC) & (episodes.confidence < SURE_FROM)
    is_unseen = episodes.reason == 1 + AV_BLOCK.reasons.index(POSSIBLE)
    return is_unsure | (episodes.has_kind(AV_BLOCK) & is_unseen)


def episode_qualifier(episode: EpisodeDetail) -> str:
    """Say what there is to an episode beyond its size and rate.

    Parameters
    ----------
    episode
        As `describe_episode` gives it, or as an earlier version stored it.

    Returns
    -------
    str
        Its interval, its reason and its doubt, each only if it has one, to follow its size.
    """
    text = ""
    if (interval := KINDS[episode["label"]].interval) and episode.get("interval_ms"):
        text += f", {interval[0]} {number_text(episode['interval_ms'], 'ms')}"
    if episode["reason"]:
        text += f", {episode['reason']}"
    return text + (f" (uncertain: {episode['doubt']})" if episode.get("doubt") else "")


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
    bounds = np.stack([inner_first, stop]) - low
    count = np.diff(_running_sum(np.isfinite(rr_s))[bounds], axis=0)[0]
    total_s = np.diff(_running_sum(np.fmax(rr_s, 0))[bounds], axis=0)[0]
    return stop - first, 60 * ratio(count, total_s)


def describe_episode(analysis: Analysis, episodes: Episodes, row: int) -> EpisodeDetail:
    """Describe one episode as the summary does.

    Parameters
    ----------
    analysis
        Holds the beats and the timeline.
    episodes, row
        Some of its episodes, and the position of the one to describe, from 0.

    Returns
    -------
    EpisodeDetail
        Its size, rate, review state and the activity at its onset, as plain JSON values.
    """
    (kind,) = episodes.rows(slice(row, row + 1)).kinds
    detail = describe_stretch(analysis, kind, episodes.start_s[row], episodes.end_s[row])
    review: Any = Review(episodes.review[row]).name.lower()
    detail["review"] = review
    (detail["reason"],) = analysis.reasons_of(episodes.rows(slice(row, row + 1)))
    if review == "automatic" and np.isfinite(confidence := float(episodes.confidence[row])):
        detail["confidence"] = round(confidence, 2)
        detail["doubt"] = _doubt(analysis, kind, detail).value if confidence < SURE_FROM else None
    return detail


def _doubt(analysis: Analysis, kind: Kind, episode: EpisodeDetail) -> Doubt:
    first, last = analysis.cell_at(np.array([episode["start_s"], episode["end_s"]]))
    timeline = analysis.timeline.rows(slice(first, last + 1))
    if kind.is_blind_if_rejected:
        return Doubt.MISSED_BEATS
    if keeps_cadence(timeline, episode["hr_bpm"] or np.nan):
        return Doubt.CADENCE
    return Doubt.NOISE if timeline.noisy.mean() >= 0.5 and not kind.looks_like_noise else Doubt.WEAK


def _median_interval_ms(
    analysis: Analysis, kind: Kind, start_s: float, end_s: float
) -> float | None:
    if kind.interval is None:
        return None
    minutes = analysis.minutes
    rows = slice(*np.searchsorted(minutes.start_s, [start_s - MINUTE_S / 2, end_s]))
    known_ms = (values := getattr(minutes, kind.interval[1])[rows])[np.isfinite(values)]
    return rounded(np.median(known_ms)) if len(known_ms) else None


def describe_stretch(analysis: Analysis, kind: Kind, start_s: float, end_s: float) -> EpisodeDetail:
    """Describe the time from ``start_s`` to ``end_s`` as an automatic episode of ``kind``."""
    beats, hr_bpm = count_beats(analysis, Episodes.of_bounds([start_s], [end_s]))
    activity, movement = doing_at(analysis, start_s)
    return EpisodeDetail(
        label=kind.label,
        title=kind.title,
        start_s=round(float(start_s), 3),
        end_s=round(float(end_s), 3),
        duration_s=round(float(end_s - start_s), 3),
        beats=int(beats[0]),
        hr_bpm=rounded(hr_bpm[0]) if kind.has_beats else None,
        activity=activity,
        movement=movement,
        interval_ms=_median_interval_ms(analysis, kind, start_s, end_s),
        reason=None,
        confidence=None,
        doubt=None,
        review="automatic",
    )


def mean_hr_bpm(analysis: Analysis, start_s: float, end_s: float) -> float | None:
    return rounded(count_beats(analysis, Episodes.of_bounds([start_s], [end_s]))[1][0])


def _rates_over_bpm(analysis: Analysis, start_s: float, end_s: float, over_s: float) -> np.ndarray:
    """Return the mean rate over each ``over_s`` of known intervals within a stretch."""
    first, stop = np.searchsorted(analysis.beats.time_s, [start_s - _ON_BEAT_S, end_s + _ON_BEAT_S])
    rr_s = analysis.rr_s[first + 1 : stop]
    time_s = _running_sum(rr_s[np.isfinite(rr_s)])
    lasts = np.searchsorted(time_s, time_s + over_s)
    firsts = np.flatnonzero(lasts < len(time_s))
    return 60 * (lasts[firsts] - firsts) / (time_s[lasts[firsts]] - time_s[firsts])


def _running_sum(values: np.ndarray) -> np.ndarray:
    running = np.zeros(len(values) + 1)
    running[1:] = values
    return running.cumsum(out=running)
