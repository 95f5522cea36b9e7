"""The fields of each kind of correction, and their checking."""

import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from ambeat.columns import BEAT_LABELS
from ambeat.errors import InputError
from ambeat.findings import KINDS, NOTED, Kind, kinds_where
from ambeat.findings.ventricular import VENTRICULAR_ALERTS

Correction = dict[str, Any]

MOST_PLACES = 50_000
"""The most episodes or beats that one correction may list."""

LONGEST_NOTE = 200
NOISE = "noise"
"""What a rejected run's beats are, if they are no beats at all."""

_MOMENT, _STRETCH, _SPANS = ("time_s",), ("start_s", "end_s"), ("spans_s",)
# The times that each kind of correction needs, and what its label names.
_FIELDS = {
    "relabel_beat": (_MOMENT, "beat"),
    "add_beat": (_MOMENT, "beat"),
    "delete_beat": (_MOMENT, None),
    "relabel_family": (_MOMENT, "beat"),
    "mark_noise": (_STRETCH, None),
    "confirm_episode": (_STRETCH, "episode"),
    "reject_episode": (_STRETCH, "episode"),
    "add_episode": (_STRETCH, "episode"),
    "relabel_beats": (("times_s",), "beat"),
    "relabel_range": (_STRETCH, "beat"),
    "split_family": (_MOMENT, "beat"),
    "merge_families": (("time_s", "into_s"), "beat"),
    "confirm_episodes": (_SPANS, "episode"),
    "reject_episodes": (_SPANS, "episode"),
    "rename_episodes": (_SPANS, "episode"),
    "move_episode": ((*_STRETCH, "to_start_s", "to_end_s"), "episode"),
    "measure_qt": (_STRETCH, None),
}
CORRECTION_KINDS = tuple(_FIELDS)
_SWEEPS = ("relabel_family", "merge_families")
_QT_RANGE_MS = (160, 900)
# A time that was rounded for display may pass the recording's end by this much.
_ROUNDING_S = 0.01


def check_correction(correction: Mapping[str, Any], duration_s: float) -> Correction:
    """Check a correction that came from outside.

    Parameters
    ----------
    correction
        Has a ``kind`` from `CORRECTION_KINDS`, its times in seconds, and the other fields that
        ``docs/architecture.md`` gives for that kind.
    duration_s
        The length of the recording, which no time may pass.

    Returns
    -------
    dict
        A copy with only the fields of its kind, and its times as floats.

    Raises
    ------
    InputError
        Names the field that is missing or wrong.
    """
    if not isinstance(correction, Mapping):
        raise InputError(f"A correction must be an object, got {correction!r}.")
    kind = _one_of(correction, "kind", CORRECTION_KINDS)
    time_keys, labelled = _FIELDS[kind]
    checked: Correction = {"kind": kind}
    for key in time_keys:
        check = {"spans_s": _spans_s, "times_s": _times_s}.get(key, _time_s)
        checked[key] = check(key, correction.get(key), duration_s)
    for start, end in (_STRETCH, ("to_start_s", "to_end_s")):
        if end in checked and checked[end] <= checked[start]:
            raise InputError(f"{end} must be after {start}.")
    if labelled:
        checked["label"] = _one_of(correction, "label", _labels(labelled))
    return checked | _details(correction, checked)


