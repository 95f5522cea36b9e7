"""A correction in words, for the list of corrections and for other reviewers."""

from collections.abc import Mapping
from typing import Any

from ambeat.findings import KINDS
from ambeat.pipeline.correction_format import NOISE
from ambeat.report import duration_text
from ambeat.report.wording import count_text
from ambeat_server.corrections.models import Correction
from ambeat_server.recordings.selectors import clock_of

_WORDS = {
    "relabel_beat": "Relabelled a beat as {label}",
    "relabel_beats": "Labelled {beats} as {label}",
    "relabel_range": "Relabelled the beats in {duration} as {label}",
    "add_beat": "Added a beat ({label})",
    "delete_beat": "Deleted a beat",
    "relabel_family": "Relabelled a family as {label}",
    "split_family": "Split a family of {label} beats",
    "merge_families": "Merged a family into one of {label} beats",
    "mark_noise": "Marked {duration} as noise",
    "confirm_episode": "Confirmed: {label}",
    "confirm_episodes": "Confirmed{many}: {label}",
    "reject_episode": "Rejected: {label}",
    "reject_episodes": "Rejected{many}: {label}{beats_as}",
    "rename_episodes": "Renamed{many}: {label} to {to_label}{reason}",
    "move_episode": "Changed the bounds: {label}, now {duration}",
    "add_episode": "Added: {label}{reason}, {duration}",
    "measure_qt": "Measured QT: {ms} ms",
}


def change_text(change: Mapping[str, Any]) -> str:
    start_s, end_s = (change.get(f"to_{key}", change.get(key, 0)) for key in ("start_s", "end_s"))
    count, beats_as = len(change.get("spans_s", ())), change.get("beats_as")
    return _WORDS.get(change["kind"], "A correction by a later version of Ambeat").format(
        label=_title(change.get("label", "")),
        to_label=_title(change.get("to_label", "")),
        reason=f", {reason}" if (reason := change.get("reason") or change.get("text")) else "",
        duration=duration_text(end_s - start_s),
        ms=round(1000 * (end_s - start_s)),
        many=f" {count:,}" if count > 1 else "",
        beats=count_text(len(change.get("times_s", ())), "beat"),
        beats_as={None: "", NOISE: ", as noise"}.get(beats_as, f", with the beats as {beats_as}"),
    )


def correction_text(correction: Correction) -> str:
    change, when = correction.change, clock_of(correction.recording).label(correction.time_s)
    is_many = len(change.get("spans_s", change.get("times_s", ()))) > 1
    return f"{change_text(change)}, {'from' if is_many else 'at'} {when}."


def _title(label: str) -> str:
    return KINDS[label].title if label in KINDS else label
