"""Ordering a study, its period and wear, and who may do what with its review."""

import json
import re
import time
from datetime import datetime

import pytest
from django.urls import reverse
from django.utils import timezone

from ambeat.report import draft_narrative
from ambeat.report.overview import overview_facts
from ambeat_mobile.store.course import Course
from ambeat_server.alerts.criteria import patient_values
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Recording
from ambeat_server.results.models import Result
from ambeat_server.results.selectors import summary_load
from ambeat_server.studies.models import DAY_NS, Study
from ambeat_server.studies.orders import Order, order_change
from ambeat_server.studies.selectors import previous_timeline
from tests.support.jobs import run_jobs, run_periodic
from tests.support.people import make_user
from tests.support.reviewing import Reviewer, mark_symptom
from tests.support.studies import DAY_S, HOUR_S, later, order, sent, timeline_of, upload_at
from tests.support.world import script_of

DETAILS = {"name": "Zoë Müller", "birth_date": "1950-03-04", "time_zone": "Europe/Berlin"}
ORDER = {"indication": "<b>Syncope</b>", "days": 7}


def course_on(phone):
    config = phone.get("/api/v1/device/config/").json()
    return Course(config["planned_start_ns"], config["planned_days"])


def test_a_clinician_enrols_and_orders_and_is_warned_of_a_namesake(
    clinician, outsider, admin, signed_in
):
    client, technician = signed_in(clinician), make_user("technician")
    given = DETAILS | ORDER | {"pacemaker": "on", "colleagues": [technician.pk]}
    for wrong in (
        {"days": 31},
        {"indication": ""},
        {"start": "soon"},
        {"start": "9999-12-31T23:59"},
    ):
        assert client.post("/patients/new/", given | wrong).status_code == 200
    assert not Patient.objects.exists()
    assert "&lt;b&gt;Syncope" in client.post("/patients/new/", given, follow=True).text
    patient = Patient.objects.get()
    assert set(patient.care_team.all()) == {clinician, technician}
    assert patient_values(patient.pk)["pacemaker"] == 1
    for user, url in ((clinician, "/patients/"), (admin, "/manage/patients/")):
        assert "Zoë" in signed_in(user).get(url, {"q": "MULLER zoe"}).text

    twin = given | {"name": "Muller, Zoe"}
    assert "Zoë Müller is enrolled" in signed_in(admin).post("/manage/patients/new/", twin).text
    warned = signed_in(outsider).post("/patients/new/", twin).text
    assert ("Ask an admin for access" in warned, "Zoë" in warned) == (True, False)
    assert client.post("/patients/new/", twin | {"is_another": "on"}).status_code == 302
    assert Patient.objects.count() == 2

    again = client.post(reverse("review:order", args=[patient.pk]), ORDER)
    assert "covers that time" in again.text
    timeline_id = patient.studies.get().timeline_id
    client.post(reverse("review:change_order", args=[timeline_id]), ORDER)
    assert patient_values(patient.pk)["pacemaker"] == 0
    client.post(reverse("review:stop_study", args=[timeline_id]))
    assert (patient.studies.count(), patient.recordings.count()) == (0, 0)


def test_the_wait_for_the_belt_does_not_count_against_the_wear(
    patient, phone, clinician, signed_in
):
    study = order(patient)
    sent(phone, study, 2 * HOUR_S)
    summary = summary_load(timeline_of(study))
    assert summary["waited_s"] == pytest.approx(2 * HOUR_S, abs=1)
    assert "poor_signal" not in {finding["label"] for finding in summary["findings"]}
    assert re.search(r"analysable signal \((100|>?9\d.*)%\)", draft_narrative(summary))
    assert dict(overview_facts(summary)[0][1])["Duration"] == "40 s"
    reviewer = Reviewer(signed_in(clinician), timeline_of(study))
    assert " s of 40 s</dd>" in reviewer.get("panel").text
    period = json.loads(reviewer.get("reports:fhir.json").getvalue())["entry"][0]["resource"]
    start, end = map(datetime.fromisoformat, period["effectivePeriod"].values())
    assert (end - start).total_seconds() == pytest.approx(40, abs=1)


@pytest.mark.parametrize(("wait_s", "is_listed"), [(12, False), (600, True)])
def test_the_seconds_in_which_a_belt_starts_are_no_gap_to_review(
    patient, phone, clinician, signed_in, wait_s, is_listed
):
    study = order(patient)
    sent(phone, study, wait_s)
    page = Reviewer(signed_in(clinician), timeline_of(study)).get("panel")
    assert ('id="group-gap"' in page.text) == is_listed


