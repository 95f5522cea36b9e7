"""Training movement models. A new one takes over by itself only if it scores no worse."""

from collections import defaultdict
from uuid import UUID

from django.db import transaction
from django.db.models import Max, Q

from ambeat import AmbeatError, movement
from ambeat.calibration import CalibrationError
from ambeat_server.calibration.hooks import calibration_adopted
from ambeat_server.calibration.models import Calibration, ModelVersion
from ambeat_server.calibration.selectors import method_for, model_is_sound
from ambeat_server.calibration.services import (
    judged_calibrations,
    methods_compare_request,
    model_activate,
)
from ambeat_server.calibration.training_data import (
    calibration_check,
    examples_of,
    people_of,
    signal_has_arrived,
    wearings_of,
)
from ambeat_server.clinic.models import Movement, patient_folder
from ambeat_server.clinic.patients import patient_lock
from ambeat_server.storage.files import file_write, fresh_name

_POOLED_PATIENTS = 40


def waiting_calibrations_train(patient_id: UUID) -> None:
    waiting = Calibration.objects.filter(patient=patient_id, status=Calibration.Status.WAITING)
    for calibration in waiting.select_related("recording__patient").order_by("created_at"):
        if signal_has_arrived(calibration):
            _calibration_train(calibration)


def waiting_calibrations_fail(key: str, reason: str) -> None:
    waiting = Calibration.objects.filter(patient=key, status=Calibration.Status.WAITING)
    detail = "The clinic's server could not train a model. Try again, or tell your clinic."
    waiting.update(status=Calibration.Status.FAILED, detail=detail)


def patient_model_train(patient_id: UUID) -> None:
    """Train on all of a patient's calibrations, even those that made an earlier model worse."""
    calibrations = list(judged_calibrations().filter(patient=patient_id))
    model = _train(patient_id, calibrations)
    _version_save(patient_id, model, calibrations, *_judge(patient_id, model, calibrations))


def pooled_train() -> None:
    # Simulated patients stand in only where there is no real one, as in the demo.
    real = judged_calibrations().filter(recording__simulated=False)
    used, patients = [], set[UUID]()
    for calibration in real if real.exists() else judged_calibrations():
        if calibration.patient_id in patients or len(patients) < _POOLED_PATIENTS:
            patients.add(calibration.patient_id)
            used.append(calibration)
    model = _train(None, used)
    _version_save(None, model, used, *_judge(None, model, used))


def method_switch(patient_id: UUID | None) -> None:
    """Replace an active model with one of the chosen method, whatever that scores."""
    active = ModelVersion.objects.filter(patient=patient_id, is_active=True).first()
    if active and active.method != method_for(patient_id):
        calibrations = _calibrations_of(active)
        note = f"An admin chose this method. It learned from what version {active.number} did."
        _version_save(patient_id, _train(patient_id, calibrations), calibrations, True, note)


def methods_compare(version_id: UUID) -> None:
    """Score every method on a version's calibrations."""
    if version := ModelVersion.objects.filter(pk=version_id, methods__isnull=True).first():
        is_pooled, calibrations = version.patient_id is None, _calibrations_of(version)
        groups = people_of(calibrations) if is_pooled else wearings_of(calibrations)
        try:
            scored = movement.validate_methods(groups, pooled=is_pooled)
        except AmbeatError:  # it was trained before such calibrations were refused
            scored = {}
        methods = {name: each and each.to_json() for name, each in scored.items()}
        ModelVersion.objects.filter(pk=version_id).update(methods=methods)


def _calibrations_of(version: ModelVersion) -> list[Calibration]:
    return list(version.calibrations.select_related("recording__patient"))


def _train(patient_id: UUID | None, calibrations: list[Calibration]) -> movement.MovementModel:
    method = method_for(patient_id)
    if patient_id is None:
        return movement.train_pooled_model(people_of(calibrations), method=method)
    return movement.train_from_wearings(wearings_of(calibrations), method=method)


