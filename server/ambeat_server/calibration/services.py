"""Taking in calibrations, and what an admin can do with models."""

from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from ambeat.checks import choose_method
from ambeat.errors import InputError
from ambeat.movement import METHODS
from ambeat_server.audit.services import Actor, audit
from ambeat_server.calibration.hooks import model_activated
from ambeat_server.calibration.models import Calibration, MethodChoice, ModelVersion
from ambeat_server.calibration.selectors import method_for, model_is_sound
from ambeat_server.clinic.models import Movement, Patient
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.ingest import ConflictError
from ambeat_server.recordings.models import Recording

_LONGEST_STRETCH_S = 900
_LONGEST_CALIBRATION_S = 3 * 3600


@transaction.atomic
def calibration_save(
    *, calibration_id: UUID, recording: Recording, stretches: list[dict[str, Any]], by: Actor
) -> tuple[Calibration, bool]:
    """Store a calibration and queue its training. Return it, and whether it is new.

    Each stretch has a ``movement`` key, and ``start_ns`` and ``end_ns`` in Unix time. A calibration
    that failed may be sent again with new stretches.

    Raises `InputError` for an unknown movement or a stretch that is misplaced or too long,
    `ConflictError` if a model was trained on other stretches under this id, and
    `Calibration.DoesNotExist` if the id is another patient's.
    """
    _check_stretches(recording, stretches)
    patient_id, sent = recording.patient_id, {"recording_id": recording.pk, "stretches": stretches}
    calibration, is_new = Calibration.objects.get_or_create(
        pk=calibration_id, defaults={"patient_id": patient_id, **sent}
    )
    if calibration.patient_id != patient_id:
        raise Calibration.DoesNotExist
    if not is_new and all(getattr(calibration, name) == sent[name] for name in sent):
        return calibration, False
    if calibration.status == Calibration.Status.TRAINED:
        raise ConflictError("A model was trained on this calibration. Send a new one.")
    fresh = {"status": Calibration.Status.WAITING, "detail": "", "repeat": []}
    Calibration.objects.filter(pk=calibration_id).update(**sent, **fresh)
    job_enqueue("calibration.train", str(patient_id), patient_id=patient_id)
    audit(by, "calibration.save", patient_id=patient_id, object_id=calibration_id)
    calibration.refresh_from_db()
    return calibration, is_new


def model_activate(*, version: ModelVersion, by: Actor) -> None:
    """Make a version, newer or older, the active one for recordings in progress and to come.

    A pooled model applies to future recordings only. Raises `InputError` if the model's file
    cannot be loaded.
    """
    if not model_is_sound(version):
        raise InputError(f"Version {version.number} cannot be activated. {version.fault}")
    _activate(version, by)


@transaction.atomic
def _activate(version: ModelVersion, by: Actor) -> None:
    siblings = ModelVersion.objects.filter(patient=version.patient_id)
    list(siblings.select_for_update(no_key=True).values_list("pk"))
    siblings.update(is_active=False)
    version.is_active = version.was_active = True
    version.save(update_fields=["is_active", "was_active"])
    audit(by, "model.activate", patient_id=version.patient_id, object_id=version.pk)
    model_activated(version, by)


@transaction.atomic
def model_retrain(*, patient: Patient, by: Actor) -> None:
    """Queue training on all of a patient's calibrations. Raises `InputError` if there are none."""
    if not judged_calibrations().filter(patient=patient).exists():
        raise InputError("This patient has no calibration to train on.")
    job_enqueue("calibration.retrain", str(patient.pk), patient_id=patient.pk)
    audit(by, "model.retrain", patient_id=patient.pk)


@transaction.atomic
def pooled_model_train(*, by: Actor) -> None:
    """Queue training of the pooled model. Raises `InputError` unless two patients calibrated."""
    if judged_calibrations().order_by().values("patient").distinct().count() < 2:
        raise InputError("A pooled model needs calibrations from at least two patients.")
    job_enqueue("calibration.pool", "")
    audit(by, "model.train_pooled")


@transaction.atomic
def method_choose(*, patient: Patient | None, method: str, by: Actor) -> int:
    """Set a patient's method, or with no patient the clinic's. Return how many models must follow.

    An empty ``method`` has a patient follow the clinic. Each active model of another method is
    trained again on the same calibrations. Raises `InputError` for an unknown method.
    """
    patient_id = patient.pk if patient else None
    whose = {"patient": patient, "is_clinics": patient is None}
    if patient and not method:
        MethodChoice.objects.filter(**whose).delete()
    else:
        choose_method(method, METHODS)
        MethodChoice.objects.update_or_create(**whose, defaults={"method": method})
    audit(by, "model.choose_method", patient_id=patient_id)
    behind = ModelVersion.objects.filter(is_active=True).exclude(method=method_for(patient_id))
    chose = MethodChoice.objects.exclude(patient=None).values("patient")
    behind = behind.filter(patient=patient) if patient else behind.exclude(patient__in=chose)
    owners = list(behind.values_list("patient", flat=True))
    for owner in owners:
        job_enqueue("calibration.switch", str(owner or ""), patient_id=owner)
    return len(owners)


def methods_compare_request(version: ModelVersion) -> None:
    job_enqueue("calibration.compare", str(version.pk), patient_id=version.patient_id)


def judged_calibrations() -> QuerySet:
    """Return the calibrations that no longer wait. A failed one still has usable stretches."""
    judged = Calibration.objects.exclude(status=Calibration.Status.WAITING)
    return judged.select_related("recording__patient")


def _check_stretches(recording: Recording, stretches: list[dict[str, Any]]) -> None:
    keys = {stretch["movement"] for stretch in stretches}
    known = Movement.objects.filter(key__in=keys).values_list("key", flat=True)
    if unknown := keys.difference(known):
        raise InputError(f"The clinic's list has no movement {', '.join(sorted(unknown))}.")
    spans_ns = sorted((stretch["start_ns"], stretch["end_ns"]) for stretch in stretches)
    lengths_s = [(end_ns - start_ns) / 1e9 for start_ns, end_ns in spans_ns]
    if not all(0 < length_s <= _LONGEST_STRETCH_S for length_s in lengths_s):
        raise InputError(f"A stretch must end after it starts, within {_LONGEST_STRETCH_S} s.")
    if sum(lengths_s) > _LONGEST_CALIBRATION_S:
        raise InputError(f"The stretches may last {_LONGEST_CALIBRATION_S} s in all.")
    if any(later[0] < earlier[1] for earlier, later in pairwise(spans_ns)):
        raise InputError("Two stretches overlap.")
    if spans_ns[0][1] <= recording.start_ns:
        raise InputError("A stretch lies before the start of the recording.")
