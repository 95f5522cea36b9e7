"""Starting a recording's result, and having it analysed again."""

from uuid import UUID

from django.db import transaction
from django.db.models import Q

from ambeat_server.audit.services import Actor, audit
from ambeat_server.calibration.models import ModelVersion
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.services import analysis_request
from ambeat_server.results.mending import mends_hasten
from ambeat_server.results.models import Result
from ambeat_server.results.planning import blocks_plan
from ambeat_server.results.rebuilding import update_request
from ambeat_server.results.summaries import summary_request


def result_create(recording: Recording) -> None:
    Result.objects.create(recording=recording, patient_id=recording.patient_id)


@transaction.atomic
def recording_reanalyse(*, recording: Recording, by: Actor) -> None:
    """Queue a new analysis with the active movement model. Corrections and alerts are kept."""
    blocks_plan(recording.whole_id, afresh=True)
    analysis_request(recording)
    audit(by, "recording.reanalyse", patient_id=recording.patient_id, object_id=recording.pk)


def patient_reanalyse(*, patient: Patient, by: Actor) -> int:
    """Queue a new analysis of all of a patient's recordings, and return how many there are."""
    recordings = list(patient.recordings.filter(timeline=None))
    for recording in recordings:
        recording_reanalyse(recording=recording, by=by)
    return len(recordings)


def live_recordings_reanalyse(version: ModelVersion, by: Actor) -> None:
    """Apply a newly active model to its patient's recordings in progress.

    A pooled model has no patient, and so reanalyses nothing: thousands may be in progress. Either
    kind soon takes the place of a model that fails.
    """
    is_pooled = version.patient_id is None
    mends_hasten(Q(movement_model__patient=None) if is_pooled else Q(patient=version.patient_id))
    own = Recording.objects.filter(patient=version.patient_id, timeline=None)
    for recording in own.filter(finished_at=None):
        recording_reanalyse(recording=recording, by=by)


def recording_reanalyse_with(recording: Recording, version: ModelVersion) -> None:
    """Reanalyse a recording, unless its analysis already uses ``version``, the active model."""
    if not version.results.filter(pk=recording.whole_id).exists():
        recording_reanalyse(recording=recording, by=None)


@transaction.atomic
def rescreening_request(patient_id: UUID | None) -> None:
    """Have the next chunk of a patient, or with None of everyone, screened in full."""
    results = Result.objects.filter(patient=patient_id) if patient_id else Result.objects.all()
    settled = results.exclude(settled_revision=None).order_by("pk").select_for_update(no_key=True)
    Result.objects.filter(pk__in=settled.values("pk")).update(settled_revision=None)


def patient_settings_apply(patient: Patient) -> None:
    """Apply new rate limits to recordings in progress, and a new time zone to all recordings."""
    rescreening_request(patient.pk)
    for recording in patient.recordings.filter(timeline=None).select_related("result"):
        if recording.is_live:
            update_request(recording.result)
        else:
            summary_request(recording)
