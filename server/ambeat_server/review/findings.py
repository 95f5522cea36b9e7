"""The groups of places that a reviewer steps through, and the step from one place to the next."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ambeat.findings import GAP, KINDS, UNREADABLE, Urgency, kinds_where
from ambeat.findings.signal import Q_BEATS
from ambeat.pipeline import BEAT_LABELS, Analysis, Review
from ambeat.report import Summary
from ambeat.report.wording import number_text
from ambeat_server.results.viewing import Viewed
from ambeat_server.review.places import DOUBTFUL, episodes_to_review, places_of, rate_extremes

_SAME_TIME_S = 0.02
_ALL_REJECTED, _UPDATING = "All rejected", "Updating…"


@dataclass(frozen=True)
class Group:
    key: str
    title: str
    count: int
    text: str = ""
    tone: str = "routine"
    is_reviewed: bool = False


def beat_counts(analysis: Analysis) -> dict[str, int]:
    # As numbers, which compare many times as fast as text.
    codes = analysis.beats.label.astype("U1", copy=False).view(np.uint32)
    return {label: int(np.count_nonzero(codes == ord(label))) for label in BEAT_LABELS}


def groups_of(results: Viewed) -> list[Group]:
    """In the order of review: what matters, the symptoms, the routine, and the signal."""
    analysis, summary, is_summarised = results
    found = [
        Group(each["label"], each["title"], each["count"], each["text"], each["urgency"])
        for each in summary["findings"]
    ]
    doubtful = [
        Group(DOUBTFUL + each["label"], f"Doubtful: {each['title']}", each["count"], each["text"])
        for each in summary.get("doubtful", [])
    ]
    if not is_summarised:
        found, doubtful = _recounted(analysis, found, doubtful)
    symptoms = ", ".join(dict.fromkeys(symptom["title"] for symptom in summary["symptoms"]))
    rates = " and ".join(number_text(summary[key]) for key in ("min_hr_bpm", "max_hr_bpm"))
    episodes = episodes_to_review(analysis)
    table = episodes.rows(~episodes.is_doubtful)
    listed = {group.key for group in found}
    groups = [
        *(group for group in found if group.tone != "routine"),
        Group("symptom", "Symptoms", len(summary["symptoms"]), symptoms, "symptom"),
        Group("extreme", "Lowest and highest rate", len(rate_extremes(summary)), f"{rates} bpm"),
        *doubtful,
        *(group for group in found if group.tone == "routine"),
        *(
            Group(kind.label, kind.title, 0, _ALL_REJECTED)
            for kind in kinds_where(lambda kind: kind.is_of_heart and kind.label not in listed)
            if table.has_kind(kind).any()
        ),
        *(Group(kind.label, kind.title, len(table.of_kind(kind))) for kind in (UNREADABLE, GAP)),
    ]
    waiting = table.rows(table.review == Review.AUTOMATIC)
    reviewed = {kind.label for kind in kinds_where(lambda kind: not waiting.has_kind(kind).any())}
    return [
        replace(group, is_reviewed=group.key in reviewed)
        for group in groups
        if group.count or group.text == _ALL_REJECTED
    ]


def _recounted(
    analysis: Analysis, found: list[Group], doubtful: list[Group]
) -> tuple[list[Group], list[Group]]:
    """Give an earlier summary's groups their present counts, until the next brings their words."""
    beats, episodes = beat_counts(analysis), analysis.all_episodes
    earlier = {group.key: group for group in (*found, *doubtful)}

    def group(key: str, title: str, count: int, tone: str = "routine") -> Group:
        before = earlier.get(key, Group(key, title, 0, tone=tone))
        return before if before.count == count else replace(before, count=count, text=_UPDATING)

    found, doubtful, in_doubt = [], [], episodes.rows(episodes.is_doubtful)
    for label, kind in KINDS.items():
        if kind.is_of_heart:
            count = len(analysis.episode_table.of_kind(kind))
            found.append(group(label, kind.title, count, kind.urgency.word))
            title = f"Doubtful: {kind.title}"
            doubtful.append(group(DOUBTFUL + label, title, len(in_doubt.of_kind(kind))))
        elif kind.beat_class and (kind is not Q_BEATS or label in earlier):
            found.append(group(label, kind.title, beats[kind.beat_class]))
        elif label in earlier:
            found.append(earlier[label])
    found = sorted(found, key=lambda each: -Urgency.named(each.tone))
    return [each for each in found if each.count], doubtful


def finding_step(
    analysis: Analysis,
    summary: Summary,
    *,
    group: str,
    step: int = 1,
    from_s: float | None = None,
    index: int | None = None,
) -> dict[str, Any] | None:
    """Return the place after or before the one at ``from_s``, or None if there is no more.

    Without ``from_s`` it is the group's first or last. ``index`` is where the reviewer was in a
    ranked group, in case a correction has since removed that episode.
    """
    places = places_of(analysis, summary, group)
    count = len(places)
    if from_s is None or (places.ranking and index is None):
        at = 0 if step > 0 else count - 1
    elif places.ranking:
        same = np.flatnonzero(places.start_s == from_s)
        at = int(same[0]) + step if len(same) else (index or 0) + min(step, 0)
    elif index is not None and index < count and places.start_s[index] == from_s:
        at = index + step
    else:
        at = int(np.searchsorted(places.start_s, from_s + step * _SAME_TIME_S)) + min(step, 0)
    if not 0 <= at < count:
        return None
    return {
        "label": str(places.labels[at]),
        "title": places.title(at),
        "start_s": float(places.start_s[at]),
        "end_s": float(places.end_s[at]),
        "index": at,
        "count": count,
        "ranking": places.ranking,
    }