def test_the_days_count_from_the_first_signal_and_phone_and_server_end_together(
    patient, phone, clinician, signed_in
):
    study, client = order(patient, days=1, ago_s=2 * HOUR_S), signed_in(clinician)
    assert not course_on(phone).is_over(time.time_ns() + DAY_NS - 10**11)
    part = sent(phone, study, HOUR_S)
    assert course_on(phone) == Course(part.start_ns, 1)
    with later(hours=22, minutes=58):
        run_periodic("studies.advance")
    assert timeline_of(study).is_live
    with later(hours=23, minutes=2):
        run_periodic("studies.advance")
    run_jobs()
    assert timeline_of(study).result.state == "final"
    after = sent(phone, study, HOUR_S + DAY_S)
    assert (after.timeline, previous_timeline(after)) == (None, study.timeline)

    client.post(reverse("review:change_order", args=[study.timeline_id]), ORDER | {"days": 2})
    assert course_on(phone).days == 2
    assert (timeline_of(study).result.state, study.timeline.parts.count()) == ("provisional", 2)
    client.post(reverse("review:stop_study", args=[study.timeline_id]))
    assert course_on(phone).is_over(time.time_ns())


def test_a_phone_that_cannot_be_told_stays_in_its_study_and_on_the_worklist(
    patient, phone, clinician, signed_in
):
    study = order(patient)
    upload = upload_at(phone, study, 60).stream([0])
    run_jobs()
    client = signed_in(clinician)
    with later(minutes=31):
        assert "has not ended the recording" in client.get("/worklist/").text
    Study.objects.update(end_ns=study.start_ns - 2 * HOUR_S * 10**9, was_stopped=True)
    run_periodic("studies.advance")
    assert "the phone still records" in client.get("/worklist/").text
    upload.whole()
    run_jobs()
    assert (timeline_of(study).result.state, timeline_of(study).duration_s) == ("final", 100)


@pytest.mark.parametrize(
    ("worn_h", "last_signal_h", "is_behind"),
    [(0, 0, True), (40, 95, True), (80, 95, False), (71, 71, True), (80, 80, False)],
)
def test_a_patient_falls_behind_by_too_little_wear_or_a_day_without(
    patient, clinician, signed_in, worn_h, last_signal_h, is_behind
):
    study = order(patient, days=7, ago_s=4 * DAY_S)
    if worn_h:
        Study.objects.update(first_signal_ns=study.start_ns)
        Recording.objects.update(end_ns=study.start_ns + last_signal_h * HOUR_S * 10**9)
        Result.objects.update(analysed_s=last_signal_h * HOUR_S)
        counts = dict.fromkeys(
            ("readable_s", "beats", "v_beats", "s_beats", "v_runs", "pauses", "af_s"), 0
        )
        study.timeline.days.create(
            patient=patient, date=timezone.now(), wear_s=worn_h * HOUR_S, **counts
        )
    run_periodic("studies.wear", lanes=())
    assert (">Behind<" in signed_in(clinician).get("/worklist/").text) == is_behind


def test_the_days_without_signal_count_and_keep_their_symptoms(patient, phone, clinician):
    study = order(patient, days=2, ago_s=3 * DAY_S)
    sent(phone, study, 0)
    mark_symptom(study.timeline, 1.5 * DAY_S)
    run_jobs()
    summary = summary_load(timeline_of(study))
    assert (summary["duration_s"], summary["symptoms"][0]["time_s"]) == (2 * DAY_S, 1.5 * DAY_S)
    days = script_of(clinician).get(f"/api/v1/studies/{study.pk}/wear/").json()["results"]
    assert sum(day["due_s"] for day in days) == pytest.approx(2 * DAY_S)
    assert (sum(day["wear_s"] for day in days), days[-1]["wear_s"]) == (40, 0)

    order_change(study=study, order=Order("Syncope"), days=4, by=clinician)
    run_jobs()
    assert summary_load(timeline := timeline_of(study))["duration_s"] == 40
    assert (timeline.is_live, timeline.blocks.count()) == (True, 1)


def test_a_technician_prepares_and_hands_on_and_only_a_clinician_signs(
    patient, phone, clinician, signed_in
):
    study = order(patient, ago_s=2 * DAY_S)
    patient.care_team.add(technician := make_user("technician", "Tess"))
    sent(phone, study, 0)
    preparer, signer = (Reviewer(signed_in(u), study.timeline) for u in (technician, clinician))
    assert (
        preparer.correct("relabel_beat", time_s=preparer.beat_near(9), label="V").status_code == 200
    )
    preparer.sign()
    assert not study.timeline.reports.exists()
    for url in (
        *map(preparer.url, ("change_order", "stop_study")),
        *(reverse(f"review:{name}", args=[patient.pk]) for name in ("order", "limits", "criteria")),
        reverse("review:enrol"),
    ):
        assert preparer.client.post(url).status_code == 404

    def listed(reviewer, **query):
        return len(reviewer.client.get("/worklist/", query).context["page"])

    preparer.client.post(preparer.url("hand_on"), {"note": "One V."})
    assert (listed(preparer), listed(signer, show="sign")) == (0, 1)
    assert "Prepared by Tess. One V." in signer.client.get("/worklist/").text
    signer.client.post(signer.url("hand_on"), {"back": "", "note": "Look again."})
    assert "Look again." in preparer.client.get("/worklist/").text
    preparer.client.post(preparer.url("hand_on"))
    assert signer.sign().status_code == 302
    assert (listed(preparer), listed(signer)) == (0, 0)
    preparer.refresh()
    preparer.post("undo")
    assert (listed(preparer), listed(signer, show="sign")) == (1, 0)
