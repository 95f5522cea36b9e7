"""Set-up and probes that run inside the clinic's own Django process."""

import uuid
from collections import Counter
from datetime import timedelta

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection
from django.db.models import Exists, OuterRef
from django.test import Client
from django.utils import timezone

import ambeat
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from ambeat_server.accounts.models import User
from ambeat_server.alerts.models import Alert
from ambeat_server.calibration.models import ModelVersion
from ambeat_server.clinic.models import Patient, patient_folder
from ambeat_server.clinic.phones import device_enrol, enrolment_code_issue
from ambeat_server.corrections.models import Review
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.models import Recording, moment_of
from ambeat_server.reports.models import SignedReport
from ambeat_server.results.models import Block, Result
from ambeat_server.storage.files import discarded_files_delete, file_write
from ambeat_server.storage.models import DiscardedFile
from tests.benchmarks.load import signals

_AS_SIGNED = {"amendment": 0, "review_revision": 0, "received_chunks": 0}


def clinician():
    return User.objects.get_or_create(email="load@example.org", name="Load", role="clinician")[0]


def session_cookie():
    client = Client()
    client.force_login(clinician(), backend="django.contrib.auth.backends.ModelBackend")
    return "; ".join(f"{name}={cookie.value}" for name, cookie in client.cookies.items())


def calibrated_patients(count):
    """Each has a model file of their own, as in a clinic, though all hold the same model."""
    examples = {
        name: [simulate(60, script=[Event(name, 0, 60)]).recording] for name in signals.MOVEMENTS
    }
    model, carer = ambeat.train_movement_model(examples).to_bytes(), clinician()
    for number in range(count):
        patient = Patient.objects.create(name=f"Simulated {number}", simulated=True)
        patient.care_team.add(carer)
        name = f"{patient_folder(patient.pk)}/models/movement"
        file_write(name, model)
        facts = {"number": 1, "labels": [], "validation": {}, "is_active": True}
        ModelVersion.objects.create(patient=patient, file=name, **facts)
        yield patient


def belts(count, with_history, is_real):
    """Return each belt's token, its recording and the number of its next chunk."""
    made = []
    for number, patient in enumerate(calibrated_patients(count)):
        _, token = device_enrol(code=enrolment_code_issue(patient=patient, by=None), name="Load")
        chunks, recording_id = signals.history_chunks(number) * with_history, uuid.uuid4()
        if with_history:
            first_s = signals.first_chunk(number) * signals.CHUNK_S
            end_s = first_s + chunks * signals.CHUNK_S
            whole = RecordingSource(signals.wearing(number, is_real))
            history = whole.window(first_s, end_s).recording
            history.start = moment_of(signals.START_NS)
            recording_import(
                patient=patient, signal=history, simulated=True, recording_id=recording_id
            )
        made.append((token, recording_id, chunks))
    Recording.objects.update(imported=False, finished_at=None, expected_chunks=None)
    return made


def analysed_through_s():
    """How far each recording has been analysed and screened, but for those in mid-job."""
    pending = Block.objects.filter(recording=OuterRef("pk"), pending=True)
    return list(Result.objects.filter(~Exists(pending)).values_list("pk", "planned_s"))


def long_recording(days):
    signal = simulate(days * 86400, scenario="normal", start=timezone.now())
    (patient,) = calibrated_patients(1)
    return recording_import(patient=patient, signal=signal, simulated=True).pk


def full_worklist(count):
    """All are one clinician's, each with a finished and a live recording.

    Half of the finished ones are signed, and a tenth of the live ones have open alerts.
    """
    now = timezone.now()
    patients = Patient.objects.bulk_create(Patient(name=f"Simulated {n}") for n in range(count))
    clinician().patients.add(*patients)
    recordings = Recording.objects.bulk_create(
        Recording(
            patient=patient,
            start_ns=signals.START_NS + day * 86400 * 10**9,
            end_ns=signals.START_NS + (day + 1) * 86400 * 10**9,
            ecg_fs_hz=130,
            expected_chunks=None if day else 2880,
            finished_at=None if day else now,
            last_data_at=now - timedelta(seconds=number if number % 20 == 0 else 0),
        )
        for number, patient in enumerate(patients)
        for day in (0, 1)
    )
    Result.objects.bulk_create(
        Result(
            recording=recording,
            patient=recording.patient,
            state="provisional" if recording.is_live else "final",
            urgency=number % 7 % 4,
        )
        for number, recording in enumerate(recordings)
    )
    Alert.objects.bulk_create(
        Alert(
            patient=each.patient, recording=each, label="pause", urgency=2, start_s=at, end_s=at + 3
        )
        for each in recordings[1::20]
        for at in (100, 200, 300)
    )
    signed, signer = recordings[::4], clinician()
    Review.objects.bulk_create(Review(recording=each) for each in recordings[::2])
    SignedReport.objects.bulk_create(
        SignedReport(recording=each, signed_by=signer, urgency=each.result.urgency, **_AS_SIGNED)
        for each in signed
    )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def footprint():
    """Return what is kept for good: files and their bytes by kind, and rows by table."""
    DiscardedFile.objects.update(delete_at=timezone.now())
    while discarded_files_delete():
        pass
    files, sizes = Counter(), Counter()
    for name in default_storage.names():
        kind = "signal" if "/chunks/" in name else "results"
        files[kind] += 1
        sizes[kind] += default_storage.size(name)
    return files, sizes, sum(model.objects.count() for model in apps.get_models())
