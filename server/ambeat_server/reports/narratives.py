"""The conclusion follows the drafted narrative until someone edits it."""

import re
from difflib import SequenceMatcher

from ambeat_server.accounts.models import User
from ambeat_server.corrections.models import Review
from ambeat_server.corrections.reviews import conclusion_save, locked_review
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.models import NarrativeBasis

# With the space or the line break before it.
_SENTENCE = re.compile(r"\s*\S.*?(?:\.(?=\s)|$)", re.MULTILINE)


def basis_of(recording: Recording) -> str:
    basis = NarrativeBasis.objects.filter(recording=recording).first()
    return basis.text if basis else ""


def basis_save(recording: Recording, text: str) -> None:
    NarrativeBasis.objects.update_or_create(recording_id=recording.pk, defaults={"text": text})


def is_edited(review: Review, basis: str) -> bool:
    return review.conclusion not in ("", basis)


def narrative_save(
    *, recording: Recording, text: str, drafted: str, replacing: str, sent: str, by: User
) -> str:
    """Save ``text``, written from the narrative ``drafted``, and return the stored conclusion.

    A narrative that was left as drafted is no edit. Raises as `conclusion_save` does.
    """
    with locked_review(recording) as review:
        if text == drafted and not is_edited(review, basis_of(recording)):
            return review.conclusion
        conclusion_save(recording=recording, text=text, replacing=replacing, sent=sent, by=by)
        if drafted:
            basis_save(recording, drafted)
        return text


def changed_sentences(before: str, now: str) -> list[tuple[str, str]]:
    """Return each passage that differs between two narratives, as it read and as it reads."""
    old, new = _SENTENCE.findall(before), _SENTENCE.findall(now)
    changes = []
    for kind, first, stop, new_first, new_stop in SequenceMatcher(None, old, new).get_opcodes():
        # A new sentence is placed by the one before it.
        anchor = kind == "insert" and first > 0
        if kind != "equal":
            was, reads = old[first - anchor : stop], new[new_first - anchor : new_stop]
            changes.append(("".join(was), "".join(reads)))
    return changes


def brought_up_to_date(text: str, before: str, now: str) -> str | None:
    """Carry a narrative's changes into a text edited from it. None if an edit is in their way."""
    changes = changed_sentences(before, now)
    if any(not was or text.count(was) != 1 for was, _ in changes):
        return None
    reads_of = dict(changes)
    pattern = "|".join(map(re.escape, reads_of))
    return re.sub(pattern, lambda found: reads_of[found[0]], text) if changes else text
