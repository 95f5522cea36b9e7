"""The corrections that confirm, reject or add an episode."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ambeat.pipeline.beat_edits import REACH_S, NumberedCorrections
from ambeat.pipeline.episodes import Episodes, Review

# Reanalysis may move an episode's ends by this share of its length, within these bounds.
_DRIFT_SHARE = 0.1
_DRIFT_RANGE_S = (REACH_S, 30.0)
# Part of one of these is still one of these, as part of a pause or a couplet is not.
_DIVISIBLE = ("af", "flutter", "bradycardia", "tachycardia", "wide_tachycardia")


def review_episodes(
    episodes: Episodes, labels: Sequence[str], corrections: NumberedCorrections, matched: set[int]
) -> Episodes:
    """Return the episodes with ``labels`` as reviewed, and note the corrections that matched."""
    noise = [(number, item) for number, item in corrections if item["kind"] == "mark_noise"]
    edits = [(number, item["time_s"]) for number, item in corrections if "time_s" in item]
    sweeps = [number for number, item in corrections if item["kind"] == "relabel_family"]
    last_sweep, parts = max(sweeps, default=-1), []
    for label in labels:
        part = episodes.labelled(label)
        own = [(number, item) for number, item in corrections if item.get("label") == label]
        for number, item in sorted([*own, *noise], key=lambda pair: pair[0]):
            if item["kind"] == "mark_noise":
                part = _without_noise(part, label, item["start_s"], item["end_s"])
                continue
            overruled = any(
                later > number and item["start_s"] - REACH_S <= time_s <= item["end_s"] + REACH_S
                for later, time_s in edits
            ) or (label.startswith(("v", "s_")) and last_sweep > number)
            reviewed = _review(part, item, overruled)
            if reviewed is not None:
                part = reviewed
                matched.add(number)
        parts.append(part)
    return Episodes.join(parts)


def _review(episodes: Episodes, correction: Mapping[str, Any], overruled: bool) -> Episodes | None:
    """Apply one verdict to episodes of its label. Return None if it finds nothing to act on."""
    kind, label = correction["kind"], correction["label"]
    start_s, end_s = correction["start_s"], correction["end_s"]
    drift_s = np.clip(_DRIFT_SHARE * (end_s - start_s), *_DRIFT_RANGE_S)
    touched = (episodes.start_s < end_s) & (episodes.end_s > start_s)
    same = touched & (episodes.start_s >= start_s - drift_s) & (episodes.end_s <= end_s + drift_s)
    counted = episodes.review != Review.REJECTED

    if kind == "add_episode":
        merged = episodes.rows(touched & counted)
        bounds_s = merged.start_s.min(initial=start_s), merged.end_s.max(initial=end_s)
        added = Episodes.of_bounds(*bounds_s, label, Review.ADDED)
        return Episodes.join([episodes.rows(~(touched & counted | same)), added])
    if kind == "confirm_episode":
        if (same | touched & counted).any():
            return _marked(episodes, same & (episodes.review != Review.ADDED), Review.CONFIRMED)
        # What a clinician confirmed stays when reanalysis loses it, unless they edited its beats.
        kept = Episodes.of_bounds(start_s, end_s, label, Review.CONFIRMED)
        return None if overruled else Episodes.join([episodes, kept])

    # An episode that has grown since the verdict is rejected only as far as it was seen.
    grown = touched & ~same & counted & (label in _DIVISIBLE)
    if not (same | grown).any():
        return None
    seen = episodes.rows(grown).within(start_s, end_s)
    return Episodes.join(
        [
            _marked(episodes, same, Review.REJECTED).rows(~grown),
            episodes.rows(grown).without(start_s, end_s),
            _marked(seen, np.ones(len(seen), dtype=bool), Review.REJECTED),
        ]
    )


def _without_noise(episodes: Episodes, label: str, start_s: float, end_s: float) -> Episodes:
    touched = (episodes.start_s < end_s) & (episodes.end_s > start_s)
    if not touched.any():
        return episodes
    return episodes.without(start_s, end_s) if label in _DIVISIBLE else episodes.rows(~touched)


def _marked(episodes: Episodes, chosen: np.ndarray, review: Review) -> Episodes:
    return replace(episodes, review=np.where(chosen, np.uint8(review), episodes.review))
