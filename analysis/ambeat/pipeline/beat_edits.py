"""The corrections that change beats and their families."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ambeat.columns import Beats
from ambeat.findings import AF, ATRIAL_FLUTTER, KINDS, NOTED, Form, Kind
from ambeat.findings.escape import PACED
from ambeat.findings.rate import WIDE_TACHYCARDIA
from ambeat.pipeline.correction_format import NOISE, bounds_of, ectopic_class
from ambeat.rhythm import BeatRhythm
from ambeat.rhythm.families import split_family
from ambeat.spans import true_runs

REACH_S = 0.12
"""A correction means the nearest beat within this time: half the interval at 250 bpm."""

NumberedCorrections = Sequence[tuple[int, Mapping[str, Any]]]

# A family that reanalysis has made this much larger is not the one that the reviewer saw.
_MOST_GROWTH, _GROWTH_SLACK_BEATS = 2, 10
_NO_ROWS = np.empty(0, np.intp)
_HIDE_EARLY_BEATS = (AF, ATRIAL_FLUTTER)


@dataclass(frozen=True, eq=False)
class Edit:
    """What the correction with this ``number`` did to the beats."""

    number: int
    time_s: np.ndarray
    """The beats that it judged, in time order."""
    label: str | None
    """What it called them. None if it added or deleted a beat."""


def edit_beats(
    beats: Beats, corrections: NumberedCorrections, matched: set[int]
) -> tuple[Beats, list[Edit]]:
    """Return the corrected beats and the edits made, and add to ``matched`` what took effect."""
    added_s = np.unique([item["time_s"] for _, item in corrections if item["kind"] == "add_beat"])
    editor = _Editor(beats, added_s, matched)
    for editor.number, correction in corrections:
        if edit := _EDITS.get(correction["kind"]):
            edit(editor, correction)
    return editor.result(), editor.edits


class _Editor:
    """Edits a copy of the beats. Each beat to be added has a row ready, so no edit moves rows."""

    def __init__(self, beats: Beats, added_s: np.ndarray, matched: set[int]) -> None:
        self.present = np.ones(len(beats), dtype=bool)
        if len(added_s):
            places = np.searchsorted(beats.time_s, added_s)
            beats = _with_blank_rows(beats, places, added_s)
            self.present = np.insert(self.present, places, False)
        self.beats = self._automatic = beats
        self.number, self.edits, self._matched = 0, list[Edit](), matched
        self._shown_families: list[int] = []
        self._is_confirmed_as: dict[Kind, np.ndarray] = defaultdict(
            lambda: np.zeros(len(beats), dtype=bool)
        )

    def result(self) -> Beats:
        if self.present.all():
            return self.beats
        # Whole slices are copied many times as fast as chosen rows.
        kept = [slice(0), *map(slice, *true_runs(self.present))]
        return Beats(
            **{
                name: np.concatenate([column[rows] for rows in kept])
                for name, column in self.beats.columns.items()
            }
        )

    def relabel_beat(self, correction: Mapping[str, Any]) -> None:
        if len(rows := self._nearest(correction["time_s"])):
            self._judge(rows, correction["label"])
            self._set(rows, family=-1)

    def relabel_beats(self, correction: Mapping[str, Any]) -> None:
        self._judge(self._nearest(correction["times_s"]), correction["label"])

    def relabel_range(self, correction: Mapping[str, Any]) -> None:
        self._judge(self._inside(*bounds_of(correction)), correction["label"])

    def add_beat(self, correction: Mapping[str, Any]) -> None:
        if not len(rows := self._nearest(correction["time_s"])):
            rows = np.searchsorted(self.beats.time_s, [correction["time_s"]])
            self.present[rows] = True
            # The interval that looked blocked was not so long after all.
            following = slice(rows[0] + 1, rows[0] + 2), slice(BeatRhythm.WENCKEBACH, None)
            self._set(following, rhythm_chance=0)
        self._relabel(rows, correction["label"])
        self._set(rows, family=-1, is_judged=True)
        self._record(rows, None)

    def delete_beat(self, correction: Mapping[str, Any]) -> None:
        rows = self._nearest(correction["time_s"])
        self.present[rows] = False
        self._record(rows, None)

    def mark_noise(self, correction: Mapping[str, Any]) -> None:
        self.present[self._inside(*bounds_of(correction))] = False
        self._matched.add(self.number)

    def relabel_family(self, correction: Mapping[str, Any]) -> None:
        self._sweep(self._family_seen(correction), correction["label"])

    def merge_families(self, correction: Mapping[str, Any]) -> None:
        if len(others := self._family(correction["into_s"], correction["label"])):
            rows = self._sweep(self._family_seen(correction), correction["label"])
            self._set(rows, family=self.beats.family[others[0]])

    def split_family(self, correction: Mapping[str, Any]) -> None:
        if not len(rows := self._family(correction["time_s"], correction["label"])):
            return
        leaves = split_family(self._automatic.family[rows], self.beats.shape_place[rows])
        if leaves.any():
            self._set(rows[leaves], family=self._new_family())
            self._matched.add(self.number)

    def confirm_episodes(self, correction: Mapping[str, Any]) -> None:
        kind = KINDS[correction["label"]]
        if kind in _HIDE_EARLY_BEATS and self._shown_families:
            rows = self._of_episodes(correction)
            self._hide_early_beats(rows[np.isin(self.beats.family[rows], self._shown_families)])
        if kind.beat_class:
            rows = self._of_episodes(correction)
            if kind.beat_class == "V":
                self._relabel(rows[self.beats.is_suspected[rows]], "V")
            self._is_confirmed_as[kind][rows] = True

    def reject_episodes(self, correction: Mapping[str, Any]) -> None:
        kind, label = KINDS[correction["label"]], correction.get("beats_as")
        rows = self._released(kind, correction)
        if label == NOISE:
            self.present[self._of_episodes(correction)] = False
            self._matched.add(self.number)
        elif label:
            self._judge(rows, label)
        elif kind in _HIDE_EARLY_BEATS:
            self._show_early_beats(rows)

    def rename_episodes(self, correction: Mapping[str, Any]) -> None:
        old, new = KINDS[correction["label"]], KINDS[correction["to_label"]]
        rows = self._released(old, correction)
        if new in _HIDE_EARLY_BEATS:
            self._hide_early_beats(rows)
        elif old in _HIDE_EARLY_BEATS:
            self._show_early_beats(rows)
        if label := _class_once_renamed(old, new):
            self._judge(rows, label)

    def add_episode(self, correction: Mapping[str, Any]) -> None:
        if KINDS[correction["label"]] in _HIDE_EARLY_BEATS:
            self._hide_early_beats(self._inside(*bounds_of(correction)))

    def move_episode(self, correction: Mapping[str, Any]) -> None:
        kind = KINDS[correction["label"]]
        before = self._released(kind, correction)
        after = self._inside(correction["to_start_s"] - 1e-3, correction["to_end_s"] + 1e-3)
        left_out, taken_in = np.setdiff1d(before, after), np.setdiff1d(after, before)
        if kind in _HIDE_EARLY_BEATS:
            self._show_early_beats(left_out)
            self._hide_early_beats(taken_in)
        elif kind.beat_class and kind.form is not Form.PATTERN:
            self._judge(left_out, "N")
            self._judge(after, kind.beat_class)

    def _set(self, rows: Any, **values: Any) -> None:
        """Copy a column only when it first changes, since a fortnight's are large."""
        for name, value in values.items():
            if (column := getattr(self.beats, name)) is getattr(self._automatic, name):
                if not column[rows].size:
                    continue
                self.beats = replace(self.beats, **{name: column.copy()})
            getattr(self.beats, name)[rows] = value

    def _record(self, rows: np.ndarray, label: str | None) -> None:
        if len(rows):
            self._matched.add(self.number)
            self.edits.append(Edit(self.number, self.beats.time_s[rows], label))

    def _relabel(self, rows: np.ndarray, label: str) -> None:
        self._set(rows, label=label, chance=100, racing_chance=100, is_suspected=False)
        self._set(rows, hidden_s_chance=0, is_paced=self.beats.is_paced[rows] & (label == "Q"))

    def _judge(self, rows: np.ndarray, label: str) -> None:
        """Give beats a label of their own, which a later sweep of their family spares."""
        self._set(rows[self.beats.label[rows] != label], family=-1)
        self._relabel(rows, label)
        self._set(rows, is_judged=True)
        self._record(rows, label)

    def _sweep(self, rows: np.ndarray, label: str) -> np.ndarray:
        is_spared = self.beats.is_judged[rows] & (self.beats.label[rows] != label)
        self._set(rows[is_spared], family=-1)
        self._relabel(swept := rows[~is_spared], label)
        self._record(swept, label)
        return swept

    def _hide_early_beats(self, rows: np.ndarray) -> None:
        """In fibrillation an early beat is not an ectopic one."""
        early = rows[self.beats.label[rows] == "S"]
        self._set(early, label="N", family=-1, hidden_s_chance=self.beats.chance[early])

    def _show_early_beats(self, rows: np.ndarray) -> None:
        early = rows[self.beats.hidden_s_chance[rows] > 0]
        self._shown_families.append(family := self._new_family())
        self._set(early, label="S", family=family, chance=self.beats.hidden_s_chance[early])
        self._set(early, hidden_s_chance=0)

    def _new_family(self) -> int:
        return max([int(self.beats.family.max(initial=-1)), *self._shown_families]) + 1

    def _family(self, time_s: float, label: str | None) -> np.ndarray:
        """Return the family of a beat, unless it has none or another label."""
        beats = self.beats
        for row in self._nearest(time_s):
            if beats.family[row] >= 0 and label in (None, beats.label[row]):
                return np.flatnonzero((beats.family == beats.family[row]) & self.present)
        return _NO_ROWS

    def _family_seen(self, correction: Mapping[str, Any]) -> np.ndarray:
        rows = self._family(correction["time_s"], correction.get("from_label"))
        count = np.searchsorted(self.beats.time_s[rows], correction.get("seen_until_s", 0))
        most = _MOST_GROWTH * correction.get("seen_beats", 0) + _GROWTH_SLACK_BEATS
        return rows if count <= most else _NO_ROWS

    def _released(self, kind: Kind, correction: Mapping[str, Any]) -> np.ndarray:
        """Return the beats that a verdict may relabel: none of another kind's confirmed episode."""
        rows = self._of_episodes(correction)
        self._is_confirmed_as[kind][rows] = False
        rows = rows[~np.any([each[rows] for each in self._is_confirmed_as.values()], axis=0)]
        if kind.form is not Form.PATTERN:
            return rows
        return rows[(self.beats.label[rows] == kind.beat_class) | self.beats.is_suspected[rows]]

    def _of_episodes(self, correction: Mapping[str, Any]) -> np.ndarray:
        start_s, end_s = bounds_of(correction)
        return self._inside(start_s - REACH_S, end_s + REACH_S)

    def _inside(self, start_s: Any, end_s: Any) -> np.ndarray:
        first, stop = np.searchsorted(self.beats.time_s, np.reshape([start_s, end_s], (2, -1)))
        counts = stop - first
        rows = np.sort(np.repeat(stop - np.cumsum(counts), counts) + np.arange(counts.sum()))
        return rows[self.present[rows] & (np.diff(rows, prepend=-1) > 0)]

    def _nearest(self, time_s: Any) -> np.ndarray:
        time_s = np.atleast_1d(time_s)
        if not len(near := self._inside(time_s - REACH_S, time_s + REACH_S)):
            return near
        near_s = self.beats.time_s[near]
        nearest = np.searchsorted((near_s[:-1] + near_s[1:]) / 2, time_s)
        return np.unique(near[nearest[np.abs(near_s[nearest] - time_s) <= REACH_S + 1e-9]])


