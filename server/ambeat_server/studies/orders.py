"""Ordering a study, changing the order, and ending the study early."""

from dataclasses import asdict, dataclass
from datetime import datetime

from django.db import transaction

from ambeat.errors import InputError
from ambeat.findings.alerting import PACEMAKER
from ambeat.report.clock import moment_text
from ambeat_server.accounts.models import User
from ambeat_server.alerts.criteria import in_force, patient_criteria_set
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.patients import patient_lock
from ambeat_server.imports.hooks import has_signed_report
from ambeat_server.lib.models import fields_set
from ambeat_server.recordings.models import Recording, nanoseconds_of
from ambeat_server.results.planning import recording_load_locked
from ambeat_server.results.resetting import result_delete
from ambeat_server.results.services import result_create
from ambeat_server.storage.files import folder_erase
from ambeat_server.studies.models import DAY_NS, LONGEST_DAYS, Study
from ambeat_server.studies.periods import now_ns, period_update
from ambeat_server.studies.placing import recordings_gather
from ambeat_server.studies.selectors import others_during

# Until the first part brings its own.
_BELT_FS_HZ = 130.0


@dataclass(frozen=True)
class Order:
    """What the report says of why a study was made."""

    indication: str
    medication: str = ""
    pacemaker: bool = False
    referrer: str = ""


@transaction.atomic
def study_order(
    *, patient: Patient, order: Order, days: int, start: datetime | None = None, by: User
) -> Study:
    """Order a study whose period begins at ``start``, or now, and gather what it already covers.

    Raises `InputError` for a wrong length, or if another study of the patient covers that time.
    """
    patient_lock(patient.pk)
    start_ns = nanoseconds_of(start) if start else now_ns()
    study = Study(patient=patient, ordered_by=by, start_ns=start_ns, **asdict(order))
    _length_set(study, days)
    study.timeline = timeline_create(patient, start_ns)
    study.save()
    period_update(study)
    audit(by, "study.order", patient_id=patient.pk, object_id=study.pk)
    _pacemaker_note(study, by)
    recordings_gather(patient.recordings.all())
    study.refresh_from_db()
    return study


@transaction.atomic
def order_change(*, study: Study, order: Order, days: int | None = None, by: User) -> None:
    """Change what was ordered. A new length opens a study again, if it reaches past today.

    Raises `InputError` as `study_order` does. A study with no period has no length to change.
    """
    patient_lock(study.patient_id)
    study = Study.objects.filter(pk=study.pk).first() or study
    had_pacemaker = study.pacemaker
    fields_set(study, asdict(order))
    if is_new_length := study.has_period and days not in (None, study.planned_days):
        _length_set(study, days or 0)
    study.save()
    audit(by, "study.change", patient_id=study.patient_id, object_id=study.pk)
    if study.pacemaker != had_pacemaker:
        _pacemaker_note(study, by)
    if is_new_length:
        period_update(study)
        recordings_gather(study.patient.recordings.all())


@transaction.atomic
def study_stop(*, study: Study, by: User) -> bool:
    """End a study now, and return True. One that has no recording is cancelled, and deleted.

    Raises `InputError` if it has recordings and has ended already.
    """
    patient_lock(study.patient_id)
    study = Study.objects.filter(pk=study.pk).first() or study
    timeline = recording_load_locked(study.timeline_id)
    if study.has_period and not timeline.parts.exists() and not has_signed_report(timeline):
        audit(by, "study.cancel", patient_id=study.patient_id, object_id=study.pk)
        result_delete(timeline)
        folder_erase(timeline.folder)
        timeline.delete()
        for cut_short in Study.objects.filter(patient=study.patient_id, is_open=True):
            period_update(cut_short)
        return False
    if not study.is_open:
        raise InputError("This study has ended already.")
    study.end_ns, study.was_stopped = now_ns(), True
    period_update(study)
    audit(by, "study.stop", patient_id=study.patient_id, object_id=study.pk)
    return True


def timeline_create(patient: Patient, start_ns: int) -> Recording:
    timeline = Recording.objects.create(
        patient=patient,
        is_timeline=True,
        start_ns=start_ns,
        end_ns=start_ns,
        ecg_fs_hz=_BELT_FS_HZ,
        expected_chunks=0,
    )
    result_create(timeline)
    return timeline


def has_pacemaker(patient: Patient) -> bool:
    return bool(in_force(patient.pk).values.get(PACEMAKER.key))


def _length_set(study: Study, days: int) -> None:
    if not 1 <= days <= LONGEST_DAYS:
        raise InputError(f"A study lasts from 1 to {LONGEST_DAYS} days, got {days}.")
    until_ns = (study.first_signal_ns or study.start_ns) + days * DAY_NS
    if other := others_during(study, study.start_ns, until_ns).first():
        began = moment_text(other.starts_at.astimezone(study.patient.zone))
        raise InputError(f"The study from {began} covers that time. End it or change it first.")
    study.planned_days, study.was_stopped = days, False


def _pacemaker_note(study: Study, by: User) -> None:
    """Have the patient's alert criteria say what the order does."""
    if study.pacemaker != has_pacemaker(study.patient):
        values = in_force(study.patient_id).values | {PACEMAKER.key: 1.0}
        if not study.pacemaker:
            del values[PACEMAKER.key]
        patient_criteria_set(patient=study.patient, values=values, by=by)
