"""What every change to a recording's raw data shares."""

from collections.abc import Mapping
from uuid import UUID

from ambeat_server.jobs.queue import job_insert, wake_on_commit
from ambeat_server.lib.quick_sql import Insert, rows_update
from ambeat_server.recordings.models import Recording

_FOLLOW = "results.follow"
# An alert's e-mail must not wait behind every other patient's new signal.
_AFTER_ALERTS = 1


def recording_lock(recording_id: UUID) -> Recording:
    """Return a recording, locked until the caller's transaction ends."""
    return Recording.objects.select_for_update(no_key=True).get(pk=recording_id)


def analysis_request(recording: Recording) -> None:
    """Queue the analysis of what is new in a recording, which for a part is its timeline's."""
    _follow_job(recording).run()
    wake_on_commit(_FOLLOW)


def chunk_add(
    recording: Recording,
    seen: Mapping[str, object],
    changes: Mapping[str, object],
    rows: list[Insert],
) -> bool:
    """Change a recording, add a chunk's rows and queue its analysis, all or none.

    Return False, and do nothing, if the recording no longer has the values that were ``seen``.
    """
    inserts = [*rows, _follow_job(recording)]
    if not rows_update(Recording, {"id": recording.pk, **seen}, changes, then=inserts):
        return False
    wake_on_commit(_FOLLOW)
    return True


def _follow_job(recording: Recording) -> Insert:
    key, patient_id = str(recording.whole_id), recording.patient_id
    return job_insert(_FOLLOW, key, patient_id=patient_id, priority=_AFTER_ALERTS)