def _with_blank_rows(beats: Beats, places: np.ndarray, time_s: np.ndarray) -> Beats:
    count = len(time_s)
    blank = Beats(
        time_s,
        label=np.full(count, "Q"),
        family=np.full(count, -1, beats.family.dtype),
        is_wide=np.zeros(count, dtype=bool),
        artifact_load=np.full(count, np.nan, beats.artifact_load.dtype),
    )
    parts = [beats.rows(slice(places[0]))]
    for at, stop in enumerate([*places[1:], None]):
        parts += [blank.rows(slice(at, at + 1)), beats.rows(slice(places[at], stop))]
    return Beats.join(parts)


def _class_once_renamed(old: Kind, new: Kind) -> str | None:
    """Return what an episode's new name says of its beats, if anything."""
    is_other_shape = new.form is Form.PATTERN and old.form is not Form.PATTERN
    if old.form is Form.INTERVAL or new in (WIDE_TACHYCARDIA, NOTED) or is_other_shape:
        return None
    if ectopic_class(old) and not ectopic_class(new):
        return "Q" if new is PACED else "N"
    return ectopic_class(new)


# As first released, ``reject_episode`` leaves the beats alone.
_EDITS = {
    "relabel_beat": _Editor.relabel_beat,
    "relabel_beats": _Editor.relabel_beats,
    "relabel_range": _Editor.relabel_range,
    "add_beat": _Editor.add_beat,
    "delete_beat": _Editor.delete_beat,
    "mark_noise": _Editor.mark_noise,
    "relabel_family": _Editor.relabel_family,
    "merge_families": _Editor.merge_families,
    "split_family": _Editor.split_family,
    "confirm_episode": _Editor.confirm_episodes,
    "confirm_episodes": _Editor.confirm_episodes,
    "reject_episodes": _Editor.reject_episodes,
    "rename_episodes": _Editor.rename_episodes,
    "add_episode": _Editor.add_episode,
    "move_episode": _Editor.move_episode,
}
