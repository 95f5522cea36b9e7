from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from ambeat_server.calibration.models import Calibration, ModelVersion
from ambeat_server.clinic.models import Movement, Patient
from ambeat_server.jobs.models import Job
from ambeat_server.recordings.models import Recording
from ambeat_server.results.models import Result
from tests.support.people import enrol_phone, make_user
from tests.support.reviewing import mark_symptom
from tests.support.world import script_of

PAGES = "patients patients/phones staff movements models jobs audit"
ADMIN_API = "staff patients phones movements calibrations models jobs audit"
CLINICAL_API = "patients recordings symptoms worklist alerts reports"


def add_one_of_each(clinician, number):
    patient = Patient.objects.create(name=f"Patient {number}")
    patient.care_team.add(clinician, make_user("clinician"))
    enrol_phone(patient)
    recording = Recording.objects.create(patient=patient, start_ns=0, end_ns=9, ecg_fs_hz=130)
    Result.objects.create(recording=recording, patient=patient, state="final")
    mark_symptom(recording, 0)
    alert = {"label": "pause", "urgency": 2, "start_s": 0, "end_s": 3}
    recording.alerts.create(patient=patient, acknowledged_by=clinician, **alert)
    recording.reports.create(
        amendment=0, signed_by=clinician, review_revision=0, received_chunks=0, urgency=0
    )
    Calibration.objects.create(patient=patient, recording=recording, stretches=[])
    ModelVersion.objects.create(patient=patient, number=1, labels=[], validation={}, is_active=True)
    Job.objects.create(kind="x", key=number, patient=patient, failed_at=timezone.now())
    Movement.objects.create(key=f"movement_{number}", name="Movement")


def test_lists_take_as_many_queries_for_five_rows_as_for_one(admin, clinician, signed_in):
    browser, script, clinical = signed_in(admin), script_of(admin), script_of(clinician)
    calls = [(browser, f"/manage/{page}/") for page in PAGES.split()]
    calls += [(script, f"/api/v1/manage/{page}/") for page in ADMIN_API.split()]
    calls += [(clinical, f"/api/v1/{page}/") for page in CLINICAL_API.split()]

    def counts():
        counted = {}
        for client, url in calls:
            assert client.get(url).status_code == 200, url
            with CaptureQueriesContext(connection) as queries:
                client.get(url)
            counted[url] = sum(
                "django_session" not in query["sql"] and "SAVEPOINT" not in query["sql"]
                for query in queries
            )
        return counted

    add_one_of_each(clinician, 0)
    few = counts()
    for number in range(1, 5):
        add_one_of_each(clinician, number)
    assert counts() == few
