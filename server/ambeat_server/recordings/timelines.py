"""A timeline's row, which sums up the recordings that are its parts."""

from django.utils import timezone

from ambeat_server.lib.models import fields_set
from ambeat_server.lib.quick_sql import rows_update
from ambeat_server.recordings.hooks import period_ended_ns
from ambeat_server.recordings.models import Recording

_BELT_LENGTH = 200


def parts_of(recording: Recording) -> list[Recording]:
    """Return the recordings that hold its signal, which for all but a timeline is itself.

    Where two overlap, the first is used: a phone's before a file, and then the first to arrive.
    """
    if not recording.is_timeline:
        return [recording]
    return list(Recording.objects.filter(timeline=recording).order_by("imported", "created_at"))


def timeline_refresh(timeline: Recording, parts: list[Recording]) -> None:
    """Bring a timeline into line with its parts. Its result must be locked.

    It is finished once its period is over and all of its parts are. It then reaches to the period's
    end, so that its report holds the last days' symptoms even if the belt was not worn.
    """
    filled = [part for part in parts if part.received_chunks]
    worn = [part for part in parts if not part.imported]
    latest = max(worn, key=lambda part: part.start_ns, default=None)
    # Only the latest wearing can have gone quiet.
    unended = [latest] if latest and latest.expected_chunks is None else []
    if any(part.is_live for part in parts):
        is_live, least_end_ns = True, timeline.end_ns
    else:
        ended_ns = period_ended_ns(timeline)
        is_live, least_end_ns = ended_ns is None, ended_ns if ended_ns and filled else 0
    received = sum(part.received_chunks for part in parts)
    facts = {
        "end_ns": max(timeline.start_ns, least_end_ns, *(part.end_ns for part in filled)),
        "acc_fs_hz": timeline.acc_fs_hz or next(filter(None, (p.acc_fs_hz for p in parts)), None),
        "belt": ", ".join(dict.fromkeys(part.belt for part in parts if part.belt))[:_BELT_LENGTH],
        "simulated": any(part.simulated for part in parts),
        "received_chunks": received,
        "expected_chunks": None if unended else received,
        "last_data_at": max(
            (part.last_data_at or part.created_at for part in unended or filled), default=None
        ),
        "finished_at": None if is_live else timeline.finished_at or timezone.now(),
    }
    if changed := {
        name: value for name, value in facts.items() if getattr(timeline, name) != value
    }:
        rows_update(Recording, {"id": timeline.pk}, changed)
        fields_set(timeline, changed)


def start_check(recording: Recording) -> None:
    """Raise if a timeline's start has moved since it was loaded, so that its job runs again."""
    stored = Recording.objects.filter(pk=recording.pk, start_ns=recording.start_ns)
    if recording.is_timeline and not stored.exists():
        raise RuntimeError("The timeline's start moved while it was being analysed.")
