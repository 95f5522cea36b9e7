"""Finds the episodes again after corrections: everywhere, or only around what has changed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ambeat.columns import CELL_S, Beats, Minutes
from ambeat.findings import Evidence, Form, find_episodes, kinds_where
from ambeat.pipeline.episodes import Episodes, Review
from ambeat.pipeline.results import Analysis
from ambeat.rate_limits import RateLimits
from ambeat.spans import Span

# No finder looks further than this from an episode: exertion excuses a rate for 10 min, and P waves
# are sought for 300 beats.
_REACH_S, _REACH_BEATS = 720.0, 330
# Episodes of a rhythm that lie this near may have been graded together.
_NEIGHBOUR_S = 15.0
_COMPARED_S = 1800.0
# Each stretch costs about as much as this much more signal would.
_OVERHEAD_S = 3 * 3600.0
_UNUSED_BY_FINDERS = ("family", "artifact_load", "hidden_s_chance", "shape_place", "is_judged")


@dataclass(frozen=True, eq=False)
class Grounds:
    """All that the finders work from which a correction can change."""

    beats: Beats
    minutes: Minutes
    given: Episodes
    """The episodes read from the signal that count, and the stretches marked as noise."""


@dataclass(frozen=True, eq=False)
class Found:
    grounds: Grounds
    episodes: Episodes


def found_automatically(analysis: Analysis) -> Found:
    """Return what the finders gave when the analysis was made."""
    episodes = analysis.all_episodes
    given = counted(episodes.where(lambda kind: kind.is_of_heart and not kind.find))
    grounds = Grounds(analysis.beats, analysis.minutes, given)
    return Found(grounds, episodes.where(lambda kind: kind.find))


def counted(episodes: Episodes) -> Episodes:
    return episodes.rows((episodes.review != Review.REJECTED) & ~episodes.is_doubtful)


def find_everywhere(analysis: Analysis, grounds: Grounds) -> Found:
    return Found(grounds, _find(analysis, grounds, analysis.start_s, analysis.end_s))


def find_around_changes(analysis: Analysis, grounds: Grounds, earlier: Found) -> Found:
    """Return what `find_everywhere` would, at a cost that follows the size of the change."""
    changes = _changes(analysis, earlier.grounds, grounds)
    if not len(changes) and grounds.minutes is earlier.grounds.minutes:
        return Found(grounds, earlier.episodes)
    stretches = changes.union(2 * _REACH_S)
    if (stretches.duration_s + _OVERHEAD_S).sum() > analysis.duration_s:
        return find_everywhere(analysis, grounds)
    episodes = earlier.episodes.where(lambda kind: not kind.interval)
    for start_s, end_s in zip(stretches.start_s, stretches.end_s, strict=True):
        core_s = _reached(analysis, grounds.beats, start_s, end_s)
        episodes = _renewed(analysis, grounds, episodes, core_s)
    return Found(grounds, Episodes.join([episodes, _of_minutes(analysis, grounds, episodes)]))


def _changes(analysis: Analysis, old: Grounds, new: Grounds) -> Episodes:
    """Return stretches that cover every beat and given episode that differs."""
    edges_s = np.arange(analysis.start_s, analysis.end_s + _COMPARED_S, _COMPARED_S)
    bounds = [np.searchsorted(each.beats.time_s, edges_s[1:-1]) for each in (old, new)]
    differs = np.zeros(len(edges_s) - 1, dtype=bool)
    for name in set(Beats.names()) - set(_UNUSED_BY_FINDERS):
        columns = [getattr(each.beats, name) for each in (old, new)]
        if columns[0] is not columns[1]:
            pairs = zip(*map(_parts, columns, bounds), strict=True)
            differs |= [before.tobytes() != after.tobytes() for before, after in pairs]
    before, after = ({(s.start_s, s.end_s, s.label) for s in g.given.spans()} for g in (old, new))
    given = Episodes.of_spans(Span(*each) for each in before ^ after)
    return Episodes.join([Episodes.of_bounds(edges_s[:-1][differs], edges_s[1:][differs]), given])


def _parts(column: np.ndarray, bounds: np.ndarray) -> Iterable[np.ndarray]:
    return map(column.__getitem__, map(slice, [0, *bounds.tolist()], [*bounds.tolist(), None]))


def _reached(analysis: Analysis, beats: Beats, start_s: float, end_s: float) -> tuple[float, float]:
    """Widen a stretch by the finders' reach, to whole cells."""
    first, stop = np.searchsorted(beats.time_s, [start_s, end_s])
    first, stop = first - _REACH_BEATS, stop + _REACH_BEATS
    low_s = min(start_s - _REACH_S, beats.time_s[first]) if first >= 0 else -np.inf
    high_s = max(end_s + _REACH_S, beats.time_s[stop]) if stop < len(beats) else np.inf
    low_s, high_s = CELL_S * np.floor(low_s / CELL_S), CELL_S * np.ceil(high_s / CELL_S)
    return max(float(low_s), analysis.start_s), min(float(high_s), analysis.end_s)


