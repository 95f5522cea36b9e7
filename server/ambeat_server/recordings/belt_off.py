"""Storing the periods for which the belt was off, and telling the analysis what they change."""

from uuid import UUID

from django.db import transaction

from ambeat.errors import InputError
from ambeat_server.recordings.ingest import ConflictError
from ambeat_server.recordings.models import BeltOff, Recording
from ambeat_server.recordings.services import analysis_request


@transaction.atomic
def belt_off_save(
    *, recording: Recording, period_id: UUID, source: str, start_ns: int, end_ns: int | None
) -> tuple[BeltOff, bool]:
    """Store a period in Unix time, and queue its analysis. Return it, and whether it is new.

    ``end_ns`` is None while it lasts, and the same id brings the end later. The first end stands,
    so a delayed copy cannot reopen it. Raises `InputError` if it ends before it starts,
    `ConflictError` if the id has another source or start, and `BeltOff.DoesNotExist` if the id is
    another recording's.
    """
    if end_ns is not None and end_ns < start_ns:
        raise InputError("The period ends before it starts.")
    facts = {"source": source, "start_ns": start_ns, "end_ns": end_ns, "was_open": end_ns is None}
    period, is_new = BeltOff.objects.get_or_create(
        pk=period_id, defaults={"recording": recording, **facts}
    )
    if period.recording_id != recording.pk:
        raise BeltOff.DoesNotExist
    if (period.source, period.start_ns) != (source, start_ns):
        raise ConflictError("This period exists with another source or start.")
    still_open = BeltOff.objects.filter(pk=period_id, end_ns=None)
    if is_new or (end_ns is not None and still_open.update(end_ns=end_ns, is_new=True)):
        analysis_request(recording)
        period.refresh_from_db()
    return period, is_new


def belt_off_changes_take(recordings: list[Recording]) -> list[list[int]]:
    """Return the stretches of signal that periods have changed since the last call.

    Each is a start and an end, in Unix time. Call it in the transaction that marks them.
    """
    changed_ns, by_id = [], {recording.pk: recording for recording in recordings}
    for period in BeltOff.objects.filter(recording__in=recordings, is_new=True):
        recording = by_id[period.recording_id]
        reaches_end = period.was_open or period.end_ns is None
        until_ns = recording.end_ns if reaches_end else min(period.end_ns, recording.end_ns)
        bounds_ns = sorted((min(period.start_ns, recording.end_ns), until_ns))
        changed_ns.append([max(time_ns, recording.start_ns) for time_ns in bounds_ns])
        # One that has ended meanwhile stays new.
        BeltOff.objects.filter(pk=period.pk, end_ns=period.end_ns).update(is_new=False)
    return changed_ns
