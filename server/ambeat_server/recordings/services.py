"""What every change to a recording's raw data shares."""

from uuid import UUID

from ambeat_server.jobs.queue import jobs_enqueue
from ambeat_server.recordings.models import Recording

# An alert's e-mail must not wait behind every other patient's new signal.
_AFTER_ALERTS = 1


def recording_lock(recording_id: UUID) -> Recording:
    """Return a recording, locked until the caller's transaction ends."""
    return Recording.objects.select_for_update(no_key=True).get(pk=recording_id)


def analysis_request(recording: Recording) -> None:
    """Queue the analysis of what is new in a recording, which for a part is its timeline's."""
    priorities = {str(recording.whole_id): _AFTER_ALERTS}
    jobs_enqueue("results.follow", priorities, patient_id=recording.patient_id)