def _renewed(
    analysis: Analysis, grounds: Grounds, episodes: Episodes, core_s: tuple[float, float]
) -> Episodes:
    """Replace the episodes in a stretch, which grows until none, old or new, crosses its ends."""
    core_s = _closed(episodes, core_s)
    while True:
        # With room to spare, so that a long episode is not sought again at every step.
        spare_s = (core_s[1] - core_s[0]) / 4
        seen_s = core_s[0] - spare_s, core_s[1] + spare_s
        new = _find(analysis, grounds, *_reached(analysis, grounds.beats, *seen_s))
        new = new.where(lambda kind: not kind.interval)
        core_s = _closed(Episodes.join([episodes, new]), core_s)
        if seen_s[0] <= core_s[0] and core_s[1] <= seen_s[1]:
            is_outside = (episodes.end_s <= core_s[0]) | (episodes.start_s >= core_s[1])
            return Episodes.join([episodes.rows(is_outside), new.between(*core_s)])


def _closed(episodes: Episodes, stretch_s: tuple[float, float]) -> tuple[float, float]:
    """Widen a stretch to take in whole each chain of episodes that reaches into it."""
    pad_s = _NEIGHBOUR_S * episodes.has_kind(*kinds_where(lambda kind: kind.form is Form.RHYTHM))
    chains = replace(episodes, start_s=episodes.start_s - pad_s, end_s=episodes.end_s + pad_s)
    near = chains.union().between(*stretch_s)
    return float(near.start_s.min(initial=stretch_s[0])), float(
        near.end_s.max(initial=stretch_s[1])
    )


def _find(analysis: Analysis, grounds: Grounds, start_s: float, end_s: float) -> Episodes:
    is_last = end_s == analysis.end_s
    beats = grounds.beats.between(start_s, np.inf if is_last else end_s)
    first, stop = (round((s - analysis.start_s) / CELL_S) for s in (start_s, end_s))
    minutes = grounds.minutes
    found = find_episodes(
        analysis.description.between(start_s, np.inf if is_last else end_s),
        # A doubtful run's beats were V when it was found, and became Q only for the counts.
        replace(beats, label=np.where(beats.is_suspected, "V", beats.label)),
        analysis.timeline.rows(slice(first, None if is_last else stop)),
        minutes.rows((minutes.start_s >= start_s) & (minutes.start_s < end_s)),
        bounds_s=(start_s, end_s),
        given=grounds.given.between(start_s, end_s).spans(),
        limits=RateLimits(**analysis.limits),
    )
    return Episodes.of_spans(found).within(analysis.start_s, analysis.end_s)


@dataclass(frozen=True, eq=False, kw_only=True)
class _WithBeatFindings(Evidence):
    """Evidence in which the finders that work from beats have run already."""

    episodes: Episodes = field(repr=False)

    def found_by(self, finder: Callable[[Evidence], Iterable[Span]]) -> list[Span]:
        return self.episodes.where(lambda kind: kind.find is finder).spans()


def _of_minutes(analysis: Analysis, grounds: Grounds, of_beats: Episodes) -> Episodes:
    """Find the kinds that rest on the minutes' intervals. They may last for days, but are quick."""
    evidence = _WithBeatFindings(
        start_s=analysis.start_s,
        end_s=analysis.end_s,
        description=analysis.description,
        beats=grounds.beats,
        timeline=analysis.timeline,
        minutes=grounds.minutes,
        given=grounds.given.spans(),
        breaks=[],
        limits=RateLimits(**analysis.limits),
        episodes=of_beats,
    )
    finders = dict.fromkeys(kind.find for kind in kinds_where(lambda kind: kind.interval))
    found = Episodes.of_spans(span for find in finders if find for span in find(evidence))
    return found.within(analysis.start_s, analysis.end_s)
