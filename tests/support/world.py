"""One of everything that a route can name, all of it belonging to one patient."""

import uuid
from datetime import timedelta
from types import SimpleNamespace

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from ambeat.simulate import Event
from ambeat_server.accounts.services import token_create
from ambeat_server.calibration.services import calibration_save
from ambeat_server.clinic.models import Movement, Patient
from ambeat_server.imports.services import upload_save
from ambeat_server.jobs.models import Job
from ambeat_server.myhealth.services import export_release
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.long_exports import export_request
from tests.support.jobs import run_jobs
from tests.support.people import enrol_phone, make_user, signed_in
from tests.support.reviewing import Reviewer, fresh, imported, mark_symptom

NAME = "Zebulon <b>Quixote</b>"
NOTE = "=HYPERLINK(1) <i>fluttery</i>"
CONCLUSION = "Xylophonic <script>alert(1)</script> rhythm."


def calibrate(recording, **span_of):
    for key in span_of:
        Movement.objects.get_or_create(key=key, defaults={"name": key, "instruction": key})
    stretches = [
        {
            "movement": key,
            "start_ns": recording.start_ns + start_s * 10**9,
            "end_ns": recording.start_ns + end_s * 10**9,
        }
        for key, (start_s, end_s) in span_of.items()
    ]
    identity = {"calibration_id": uuid.uuid4(), "recording": recording}
    return calibration_save(**identity, stretches=stretches, by=None)[0]


def make_patient(name, clinician):
    """A patient with an account, a phone and a calibrated recording. Its jobs are queued."""
    account = make_user("patient", name)
    patient = Patient.objects.create(name=name, time_zone="Europe/Berlin", account=account)
    patient.care_team.add(clinician)
    phone = enrol_phone(patient)
    recording = imported(patient, 70, script=[Event("walking", 20, 20), Event("pause", 55, 4)])
    Recording.objects.filter(pk=recording.pk).update(device=phone.device, imported=False)
    mark_symptom(recording, 58, note=NOTE)
    recording.belt_off.create(source="said", start_ns=recording.end_ns)
    calibration = calibrate(recording, rest=(0, 20), walking=(20, 40))
    return SimpleNamespace(**locals())


def make_world():
    world = make_patient(NAME, make_user("clinician"))
    world.admin = make_user("admin")
    files = [SimpleUploadedFile("<i>fluttery.csv", b"1\n2\n3\n")]
    world.upload, _ = upload_save(patient=world.patient, files=files, by=world.clinician)
    run_jobs()
    world.recording = fresh(world.recording)
    assert Reviewer(signed_in(world.clinician), world.recording).sign(CONCLUSION).status_code == 302
    world.report = world.recording.reports.get()
    world.export = export_release(patient=world.patient, by=world.admin)
    world.export_job = export_request(recording=world.recording, name="ecg.edf", by=world.clinician)
    run_jobs()
    failure = {"failed_at": timezone.now(), "wanted": False, "reason": "The disk is full."}
    world.job = Job.objects.create(
        kind="results.summarize",
        key=world.recording.pk,
        patient=world.patient,
        lane="bulk",
        **failure,
    )
    return world


def script_of(user):
    """A client that calls with a personal token."""
    token = token_create(user=user, name="Test script", lifetime=timedelta(days=1))
    client = Client(headers={"Authorization": f"Bearer {token}"})
    client.token = token
    return client
