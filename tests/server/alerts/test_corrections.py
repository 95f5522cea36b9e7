"""A reviewer's corrections reach the alerts, through the viewer's own routes."""

import pytest
from django.urls import reverse

from ambeat.simulate import Event
from ambeat_server.results.services import recording_reanalyse
from tests.support.alerting import at_a_later_time
from tests.support.jobs import run_jobs
from tests.support.reviewing import Reviewer, analysed, fresh, wearing
from tests.support.world import script_of

PAUSES = [Event("pause", 20, 3.5), Event("pause", 50, 8)]


@pytest.fixture
def review(patient, clinician, signed_in):
    def open_recording(duration_s, *script):
        return Reviewer(signed_in(clinician), analysed(patient, duration_s, script=script))

    return open_recording


def judge(reviewer, verdict, alert, **changes):
    fields = {"label": alert.label, "start_s": alert.start_s, "end_s": alert.end_s} | changes
    assert reviewer.correct(verdict, **fields).status_code == 200
    alert.refresh_from_db()


def test_rejected_af_shows_as_rejected_everywhere_and_undo_brings_it_back(
    review, patient, clinician, mailoutbox
):
    reviewer = review(150, Event("af", 20, 110))
    alert = patient.alerts.get()
    judge(reviewer, "reject_episode", alert)
    reviewer.sign("No AF.")
    recording_reanalyse(recording=reviewer.recording, by=None)
    run_jobs()

    page = reviewer.client.get(reverse("review:patient", args=[patient.pk]))
    assert (list(page.context["alerts"]), "Rejected. Was" in page.text) == ([], True)
    assert page.text.index("Studies") < page.text.index("Atrial fibrillation</a>")
    assert "Nothing is waiting" in reviewer.client.get(reverse("review:worklist")).text
    assert "Open alerts" not in reviewer.get("panel").text
    assert "Rejected. Was" in reviewer.report().text
    script = script_of(clinician)
    assert script.get("/api/v1/alerts/?open=true").json()["count"] == 0
    (row,) = script.get("/api/v1/alerts/").json()["results"]
    assert (row["verdict"], row["detail"][:8], row["count"]) == ("rejected", "Rejected", 0)

    reviewer.post("undo")
    alert.refresh_from_db()
    assert (alert.is_open, alert.verdict, alert.count, len(mailoutbox)) == (True, "", 1, 1)


def test_rejecting_the_worst_leaves_the_next_and_sends_nothing(review, patient, mailoutbox):
    reviewer = review(80, *PAUSES)
    alert = patient.alerts.get()
    assert alert.is_critical
    judge(reviewer, "reject_episode", alert)
    recording_reanalyse(recording=reviewer.recording, by=None)
    run_jobs()
    assert (alert.detail, alert.is_critical, len(mailoutbox)) == (
        "3.5 s; 1 more rejected",
        False,
        1,
    )
    assert reviewer.correct("mark_noise", start_s=15, end_s=30).status_code == 200
    at_a_later_time(hours=2)
    assert (patient.alerts.get().is_open, len(mailoutbox)) == (False, 1)


def test_a_run_whose_beats_are_relabelled_says_what_it_is_now(review, patient):
    reviewer = review(60, Event("v_run", 20, 2))
    reviewer.correct("relabel_family", time_s=reviewer.beat_near(21, "V"), label="S")
    alert = patient.alerts.get()
    assert alert.detail.startswith("Relabelled as Supraventricular run. Was")
    assert not alert.is_open

    span_s = {"start_s": alert.start_s, "end_s": alert.end_s}
    for answer, detail in (("S", "Relabelled as Supraventricular run"), ("noise", "Rejected")):
        reviewer.post("undo")
        reviewer.correct(
            "reject_episodes", label="v_run", spans_s=[[*span_s.values()]], beats_as=answer
        )
        assert patient.alerts.get().detail.startswith(detail)
    reviewer.post("undo")
    shorter_s = {"to_start_s": alert.start_s, "to_end_s": alert.start_s + 1.2}
    reviewer.correct("move_episode", label="v_run", **span_s, **shorter_s)
    assert (patient.alerts.get().detail[:7], patient.alerts.get().is_open) == ("4 beats", True)


def test_af_that_is_renamed_flutter_still_needs_an_answer(review, patient):
    reviewer = review(150, Event("af", 20, 110))
    alert = patient.alerts.get()
    judge(reviewer, "reject_episode", alert)
    judge(reviewer, "add_episode", alert, label="atrial_flutter")
    assert alert.detail.startswith("Relabelled as Atrial flutter")
    assert (alert.is_open, patient.alerts.count()) == (True, 1)


def test_a_rejected_pause_hides_no_later_one(phone, patient, clinician, signed_in, mailoutbox):
    recording, send = wearing(phone.device, 150, script=[PAUSES[1], Event("pause", 130, 3.5)])
    send(4)
    run_jobs()
    judge(Reviewer(signed_in(clinician), fresh(recording)), "reject_episode", patient.alerts.get())
    send()
    run_jobs()
    details = [(alert.detail, alert.is_open) for alert in patient.alerts.all()]
    assert (details, len(mailoutbox)) == ([("3.5 s", True), ("Rejected. Was 8 s", False)], 2)
