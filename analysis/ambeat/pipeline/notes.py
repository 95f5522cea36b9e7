"""The corrections that add, move or take back a finding in free words."""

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
        if item["kind"] == "add_note":
            notes.append(Note(item["start_s"], item["end_s"], item["text"]))
            matched.add(number)
        if item.get("label") != NOTED.label:
            continue
        start_s, end_s = bounds_of(item)
        meant = [
            note
            for note in notes
            if ((abs(start_s - note.start_s) < _SAME_S) & (abs(end_s - note.end_s) < _SAME_S)).any()
        ]
        if meant:
            matched.add(number)
        if not item["kind"].startswith("confirm"):
            notes = [note for note in notes if note not in meant]
        if item["kind"] == "move_episode":
            notes += [Note(item["to_start_s"], item["to_end_s"], note.text) for note in meant]
    # A stretch is one episode, however much was said of it.
    texts: dict[tuple[float, float], dict[str, None]] = {}
    for note in notes:
        texts.setdefault((note.start_s, note.end_s), {})[note.text] = None
    return tuple(sorted(Note(*bounds_s, "; ".join(each)) for bounds_s, each in texts.items()))
