"""The groups of places that a reviewer steps through, and the step from one place to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ambeat.pipeline import EPISODE_LABELS, SIGNAL_LABELS, Analysis, Episodes
from ambeat.report import EPISODE_TITLES, Summary, episode_urgency
from ambeat.report.details import count_beats
from ambeat.report.findings import run_length_rank
from ambeat.report.wording import URGENCIES, number_text

_BEAT_GROUPS = {"v_beat": "V", "s_beat": "S", "q_beat": "Q"}
_SAME_TIME_S = 0.02
_ALL_REJECTED = "All rejected"


@dataclass(frozen=True)
class Group:
    key: str
    title: str
    count: int
    text: str = ""
    tone: str = "routine"


@dataclass(frozen=True)
class _Places:
    start_s: np.ndarray
    end_s: np.ndarray
    labels: np.ndarray
    ranking: str = ""
    """How they are ranked. If not at all, they are in time order."""


def groups_of(analysis: Analysis, summary: Summary) -> list[Group]:
    """In the order of review: what matters, the symptoms, the routine, and the signal."""
    found = [
        Group(each["label"], each["title"], each["count"], each["text"], each["urgency"])
        for each in summary["findings"]
    ]
    symptoms = ", ".join(dict.fromkeys(symptom["title"] for symptom in summary["symptoms"]))
    rates = " and ".join(number_text(summary[key]) for key in ("min_hr_bpm", "max_hr_bpm"))
    table, listed = analysis.all_episodes, {group.key for group in found}
    counts = np.bincount(table.kind, minlength=len(EPISODE_LABELS))
    groups = [
        *(group for group in found if group.tone != "routine"),
        Group("symptom", "Symptoms", len(summary["symptoms"]), symptoms, "symptom"),
        Group("extreme", "Lowest and highest rate", len(_extremes(summary)), f"{rates} bpm"),
        *(group for group in found if group.tone == "routine"),
        *(
            Group(label, EPISODE_TITLES[label], 0, _ALL_REJECTED)
            for label, count in zip(EPISODE_LABELS, counts, strict=True)
            if count and label not in listed and label not in SIGNAL_LABELS
        ),
        *(
            Group(label, EPISODE_TITLES[label], int(counts[EPISODE_LABELS.index(label)]))
            for label in ("unreadable", "gap")
        ),
    ]
    return [group for group in groups if group.count or group.text == _ALL_REJECTED]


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
    places = _places(analysis, summary, group)
    count = len(places.start_s)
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
    label = str(places.labels[at])
    return {
        "label": label,
        "title": EPISODE_TITLES.get(label, label),
        "start_s": float(places.start_s[at]),
        "end_s": float(places.end_s[at]),
        "index": at,
        "count": count,
        "ranking": places.ranking,
    }


def _places(analysis: Analysis, summary: Summary, group: str) -> _Places:
    # Rejected episodes stay among them, so that a verdict can be seen again and changed.
    episodes, beats = analysis.all_episodes, analysis.beats
    symptoms = [(each["time_s"], f"Symptom: {each['title']}") for each in summary["symptoms"]]
    if group == "all":
        heart = episodes.rows(~episodes.has_label(*SIGNAL_LABELS))
        return _in_time_order(_of_episodes(heart), _of_moments(symptoms))
    if group in EPISODE_LABELS:
        return _ranked(analysis, episodes.labelled(group), group)
    if group == "poor_signal":
        return _ranked(analysis, episodes.labelled("unreadable", "gap"), group)
    if group == "symptom":
        return _of_moments(symptoms)
    if group == "extreme":
        return _of_moments(_extremes(summary), "lowest first")
    if group in _BEAT_GROUPS:
        time_s, label = beats.time_s[beats.label == _BEAT_GROUPS[group]], group
    else:
        number = group.removeprefix("family-")
        members = beats.family == int(number) if number.isdecimal() else slice(0)
        time_s, label = beats.time_s[members], "Beats of one shape"
    return _Places(time_s, time_s, np.broadcast_to(label, len(time_s)))


def _ranked(analysis: Analysis, episodes: Episodes, label: str) -> _Places:
    if label.endswith("_couplet") or not len(episodes):
        return _of_episodes(episodes)
    beats, hr_bpm = count_beats(analysis, episodes)
    ranking, merit = "longest first", episodes.duration_s
    if label == "bradycardia":
        ranking, merit = "slowest first", -hr_bpm
    elif label == "tachycardia":
        ranking, merit = "fastest first", hr_bpm
    elif label.endswith("_run"):
        merit = run_length_rank(beats, hr_bpm)
    order = np.argsort(-merit, kind="stable")
    steps = np.array([URGENCIES.index(each) for each in episode_urgency(analysis, episodes)])[order]
    if (np.diff(steps) < 0).any():
        ranking, order = "most severe first", order[np.argsort(steps, kind="stable")]
    return _of_episodes(episodes.rows(order), ranking)


def _extremes(summary: Summary) -> list[tuple[float, str]]:
    named = ((summary["min_hr_at_s"], "Lowest rate"), (summary["max_hr_at_s"], "Highest rate"))
    return [(time_s, title) for time_s, title in named if time_s is not None]


def _of_episodes(episodes: Episodes, ranking: str = "") -> _Places:
    labels = np.array(EPISODE_LABELS, dtype=object)[episodes.kind]
    return _Places(episodes.start_s, episodes.end_s, labels, ranking)


def _of_moments(moments: list[tuple[float, str]], ranking: str = "") -> _Places:
    time_s = np.array([time_s for time_s, _ in moments], dtype=float)
    return _Places(time_s, time_s, np.array([title for _, title in moments], object), ranking)


def _in_time_order(*parts: _Places) -> _Places:
    start_s, end_s, labels = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("start_s", "end_s", "labels")
    )
    order = np.argsort(start_s, kind="stable")
    return _Places(start_s[order], end_s[order], labels[order])
