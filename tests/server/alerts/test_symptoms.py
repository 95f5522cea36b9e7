import time
import uuid

import pytest
from django.urls import reverse

from ambeat.simulate import Event
from ambeat_server.alerts.models import Alert
from ambeat_server.imports.hooks import import_delete
from tests.support.alerting import at_a_later_time
from tests.support.jobs import run_jobs
from tests.support.reviewing import analysed, wearing

MINUTE_NS = 60 * 10**9
WORKLIST = reverse("review:worklist")


@pytest.fixture
def tap(phone):
    def put(kind, at_ns, symptom_id=None, **more):
        symptom_id = symptom_id or uuid.uuid4()
        sent = {"at_ns": at_ns, "kind": kind, **more}
        answer = phone.put(f"/api/v1/device/symptoms/{symptom_id}/", sent, "application/json")
        assert answer.status_code in (200, 201)
        run_jobs()
        return symptom_id

    return put


@pytest.mark.parametrize(
    ("kind", "count"), [("fainting", 1), ("chest_pain", 1), ("dizziness", 0), ("", 0)]
)
def test_fainting_and_chest_pain_alert_with_no_ecg(
    tap, clinician, signed_in, mailoutbox, kind, count
):
    now_ns = time.time_ns()
    tap(kind, now_ns, tap("", now_ns), note="In the <b>shower</b>")
    client = signed_in(clinician)
    assert client.get(WORKLIST).text.count("No ECG from that time") == count
    assert [each.subject for each in mailoutbox] == ["Ambeat: new URGENT alert (critical)"] * count
    for alert in Alert.objects.all():
        page = client.get(reverse("review:alert", args=[alert.pk]))
        assert "In the &lt;b&gt;shower" in page.text
    at_a_later_time(minutes=31)
    assert len(mailoutbox) == 2 * count


def test_the_ecg_joins_the_alert_when_it_comes(tap, phone, clinician, signed_in, mailoutbox):
    recording, send = wearing(phone.device, 150, script=[Event("pause", 80, 2.7)])
    tap("fainting", recording.start_ns + 100 * 10**9)
    assert Alert.objects.get().recording is None
    send()
    run_jobs(lanes=["live"])
    alert = Alert.objects.get()
    assert (alert.recording, alert.start_s, alert.end_s) == (recording, 40, 130)
    assert (alert.detail, len(mailoutbox)) == ("On the ECG: Pause, 2.7 s", 1)
    page = signed_in(clinician).get(reverse("review:alert", args=[alert.pk]))
    assert page.text.count('class="ecg-row"') == 90 / 5
    assert page.text.count("marked it in this row") == 1


def test_tapping_again_and_again_is_one_alert_and_a_later_spell_is_mailed(tap, mailoutbox):
    start_ns = time.time_ns() - 100 * MINUTE_NS
    counts = []
    for minutes in (0, 1, 20, 40):
        tap("chest_pain", start_ns + minutes * MINUTE_NS)
        counts.append(len(mailoutbox))
    assert (counts, Alert.objects.get().count) == ([1, 1, 1, 2], 4)


def test_an_alert_follows_a_symptom_that_is_moved_or_renamed(tap, patient, mailoutbox):
    recording = analysed(patient, 100, script=[Event("pause", 50, 2.7)])
    symptom_id = tap("fainting", recording.end_ns + 60 * MINUTE_NS)
    at_ns = recording.start_ns + 65 * 10**9
    tap("fainting", at_ns, symptom_id)
    alert = Alert.objects.get()
    assert (alert.recording, alert.detail, len(mailoutbox)) == (
        recording,
        "On the ECG: Pause, 2.7 s",
        1,
    )

    tap("chest_pain", at_ns, symptom_id)
    assert [(each.label, each.is_open) for each in Alert.objects.all()] == [
        ("chest_pain", True),
        ("fainting", False),
    ]
    assert Alert.objects.last().detail == "Changed by the patient to: Chest pain"
    assert len(mailoutbox) == 2


def test_removing_an_import_keeps_the_alert_of_a_symptom_in_it(tap, patient):
    recording = analysed(patient, 60)
    tap("fainting", recording.start_ns + 30 * 10**9)
    import_delete(recording, patient.care_team.get())
    run_jobs()
    assert Alert.objects.get().detail == "No ECG from that time"


def test_the_diarys_edits_and_deletion_reach_the_alert(
    tap, patient, clinician, signed_in, mailoutbox
):
    recording = analysed(patient, 100)
    entry = tap("fainting", recording.start_ns + 65 * 10**9, revision=1)
    alert = Alert.objects.get()
    assert (alert.recording, "No arrhythmia detected" in alert.detail) == (recording, True)
    earlier_ns = recording.start_ns - 9 * MINUTE_NS
    tap("fainting", earlier_ns, entry, revision=2)
    assert alert.symptoms.get().at_ns == earlier_ns
    assert Alert.objects.values_list("recording", "detail").get() == (None, "No ECG from that time")

    tap("fainting", earlier_ns, entry, revision=3, deleted=True)
    tap("fainting", earlier_ns, entry, revision=2)  # a delayed copy
    at_a_later_time(hours=1)
    assert (Alert.objects.get().is_withdrawn, len(mailoutbox)) == (True, 1)
    page = signed_in(clinician).get(reverse("review:alert", args=[alert.pk]))
    assert "Taken back by the patient" in page.text