def bounds_of(correction: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and the ends of the places that a checked correction acts on."""
    if "spans_s" in correction:
        start_s, end_s = np.array(correction["spans_s"]).T
        return start_s, end_s
    if "start_s" in correction:
        return np.array([correction["start_s"]]), np.array([correction["end_s"]])
    time_s = np.array(correction.get("times_s") or [correction["time_s"]])
    return time_s, time_s


def ectopic_class(kind: Kind) -> str | None:
    """Return the class that an episode claims for its beats, which rejecting it puts in doubt."""
    return kind.beat_class or ("V" if kind.alert_group is VENTRICULAR_ALERTS else None)


def _details(correction: Mapping[str, Any], checked: Correction) -> Correction:
    kind, details = checked["kind"], Correction()
    if kind in _SWEEPS and correction.get("from_label"):
        details["from_label"] = _one_of(correction, "from_label", BEAT_LABELS)
    if kind in _SWEEPS and correction.get("seen_beats") is not None:
        count = correction["seen_beats"]
        if type(count) is not int or not 0 < count < 10**9:
            raise InputError(f"seen_beats must be a number of beats, got {count!r}.")
        until_s = _time_s("seen_until_s", correction.get("seen_until_s"), np.inf)
        details |= {"seen_beats": count, "seen_until_s": until_s}
    if kind == "rename_episodes":
        details["to_label"] = _one_of(correction, "to_label", _labels("episode"))
    if kind in ("add_episode", "rename_episodes", "move_episode") and correction.get("reason"):
        own = KINDS[details.get("to_label") or checked["label"]]
        allowed = own.reasons if kind == "move_episode" else own.grades
        details["reason"] = _one_of(correction, "reason", allowed)
    if kind == "reject_episodes" and correction.get("beats_as"):
        if not ectopic_class(KINDS[checked["label"]]):
            raise InputError(f"beats_as is for ectopic beats, and {checked['label']} has none.")
        details["beats_as"] = _one_of(correction, "beats_as", (*BEAT_LABELS, NOISE))
    named = details.get("to_label") or checked.get("label")
    if kind in ("add_episode", "rename_episodes") and named == NOTED.label:
        details["text"] = _words(correction.get("text", "Not described"))
    if kind == "measure_qt":
        qt_ms, (least, most) = 1000 * (checked["end_s"] - checked["start_s"]), _QT_RANGE_MS
        if not least <= qt_ms <= most:
            raise InputError(f"A QT interval lasts {least} to {most} ms, got {qt_ms:.0f} ms.")
    return details


def _labels(labelled: str) -> tuple[str, ...]:
    if labelled == "beat":
        return BEAT_LABELS
    return tuple(kind.label for kind in kinds_where(lambda kind: kind.is_of_heart))


def _one_of(correction: Mapping[str, Any], key: str, allowed: tuple[str, ...]) -> str:
    value = correction.get(key)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{key} must be one of {', '.join(allowed) or 'none'}, got {value!r}.")
    return value


def _time_s(key: str, value: Any, duration_s: float) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise InputError(f"{key} must be a number of seconds, got {value!r}.")
    if not 0 <= value <= min(duration_s + _ROUNDING_S, 1e12):
        raise InputError(f"{key} must be from 0 to {duration_s:g} s, got {value}.")
    return float(value)


def _times_s(key: str, value: Any, duration_s: float) -> Any:
    return np.unique(_array_s(key, value, duration_s, "times", ())).tolist()


def _spans_s(key: str, value: Any, duration_s: float) -> Any:
    spans_s = _array_s(key, value, duration_s, "pairs of a start and an end", (2,))
    if (spans_s[:, 1] <= spans_s[:, 0]).any():
        raise InputError(f"Each end in {key} must be after its start.")
    return spans_s[np.argsort(spans_s[:, 0], kind="stable")].tolist()


def _array_s(key: str, value: Any, duration_s: float, what: str, shape: tuple) -> np.ndarray:
    try:
        array_s = np.array(value)
    except ValueError:
        array_s = np.array(None)
    if array_s.dtype.kind not in "iuf" or not array_s.ndim or array_s.shape[1:] != shape:
        raise InputError(f"{key} must be a list of {what}, in seconds.")
    if not 0 < len(array_s) <= MOST_PLACES:
        raise InputError(f"{key} must list 1 to {MOST_PLACES:,} {what}, got {len(array_s):,}.")
    for extreme_s in (array_s.min(), array_s.max()):
        _time_s(key, extreme_s, duration_s)
    return array_s.astype(float)


def _words(text: Any) -> str:
    words = " ".join(text.split()) if isinstance(text, str) else ""
    if not 0 < len(words) <= LONGEST_NOTE:
        raise InputError(f"text must have 1 to {LONGEST_NOTE} characters, got {len(words)}.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in words):
        raise InputError("text must hold no control characters.")
    return words
