"""Asking for a recording to be analysed again."""

from django.db import transaction

from ambeat_server.audit.services import Actor, audit
from ambeat_server.clinic.models import Patient
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording
from ambeat_server.results.planning import blocks_plan
from ambeat_server.results.summaries import summary_request
from ambeat_server.results.whole import whole_request


@transaction.atomic
def recording_reanalyse(*, recording: Recording, by: Actor) -> None:
    """Analyse it all again, with the active movement model. Corrections and alerts stay."""
    blocks_plan(recording.pk, afresh=True)
    job_enqueue("results.follow", str(recording.pk), patient_id=recording.patient_id)
    audit(by, "recording.reanalyse", patient_id=recording.patient_id, object_id=recording.pk)


def patient_reanalyse(*, patient: Patient, by: Actor) -> int:
    """Return how many recordings will be analysed again."""
    recordings = list(patient.recordings.all())
    for recording in recordings:
        recording_reanalyse(recording=recording, by=by)
    return len(recordings)


def patient_settings_changed(patient: Patient) -> None:
    """New rate limits apply to recordings in progress; a new time zone, to all."""
    for recording in patient.recordings.select_related("result"):
        if recording.is_live:
            whole_request(recording.result)
        else:
            summary_request(recording)
