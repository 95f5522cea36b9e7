from uuid import UUID

from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.jobs.registry import job
from ambeat_server.recordings.compaction import recording_compact
from ambeat_server.recordings.ingest import silent_recordings_finish


@job("recordings.compact", title="Pack a recording's small files")
def compact(key: str) -> None:
    if recording_compact(UUID(key)):
        job_enqueue("recordings.compact", key)


@job("recordings.finish_silent", title="Finish recordings whose phone has gone", every_s=300)
def finish_silent(key: str) -> None:
    silent_recordings_finish()
