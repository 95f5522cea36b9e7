"""Applies a reviewer's verdicts to the episodes, which reanalysis may since have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ambeat.findings import Form, Kind
from ambeat.pipeline.beat_edits import REACH_S, Edit
from ambeat.pipeline.episodes import Episodes, Review
from ambeat.pipeline.verdicts import Action, Verdict

# Reanalysis may move an episode's ends by this share of its length, within these bounds.
_DRIFT_SHARE = 0.1
_DRIFT_RANGE_S = (REACH_S, 30.0)
_NONE = Episodes.of_spans([])


def review_episodes(
    episodes: Episodes,
    kinds: Sequence[Kind],
    verdicts: Sequence[Verdict],
    edits: Sequence[Edit],
    matched: set[int],
) -> Episodes:
    """Return the episodes of ``kinds`` as reviewed, and add to ``matched`` what took effect."""
    parts = []
    for kind in kinds:
        part, vouched = episodes.of_kind(kind), _NONE
        for verdict in verdicts:
            action, seen = verdict.action, verdict.seen
            if action is Action.MARK_NOISE:
                part, vouched = (_cut(table, kind, seen) for table in (part, vouched))
            if verdict.kind is not kind:
                continue
            if action in (Action.REJECT, Action.TAKE_AWAY):
                vouched = _cut(vouched, kind, seen, slack_s=REACH_S)
                part, has_acted = _rejected(part, verdict)
            elif action is Action.CONFIRM:
                standing = seen.rows(~_is_overruled(verdict, edits))
                vouched = Episodes.join([vouched, standing])
                part, has_acted = _confirmed(_holding(part, standing), seen)
            else:
                if action is Action.PUT_BACK and kind.form in (Form.RUN, Form.PATTERN):
                    seen = seen.rows(~_is_overruled(verdict, edits))
                vouched = Episodes.join([vouched, seen])
                part, has_acted = _added(part, replace(verdict, seen=seen)), True
            if has_acted:
                matched.add(verdict.number)
        # A verdict on a neighbour may have taken a confirmed episode with it, if reanalysis has
        # joined the two.
        parts.append(_holding(part, vouched))
    return Episodes.join(parts)


def _is_overruled(verdict: Verdict, edits: Sequence[Edit]) -> np.ndarray:
    """Say for each episode seen whether a later edit of its own beats could have undone it."""
    kind, seen = verdict.kind, verdict.seen
    is_overruled = np.zeros(len(seen), dtype=bool)
    for edit in edits if kind.find else ():
        may_undo = edit.label is None or kind.beat_class not in (None, edit.label)
        if may_undo and edit.number > verdict.number:
            bounds = np.searchsorted(edit.time_s, [seen.start_s - REACH_S, seen.end_s + REACH_S])
            is_overruled |= bounds[1] > bounds[0]
    return is_overruled


def _sorted_out(episodes: Episodes, seen: Episodes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Compare what was seen with the episodes as they now are, thousands at a time.

    Returns for each one seen: the row of the episode that is plainly it, or -1; whether nothing is
    there now; and whether it is neither, and must be looked at by itself.
    """
    touching = _touch_counts(episodes, seen)
    same = np.full(len(seen), -1)
    if len(episodes):
        order = np.argsort(episodes.start_s, kind="stable")
        row = order[np.searchsorted(episodes.start_s[order], seen.end_s) - 1]
        found, drift_s = episodes.rows(row), _drift_s(seen.start_s, seen.end_s)
        shift_s = np.maximum(abs(found.start_s - seen.start_s), abs(found.end_s - seen.end_s))
        is_same = (touching == 1) & (shift_s <= drift_s) & _touched(found, seen.start_s, seen.end_s)
        same[is_same] = row[is_same]
    is_gone = (touching == 0) & (_touch_counts(seen, seen) == 1)
    return same, is_gone, (same < 0) & ~is_gone


def _touch_counts(episodes: Episodes, seen: Episodes) -> np.ndarray:
    begun = np.searchsorted(np.sort(episodes.start_s), seen.end_s)
    return begun - np.searchsorted(np.sort(episodes.end_s), seen.start_s, side="right")


def _each(seen: Episodes, chosen: np.ndarray) -> Iterator[tuple[Episodes, float, float]]:
    for row in np.flatnonzero(chosen):
        yield seen.rows(slice(row, row + 1)), float(seen.start_s[row]), float(seen.end_s[row])


def _holding(episodes: Episodes, vouched: Episodes) -> Episodes:
    """Restore each confirmed or added episode if reanalysis has lost it, or much of it."""
    if not len(vouched):
        return episodes
    same, is_gone, is_changed = _sorted_out(episodes, vouched)
    is_denied = (episodes.review == Review.REJECTED) | episodes.is_doubtful
    episodes = _marked(episodes, _mask(episodes, same) & is_denied, Review.CONFIRMED)
    for one, start_s, end_s in _each(vouched, is_changed):
        episodes = _holding_one(episodes, one, start_s, end_s)
    return Episodes.join([episodes, vouched.rows(is_gone)])


def _holding_one(episodes: Episodes, one: Episodes, start_s: float, end_s: float) -> Episodes:
    touched = _touched(episodes, start_s, end_s)
    pieces = episodes.rows(touched & (episodes.review != Review.REJECTED))
    lost_s = end_s - start_s - pieces.within(start_s, end_s).duration_s.sum()
    if len(pieces) and lost_s <= 2 * _drift_s(start_s, end_s):
        # What a clinician has seen is no longer doubtful, though it may have grown.
        return _marked(episodes, touched & episodes.is_doubtful, Review.CONFIRMED)
    rejected = episodes.rows(touched & (episodes.review == Review.REJECTED))
    rest = rejected.without(start_s, end_s)
    kept = [episodes.rows(~touched), rest.rows(rest.duration_s > REACH_S)]
    return Episodes.join([*kept, _widened(one, pieces)])


