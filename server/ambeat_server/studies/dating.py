"""Moving imports in time: to a start that staff give, or with the patient's time zone.

Results, alerts and corrections count from a recording's start, and so move with it.
"""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import F, Q

from ambeat.errors import InputError
from ambeat_server.accounts.models import User
from ambeat_server.alerts.symptoms import symptom_alerts_detach
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.patients import patient_lock
from ambeat_server.imports.hooks import has_signed_report
from ambeat_server.recordings.models import Recording, moment_of, nanoseconds_of
from ambeat_server.recordings.symptoms import symptom_move
from ambeat_server.results.planning import result_lock
from ambeat_server.results.summaries import summary_request
from ambeat_server.studies.models import Study
from ambeat_server.studies.periods import period_update
from ambeat_server.studies.placing import recordings_gather


def can_be_dated(recording: Recording) -> bool:
    return recording.imported and not recording.timeline_id and not has_signed_report(recording)


@transaction.atomic
def import_date(*, recording: Recording, start: datetime, by: User) -> None:
    """Give an import a start on the patient's clock. It joins the study that it then falls in.

    Raises `InputError` unless it `can_be_dated`.
    """
    patient_lock(recording.patient_id)
    recording = Recording.objects.select_related("patient").get(pk=recording.pk)
    if not can_be_dated(recording):
        raise InputError("Only an unsigned import that is a study of its own can be given a start.")
    start_ns = nanoseconds_of(start.replace(tzinfo=recording.patient.zone))
    _move(recording, start_ns - recording.start_ns)
    own = Recording.objects.filter(pk=recording.pk)
    own.update(start_known=True, start_is_local=True)
    audit(by, "recording.date", patient_id=recording.patient_id, object_id=recording.pk)
    recordings_gather(own)


def clock_times_keep(patient: Patient, before: ZoneInfo) -> None:
    """Have files that named no zone, and paper diaries, show the same times in the new zone.

    A timeline moves only if all of its parts do, since its corrections must stay on their beats.
    """

    def later_ns(time_ns: int) -> int:
        then = moment_of(time_ns).astimezone(before)
        return nanoseconds_of(then.replace(tzinfo=patient.zone)) - nanoseconds_of(then)

    patient_lock(patient.pk)
    wholes = patient.recordings.filter(timeline=None)
    local = wholes.filter(Q(start_is_local=True) | Q(parts__start_is_local=True))
    for recording in local.exclude(parts__start_is_local=False).distinct():
        _move(recording, later_ns(recording.start_ns))
    for symptom in patient.symptoms.exclude(entered_by=None):
        symptom_move(symptom, symptom.at_ns + later_ns(symptom.at_ns))


def _move(recording: Recording, later_ns: int) -> None:
    result_lock(recording.pk)
    symptom_alerts_detach(recording)
    moved = {name: F(name) + later_ns for name in ("start_ns", "end_ns", "moved_ns")}
    Recording.objects.filter(Q(pk=recording.pk) | Q(timeline=recording)).update(**moved)
    if recording.is_timeline:
        study = Study.objects.get(timeline=recording)
        study.start_ns, study.end_ns = study.start_ns + later_ns, study.end_ns + later_ns
        period_update(study)
    summary_request(recording)
