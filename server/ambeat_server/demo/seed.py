"""The demo's accounts and simulated patients."""

import secrets
import uuid
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from ambeat.simulate import Event, Simulation, simulate
from ambeat_server.accounts.models import Role, User
from ambeat_server.accounts.services import user_create
from ambeat_server.calibration.services import calibration_save
from ambeat_server.clinic.models import Movement, Patient
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.symptoms import symptom_save
from ambeat_server.studies.models import Study
from ambeat_server.studies.orders import Order, study_order, study_stop
from ambeat_server.studies.periods import period_update

LIVE_NUMBER, RUNNER_NUMBER = "DEMO-1", "DEMO-2"
RUNNER_MIDDLE_S = 900
"""Ten seconds of paper around it show the belt's bouncing, and then the arrhythmia."""

_RUNNER_S = 1500
_RUN = (
    Event("walking", 180, 240),
    Event("running", 420, 720),
    Event("walking", 1140, 180),
    Event("bounce", RUNNER_MIDDLE_S - 4.4, 4, 1.0),
    Event("v_run", RUNNER_MIDDLE_S + 1.4, 2.2, 200),
)
_HOURS = 1
_CALIBRATION_S = 60
_WORN_S = ((0, 1500), (1800, _HOURS * 3600))
# Scenario, the patient's name, and the episode at which they mark a symptom.
_CASES = (
    ("af", "Simulated AF", ("af", "palpitations")),
    ("pauses", "Simulated pauses", ("pause", "dizziness")),
    ("many_v", "Simulated ventricular ectopy", ("v_run", "palpitations")),
    ("heart_block", "Simulated heart block", ("av_block", "dizziness")),
    ("normal", "Simulated normal rhythm", None),
)


@dataclass(frozen=True)
class Account:
    user: User
    password: str


def email_of(role: str) -> str:
    return f"{role}@example.org"


def account_create(role: str) -> Account:
    password = "-".join(secrets.token_hex(3) for _ in range(3))
    name, email = f"Demo {role.title()}", email_of(role)
    return Account(user_create(email=email, name=name, role=role, password=password), password)


def patient_create(name: str, clinician: User, number: str, *, simulated: bool = True) -> Patient:
    patient = Patient.objects.create(name=name, record_number=number, simulated=simulated)
    patient.care_team.add(clinician, *User.objects.filter(role=Role.TECHNICIAN))
    return patient


def study_create(
    patient: Patient, clinician: User, *, days: int, start: datetime | None = None
) -> Study:
    order = Order("Palpitations and dizzy spells", referrer="Demo Referrer")
    return study_order(patient=patient, order=order, days=days, start=start, by=clinician)


def runner_create(clinician: User) -> None:
    start = timezone.now().replace(second=0, microsecond=0) - timedelta(seconds=_RUNNER_S)
    patient = patient_create("Simulated runner", clinician, RUNNER_NUMBER)
    study = study_create(patient, clinician, days=1, start=start)
    signal = simulate(_RUNNER_S, script=_RUN, seed=1, start=start)
    recording = recording_import(patient=patient, signal=signal, belt="Simulator", simulated=True)
    _end_with(recording, study, clinician)


def finished_recordings_create(clinician: User, patient_account: User) -> None:
    """Each patient's study was ended early. The last of them took the belt off for a while.

    The first patient gets the portal account, and a calibration for a movement model.
    """
    start = timezone.now().replace(second=0, microsecond=0) - timedelta(hours=_HOURS)
    for seed, (scenario, name, symptom) in enumerate(_CASES):
        patient = patient_create(name, clinician, f"DEMO-{seed + 3}")
        study = study_create(patient, clinician, days=1, start=start)
        simulation = simulate(_HOURS * 3600, scenario=scenario, seed=seed, start=start)
        worn = [simulation] if symptom else [simulation.window(*s).recording for s in _WORN_S]
        for signal in worn:
            recording = recording_import(
                patient=patient, signal=signal, belt="Simulator", simulated=True
            )
        if symptom:
            _mark_symptom(recording, simulation, *symptom)
        if seed == 0:
            Patient.objects.filter(pk=patient.pk).update(account=patient_account)
            _calibrate(recording, simulation)
        _end_with(recording, study, clinician)


@transaction.atomic
def _end_with(recording: Recording, study: Study, clinician: User) -> None:
    """End a study when its last recording did, so that the time since is no gap in it."""
    study_stop(study=study, by=clinician)
    study.refresh_from_db()
    study.end_ns = recording.end_ns
    period_update(study)


def _mark_symptom(recording: Recording, simulation: Simulation, label: str, kind: str) -> None:
    episode = next(span for span in simulation.episodes if span.label == label)
    at_ns = recording.start_ns + round((episode.start_s + 6) * 1e9)
    symptom_save(
        patient=recording.patient,
        symptom_id=uuid.uuid4(),
        at_ns=at_ns,
        kind=kind,
        note="Simulated.",
    )


def _calibrate(recording: Recording, simulation: Simulation) -> None:
    keys = set(Movement.objects.values_list("key", flat=True))
    first_of = {span.label: span for span in reversed(simulation.movements) if span.label in keys}
    stretches = [
        {
            "movement": key,
            "start_ns": recording.start_ns + round(span.start_s * 1e9),
            "end_ns": recording.start_ns
            + round(min(span.end_s, span.start_s + _CALIBRATION_S) * 1e9),
        }
        for key, span in first_of.items()
    ]
    calibration_save(calibration_id=uuid.uuid4(), recording=recording, stretches=stretches, by=None)
