"""What every change to a recording's raw data shares."""

from uuid import UUID

from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording


def recording_lock(recording_id: UUID) -> Recording:
    """Return a recording, locked until the caller's transaction ends."""
    return Recording.objects.select_for_update(no_key=True).get(pk=recording_id)


def analysis_request(recording: Recording) -> None:
    """Queue the analysis of what is new in a recording, which for a part is its timeline's."""
    job_enqueue("results.follow", str(recording.whole_id), patient_id=recording.patient_id)
