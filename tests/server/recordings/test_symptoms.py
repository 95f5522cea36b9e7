import uuid

import pytest
from django.urls import reverse

from ambeat.simulate import simulate
from ambeat_server.audit.models import AuditEvent
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Recording, Symptom
from ambeat_server.results.selectors import summary_load
from tests.support.jobs import run_jobs
from tests.support.people import enrol_phone
from tests.support.uploads import START_NS, Upload

PATH = f"/api/v1/device/symptoms/{uuid.uuid4()}/"


def mark(phone, **facts):
    return phone.put(
        PATH, {"at_ns": START_NS + 20 * 10**9, **facts}, "application/json"
    ).status_code


def test_a_tap_is_described_later_and_a_delayed_copy_undoes_nothing(phone):
    assert [mark(phone), mark(phone, kind="dizziness", note="<b>"), mark(phone)] == [201, 200, 200]
    assert list(Symptom.objects.values_list("kind", "note")) == [("dizziness", "<b>")]


def test_a_description_dates_a_symptom_anew_but_a_copy_does_not(phone):
    dates = []
    for facts in ({}, {"kind": "fainting"}, {"kind": "fainting"}):
        mark(phone, **facts)
        dates.append(Symptom.objects.get().created_at)
    assert dates[0] < dates[1] == dates[2]


def test_another_patients_symptom_cannot_be_changed(phone):
    mark(phone, kind="other")
    assert mark(enrol_phone(Patient.objects.create(name="Else")), kind="fainting") == 404
    assert Symptom.objects.get().kind == "other"


@pytest.mark.parametrize(
    "facts",
    [{"kind": "sneeze"}, {"at_ns": 10**20}, {"note": "\0"}, {"duration_s": 0}, {"activity": "x"}],
)
def test_an_impossible_symptom_is_refused(phone, facts):
    assert mark(phone, **facts) == 400


def test_a_symptom_that_comes_after_the_analysis_reaches_the_summary(phone):
    Upload(phone, simulate(60).recording).whole()
    run_jobs()
    mark(phone, kind="palpitations")
    run_jobs()
    (symptom,) = summary_load(Recording.objects.get())["symptoms"]
    assert (symptom["time_s"], symptom["kind"]) == (20, "palpitations")


def test_an_edit_moves_a_symptom_and_only_a_later_revision_counts(phone):
    Upload(phone, simulate(60).recording).whole()
    edit = {"at_ns": START_NS + 5 * 10**9, "duration_s": 300, "activity": "walking", "note": "Hm."}
    for facts in ({"revision": 1}, {"revision": 3, **edit}, {"revision": 2, "kind": "other"}):
        mark(phone, **facts)
    run_jobs()
    (symptom,) = summary_load(Recording.objects.get())["symptoms"]
    assert (symptom["time_s"], symptom["kind"]) == (5, "")
    assert symptom["note"] == "Lasted about 5 min. While walking. Hm."


def test_a_deleted_symptom_leaves_the_report_and_stays_on_record(
    phone, patient, clinician, signed_in
):
    Upload(phone, simulate(60).recording).whole()
    mark(phone, kind="dizziness", revision=1)
    run_jobs()
    assert [mark(phone, revision=2, deleted=True), mark(phone, revision=9)] == [200, 200]
    run_jobs()
    assert summary_load(Recording.objects.get())["symptoms"] == []
    assert (patient.symptoms.count(), Symptom.with_deleted.get().kind) == (0, "dizziness")
    assert (
        AuditEvent.objects.get(action="symptom.delete").object_id == Symptom.with_deleted.get().pk
    )
    page = signed_in(clinician).get(reverse("review:patient", args=[patient.pk]))
    assert "Deleted by the patient" in page.text
    patient.delete()
    assert not Symptom.with_deleted.exists()


def test_the_phone_is_told_the_clinics_number_and_no_plan_without_an_order(phone, settings):
    settings.CLINIC_PHONE = "+44 20 7946 0000"
    config = phone.get("/api/v1/device/config/").json()
    assert (config["planned_days"], config["planned_start_ns"]) == (None, None)
    assert (config["clinic_phone"], config["report_count"]) == ("+44 20 7946 0000", 0)
