"""The places in one group, such as a kind of finding or a family, in the order of review."""

import re
from dataclasses import dataclass

import numpy as np

from ambeat.findings import GAP, KINDS, POOR_SIGNAL, UNREADABLE, Form, Kind
from ambeat.pipeline import Analysis, Episodes, Review
from ambeat.report import Summary
from ambeat.report.episodes import measure_episodes
from ambeat_server.review.intervals import beats_selected

DOUBTFUL = "doubtful-"
GROUP_PATTERN = r"^((doubtful-)?[a-z_]{1,32}|family-[0-9]{1,5}|rr(-[0-9]{1,9}){6})$"
ORDERS = ("severity", "doubt", "time")
_RAGGED_S = 30.0


@dataclass(frozen=True)
class Places:
    start_s: np.ndarray
    end_s: np.ndarray
    labels: np.ndarray
    """For each, a key of `KINDS` or else its title."""
    ranking: str = ""
    """How they are ranked. If not at all, they are in time order."""
    episodes: Episodes | None = None
    """Their episodes, if all are of one kind."""
    beat_rows: np.ndarray | None = None
    """Their rows in the analysis's beats, if they are beats."""

    def __len__(self) -> int:
        return len(self.start_s)

    def title(self, at: int) -> str:
        label = str(self.labels[at])
        return KINDS[label].title if label in KINDS else label

    def undecided(self, analysis: Analysis) -> np.ndarray:
        """Say which await a verdict."""
        if self.beat_rows is not None:
            return ~analysis.beats.is_judged[self.beat_rows]
        if self.episodes is None:
            return np.zeros(len(self), dtype=bool)
        return self.episodes.review == Review.AUTOMATIC


def places_of(analysis: Analysis, summary: Summary, group: str, order: str = "") -> Places:
    """Return a group's places in one of `ORDERS`, or episodes by severity and beats by time."""
    # Rejected episodes stay among them, so that a verdict can be seen again and changed.
    episodes = episodes_to_review(analysis)
    symptoms = [(each["time_s"], f"Symptom: {each['title']}") for each in summary["symptoms"]]
    if group == "all":
        heart = episodes.where(lambda kind: kind.is_of_heart)
        return _in_time_order(_of_episodes(heart), _of_moments(symptoms))
    if group == "symptom":
        return _of_moments(symptoms)
    if group == "extreme":
        return _of_moments(rate_extremes(summary), "lowest first")
    kind = KINDS.get(group.removeprefix(DOUBTFUL))
    if kind is POOR_SIGNAL:
        return _of_episodes(*_ordered(analysis, kind, episodes.of_kind(UNREADABLE, GAP), order))
    if kind and kind.form is not Form.TOTAL:
        chosen = episodes.has_kind(kind) & (episodes.is_doubtful == group.startswith(DOUBTFUL))
        own, ranking = _ordered(analysis, kind, episodes.rows(chosen), order)
        labels = np.broadcast_to(kind.label, len(own))
        return Places(own.start_s, own.end_s, labels, ranking, own if kind.is_of_heart else None)
    return _of_beats(analysis, *_beats_of(analysis, group, kind), order)


def episodes_to_review(analysis: Analysis) -> Episodes:
    """Return all but the short gaps at either end, where a belt starts or its newest chunk ends."""
    episodes = analysis.all_episodes
    is_at_one_end = (episodes.start_s <= analysis.start_s) ^ (episodes.end_s >= analysis.end_s)
    is_ragged = episodes.has_kind(GAP) & is_at_one_end & (episodes.duration_s < _RAGGED_S)
    return episodes.rows(~is_ragged)


def rate_extremes(summary: Summary) -> list[tuple[float, str]]:
    named = ((summary["min_hr_at_s"], "Lowest rate"), (summary["max_hr_at_s"], "Highest rate"))
    return [(time_s, title) for time_s, title in named if time_s is not None]


def _ordered(
    analysis: Analysis, kind: Kind, episodes: Episodes, order: str
) -> tuple[Episodes, str]:
    if order == "time":
        return episodes, ""
    if order == "doubt":
        return episodes.rows(np.argsort(episodes.confidence, kind="stable")), "least sure first"
    rows, superlative = kind.rank(measure_episodes(analysis, kind, episodes))
    return episodes.rows(rows), f"{superlative} first"


def _beats_of(analysis: Analysis, group: str, kind: Kind | None) -> tuple[np.ndarray, str]:
    beats, numbers = analysis.beats, list(map(int, re.findall("[0-9]+", group)))
    if kind:
        return np.flatnonzero(beats.label == kind.beat_class), group
    if group.startswith("rr-"):
        return beats_selected(analysis, *numbers), "Beats of the selected intervals"
    return np.flatnonzero(np.isin(beats.family, numbers)), "Beats of one shape"


def _of_beats(analysis: Analysis, rows: np.ndarray, label: str, order: str) -> Places:
    ranking = ""
    if order == "doubt":
        ranking = "least sure first"
        rows = rows[np.argsort(analysis.beats.chance[rows], kind="stable")]
    elif order == "severity":
        # Against the interval before, since a beat's rate means little by itself.
        oddness = np.abs(np.log(analysis.rr_s[rows] / analysis.rr_s[rows - 1]))
        rows, ranking = rows[np.argsort(-oddness, kind="stable")], "earliest or latest first"
    time_s = analysis.beats.time_s[rows]
    return Places(time_s, time_s, np.broadcast_to(label, len(rows)), ranking, beat_rows=rows)


def _of_episodes(episodes: Episodes, ranking: str = "") -> Places:
    label_of_code = np.empty(256, dtype=object)
    for kind in KINDS.values():
        if kind.code is not None:
            label_of_code[kind.code] = kind.label
    return Places(episodes.start_s, episodes.end_s, label_of_code[episodes.kind], ranking)


def _of_moments(moments: list[tuple[float, str]], ranking: str = "") -> Places:
    time_s = np.array([time_s for time_s, _ in moments], dtype=float)
    return Places(time_s, time_s, np.array([title for _, title in moments], object), ranking)


def _in_time_order(*parts: Places) -> Places:
    start_s, end_s, labels = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("start_s", "end_s", "labels")
    )
    order = np.argsort(start_s, kind="stable")
    return Places(start_s[order], end_s[order], labels[order])