def _calibration_train(calibration: Calibration) -> None:
    # If the phone has sent other stretches meanwhile, the job runs again for those.
    same = Calibration.objects.filter(pk=calibration.pk, stretches=calibration.stretches)
    patient_id = calibration.patient_id
    # One that made the model worse, unless an admin chose it, would spoil every later model.
    sound = Q(version=None) | Q(version__was_active=True)
    calibrations = [*judged_calibrations().filter(sound, patient=patient_id), calibration]
    try:
        calibration_check(calibration)
        model = _train(patient_id, calibrations)
        verdict = _judge(patient_id, model, calibrations)
    except CalibrationError as error:
        same.update(status=Calibration.Status.FAILED, detail=_advice(error), repeat=error.repeat)
        return
    except AmbeatError as error:
        same.update(status=Calibration.Status.FAILED, detail=str(error))
        return
    with transaction.atomic():
        version = _version_save(patient_id, model, calibrations, *verdict)
        same.update(status=Calibration.Status.TRAINED, detail=version.note, version=version)
        # Activation sees to recordings in progress. This one may have ended already.
        if version.is_active:
            calibration_adopted(calibration.recording, version)


def _advice(error: CalibrationError) -> str:
    names = dict(Movement.objects.filter(key__in=error.faults).values_list("key", "name"))
    by_fault = defaultdict(list)
    for key, fault in error.faults.items():
        by_fault[fault].append(names.get(key, key))
    return " ".join(f"{', '.join(each)}: {fault.advice}" for fault, each in by_fault.items())


def _judge(
    patient_id: UUID | None, model: movement.MovementModel, calibrations: list[Calibration]
) -> tuple[bool, str]:
    """Say whether a model should take over from the active one, and why."""
    active = ModelVersion.objects.filter(patient=patient_id, is_active=True).first()
    if active and not model_is_sound(active):
        return True, f"Version {active.number} could not be loaded."
    if patient_id is None:
        return _judge_by_validation(active, model)
    known = set(active.calibrations.values_list("pk", flat=True)) if active else set()
    earlier = wearings_of(each for each in calibrations if each.pk in known)
    latest = examples_of(each for each in calibrations if each.pk not in known) if earlier else {}
    if not latest:
        return _judge_by_validation(active, model)
    comparison = movement.compare_calibrations(earlier, latest, method=model.method)
    return comparison.prefer_new, comparison.detail


def _judge_by_validation(
    active: ModelVersion | None, model: movement.MovementModel
) -> tuple[bool, str]:
    if active is None:
        return True, "There was no model before this one."
    if active.method != model.method:
        return True, f"An admin chose this method, and version {active.number} has another."
    new, old = model.validation.accuracy or 0.0, active.accuracy or 0.0
    return new >= old, f"It scores {new:.0%}, and version {active.number} scored {old:.0%}."


def _version_save(
    patient_id: UUID | None,
    model: movement.MovementModel,
    calibrations: list[Calibration],
    takes_over: bool,
    note: str,
) -> ModelVersion:
    folder = patient_folder(patient_id) if patient_id else "pooled"
    name = fresh_name(f"{folder}/models/movement", "ambr")
    file_write(name, model.to_bytes())
    with transaction.atomic():
        patient_lock(patient_id)
        last = ModelVersion.objects.filter(patient=patient_id).aggregate(last=Max("number"))["last"]
        version = ModelVersion.objects.create(
            patient_id=patient_id,
            number=(last or 0) + 1,
            method=model.method,
            labels=list(model.labels),
            accuracy=model.validation.accuracy,
            validation_kind=model.validation.kind,
            validation=model.validation.to_json(),
            note=note,
            file=name,
        )
        version.calibrations.set(calibrations)
        methods_compare_request(version)
        if takes_over:
            model_activate(version=version, by=None)
    return version
