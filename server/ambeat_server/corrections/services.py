"""Making and undoing corrections. Each names the revision of the review that its maker saw."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from ambeat.errors import InputError
from ambeat.pipeline import check_correction
from ambeat_server.accounts.models import User
from ambeat_server.corrections.models import Correction, Review
from ambeat_server.corrections.reviews import locked_review, review_advance
from ambeat_server.corrections.selectors import corrections_in_force
from ambeat_server.corrections.wording import correction_text
from ambeat_server.recordings.models import Recording
from ambeat_server.results.summaries import summary_rebuild, summary_request
from ambeat_server.results.viewing import has_analysis, is_long


def correction_make(
    *, recording: Recording, change: Mapping[str, Any], seen_revision: int, by: User
) -> Correction:
    """Store a correction and have the summary follow it.

    ``change`` is one correction as `ambeat.pipeline.apply_corrections` takes it, with times in
    seconds from the recording's start. Raises `InputError` if it is invalid or there is no analysis
    yet, and `ConflictError` if the review is no longer at ``seen_revision``.
    """
    if not has_analysis(recording):
        raise InputError("This recording has no analysis to correct yet.")
    checked = check_correction(change, recording.duration_s)
    with _summarised_after(recording, seen_revision) as review:
        correction = Correction(recording=recording, change=checked, made_by=by)
        review_advance(review, by=by, action="correction.make", text=correction_text(correction))
        correction.revision = review.revision
        correction.save()
    return correction


def correction_undo(
    *, recording: Recording, correction_id: UUID | None, seen_revision: int, by: User
) -> Correction:
    """Undo the given correction, or with None the reviewer's own last one, and return it.

    Raises `InputError` if there is no such correction in force, and `ConflictError` if the review
    is no longer at ``seen_revision``.
    """
    with _summarised_after(recording, seen_revision) as review:
        wanted = {"pk": correction_id} if correction_id else {"made_by": by}
        correction = corrections_in_force(recording).filter(**wanted).last()
        if correction is None:
            raise InputError("You have nothing to undo here.")
        correction.recording, correction.undone_by = recording, by
        correction.save()
        text = f"Undone. {correction_text(correction)}"
        review_advance(review, by=by, action="correction.undo", text=text)
    return correction


@contextmanager
def _summarised_after(recording: Recording, seen_revision: int) -> Iterator[Review]:
    """Yield the locked review. Afterwards a long recording's summary is left to a job."""
    with locked_review(recording, seen_revision) as review:
        yield review
        if is_long(recording):
            summary_request(recording)
            return
    summary_rebuild(recording)
