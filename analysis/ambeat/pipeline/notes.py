"""The corrections that add, move or take back a finding in free words."""

import numpy as np

from ambeat.findings import NOTED
from ambeat.pipeline.beat_edits import NumberedCorrections
from ambeat.pipeline.correction_format import bounds_of
from ambeat.pipeline.results import Note

# The bounds are the reviewer's own, so only rounding moves them.
_SAME_S = 0.011


def notes_of(corrections: NumberedCorrections, matched: set[int]) -> tuple[Note, ...]:
    """Return the notes that stand, in time order, and add to ``matched`` what took effect."""
    notes: list[Note] = []
    for number, item in corrections:
        if item.get("label") == NOTED.label and item["kind"] != "add_episode":
            meant = _meant(notes, *bounds_of(item))
            matched.update([number] if meant else [])
            if not item["kind"].startswith("confirm"):
                notes = [note for note in notes if note not in meant]
            if item["kind"] == "move_episode":
                notes += [
                    Note(item["to_start_s"], item["to_end_s"], note.text) for note in sorted(meant)
                ]
        if "text" in item:
            bounds_s = (each.tolist() for each in bounds_of(item))
            notes += [
                Note(start_s, end_s, item["text"]) for start_s, end_s in zip(*bounds_s, strict=True)
            ]
            matched.add(number)
    # A stretch is one episode, however much was said of it.
    texts: dict[tuple[float, float], dict[str, None]] = {}
    for note in notes:
        texts.setdefault((note.start_s, note.end_s), {})[note.text] = None
    return tuple(sorted(Note(*bounds_s, "; ".join(each)) for bounds_s, each in texts.items()))


def _meant(notes: list[Note], start_s: np.ndarray, end_s: np.ndarray) -> set[Note]:
    return {
        note
        for note in notes
        if ((abs(start_s - note.start_s) < _SAME_S) & (abs(end_s - note.end_s) < _SAME_S)).any()
    }