def _confirmed(episodes: Episodes, seen: Episodes) -> tuple[Episodes, bool]:
    same, _, is_changed = _sorted_out(episodes, seen)
    chosen, is_there = _mask(episodes, same), False
    for _, start_s, end_s in _each(seen, is_changed):
        chosen |= _is_within(episodes, start_s, end_s)
        is_there |= (episodes.review[_touched(episodes, start_s, end_s)] != Review.REJECTED).any()
    marked = _marked(episodes, chosen & (episodes.review != Review.ADDED), Review.CONFIRMED)
    return marked, bool(is_there or chosen.any())


def _rejected(episodes: Episodes, verdict: Verdict) -> tuple[Episodes, bool]:
    same, _, is_changed = _sorted_out(episodes, verdict.seen)
    chosen = _mask(episodes, same)
    for _, start_s, end_s in _each(verdict.seen, is_changed):
        chosen |= _is_within(episodes, start_s, end_s)
        # An episode that has grown since the verdict is rejected only as far as it was seen.
        grown = _touched(episodes, start_s, end_s) & ~chosen & (episodes.review != Review.REJECTED)
        if verdict.kind.form is Form.RHYTHM and grown.any():
            inside = episodes.rows(grown).within(start_s, end_s)
            outside = episodes.rows(grown).without(start_s, end_s)
            episodes = Episodes.join([episodes.rows(~grown), outside, inside])
            chosen = np.append(chosen[~grown], [False] * len(outside) + [True] * len(inside))
    if verdict.action is Action.TAKE_AWAY:
        return episodes.rows(~chosen), bool(chosen.any())
    return _marked(episodes, chosen, Review.REJECTED), bool(chosen.any())


def _added(episodes: Episodes, verdict: Verdict) -> Episodes:
    """Add the episodes seen. Each takes in those of its kind that it touches."""
    seen = verdict.seen
    same, is_gone, _ = _sorted_out(episodes, seen)
    is_exact = same >= 0
    found, exact = episodes.rows(same[is_exact]), seen.rows(is_exact)
    is_exact[is_exact] = (
        (abs(found.start_s - exact.start_s) + abs(found.end_s - exact.end_s) < 2e-3)
        & (found.reason == exact.reason)
        & (_touch_counts(seen, exact) == 1)
    )
    episodes = episodes.rows(~_mask(episodes, same[is_exact]))
    for one, start_s, end_s in _each(seen, ~is_exact & ~is_gone):
        merges = _touched(episodes, start_s, end_s) & (episodes.review != Review.REJECTED)
        if verdict.action is Action.PUT_BACK and verdict.kind.grades:
            # Renaming a neighbour must not lower the grade of a block that it overlaps.
            one = replace(
                one, reason=np.maximum(one.reason, episodes.reason[merges].max(initial=0))
            )
        kept = episodes.rows(~(merges | _is_within(episodes, start_s, end_s)))
        episodes = Episodes.join([kept, _widened(one, episodes.rows(merges))])
    return Episodes.join([episodes, seen.rows(is_exact | is_gone)])


def _cut(episodes: Episodes, kind: Kind, stretches: Episodes, slack_s: float = 0.0) -> Episodes:
    """Take stretches out of the episodes. Only a rhythm is still itself with a part missing.

    Pauses in a row share a beat, so an overlap of up to ``slack_s`` can be told to count as none.
    """
    if not len(episodes):
        return episodes
    inset_s = np.minimum(slack_s, stretches.duration_s / 4)
    inner = replace(stretches, start_s=stretches.start_s + inset_s, end_s=stretches.end_s - inset_s)
    if kind.form is not Form.RHYTHM:
        return episodes.rows(_touch_counts(inner, episodes) == 0)
    for row in np.flatnonzero(_touch_counts(episodes, inner)):
        touched = _touched(episodes, inner.start_s[row], inner.end_s[row])
        start_s, end_s = stretches.start_s[row], stretches.end_s[row]
        rest = episodes.rows(touched).without(start_s, end_s)
        if slack_s:
            rest = rest.rows(rest.duration_s > _drift_s(start_s, end_s))
        episodes = Episodes.join([episodes.rows(~touched), rest])
    return episodes


def _widened(one: Episodes, others: Episodes) -> Episodes:
    return replace(
        one,
        start_s=np.minimum(one.start_s, others.start_s.min(initial=np.inf)),
        end_s=np.maximum(one.end_s, others.end_s.max(initial=-np.inf)),
    )


def _drift_s(start_s: Any, end_s: Any) -> Any:
    return np.clip(_DRIFT_SHARE * (end_s - start_s), *_DRIFT_RANGE_S)


def _touched(episodes: Episodes, start_s: Any, end_s: Any) -> np.ndarray:
    return (episodes.start_s < end_s) & (episodes.end_s > start_s)


def _is_within(episodes: Episodes, start_s: float, end_s: float) -> np.ndarray:
    drift_s = _drift_s(start_s, end_s)
    is_near = (episodes.start_s >= start_s - drift_s) & (episodes.end_s <= end_s + drift_s)
    return is_near & _touched(episodes, start_s, end_s)


def _mask(episodes: Episodes, rows: np.ndarray) -> np.ndarray:
    return np.bincount(rows[rows >= 0], minlength=len(episodes)) > 0


def _marked(episodes: Episodes, chosen: np.ndarray, review: Review) -> Episodes:
    return replace(episodes, review=np.where(chosen, np.uint8(review), episodes.review))
