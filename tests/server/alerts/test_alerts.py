from dataclasses import replace
from smtplib import SMTPServerDisconnected
from unittest import mock

import pytest
from django.core.mail import EmailMessage
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

import ambeat
from ambeat import Span
from ambeat.pipeline import Episodes
from ambeat.simulate import Event, simulate
from ambeat_server.alerts import mail
from ambeat_server.alerts.models import Alert
from ambeat_server.alerts.services import alerts_acknowledge, alerts_raise
from ambeat_server.audit.models import AuditEvent
from ambeat_server.jobs.models import Job
from ambeat_server.recordings.models import Recording
from ambeat_server.results.services import recording_reanalyse
from tests.support.jobs import run_jobs
from tests.support.people import make_user
from tests.support.uploads import Upload


@pytest.fixture(scope="module")
def plain_analysis():
    return ambeat.analyze(simulate(20).recording)


@pytest.fixture
def show(phone, plain_analysis):
    """Screen an analysis that holds just these episodes, each (start_s, end_s, label)."""
    recording = Recording.objects.get(pk=Upload(phone, simulate(1).recording).stream([]).id)

    def screen(*episodes, start_s=0.0):
        table = Episodes.of_spans(Span(*episode) for episode in sorted(episodes))
        return alerts_raise(recording, replace(plain_analysis, all_episodes=table, start_s=start_s))

    return screen


def alerts():
    return list(
        Alert.objects.order_by("start_s", "created_at").values_list("start_s", "end_s", "label")
    )


@pytest.mark.parametrize(
    ("event", "label"),
    [
        (Event("pause", 58, 4), "pause"),
        (Event("v_run", 58, 4), "v_run"),
        (Event("flutter", 50, 20), "flutter"),
        (Event("af", 20, 130), "af"),
        (Event("rate", 20, 130, 160), "tachycardia"),
        (Event("rate", 20, 130, 32), "bradycardia"),
    ],
)
def test_an_event_across_chunks_is_raised_once_by_the_live_lane(phone, mailoutbox, event, label):
    upload = Upload(phone, simulate(180, seed=5, script=[event]).recording)
    for sequence in range(6):
        upload.stream([sequence])
        run_jobs(lanes=["live"])
    raised = Alert.objects.get()
    assert (raised.label, len(mailoutbox)) == (label, 1)
    upload.finish()
    recording_reanalyse(recording=raised.recording, by=None)
    run_jobs()
    assert (Alert.objects.get().pk, len(mailoutbox)) == (raised.pk, 1)


@pytest.mark.parametrize(("high_bpm", "count"), [(130, 0), (90, 1)])
def test_rate_limits_are_the_patients_own(phone, patient, high_bpm, count):
    patient.high_bpm = high_bpm
    patient.save()
    Upload(phone, simulate(60, hr_bpm=105).recording).stream()
    run_jobs(lanes=["live"])
    assert Alert.objects.count() == count


def test_pauses_in_a_row_are_two_alerts_and_a_shifted_one_is_not_a_third(show):
    assert show((10, 13, "pause"), (13, 17, "pause")) == 2
    assert show((10.02, 13.02, "pause"), (13.02, 17, "pause")) == 0


def test_an_open_alert_follows_its_event_as_it_turns_graver(show):
    show((10, 20, "v_run"))
    assert show((10, 50, "vt"), (11, 50, "wide_tachycardia")) == 0
    assert alerts() == [(10, 50, "vt")]


def test_an_acknowledged_event_is_news_again_only_if_graver(show, clinician):
    show((10, 20, "v_run"))
    alerts_acknowledge(alerts=Alert.objects.all(), by=clinician)
    assert [show((10, 25, "v_run")), show((10, 50, "vt")), show((10, 80, "vt"))] == [0, 1, 0]


def test_a_long_pause_is_more_urgent_than_a_short_one(show):
    show((10, 12.6, "pause"), (50, 57, "pause"))
    assert list(Alert.objects.values_list("start_s", "urgency")) == [(50, 3), (10, 2)]


def test_pieces_of_one_long_episode_end_as_one_alert_in_any_order(show):
    @given(st.permutations(range(5)))
    def check(order):
        Alert.objects.all().delete()
        for piece in order:
            show((piece * 1000, piece * 1000 + 990, "af"))
        assert alerts() == [(0, 4990, "af")]

    check()


def test_a_fast_rate_waits_for_the_exertion_that_may_excuse_it(show):
    assert show((1210, 1300, "tachycardia"), start_s=1200) == 0
    assert show((2110, 2200, "tachycardia"), start_s=1200) == 1


def test_the_first_name_to_acknowledge_stays(show, clinician):
    show((10, 13, "pause"))
    counts = [
        alerts_acknowledge(alerts=Alert.objects.all(), by=who)
        for who in (clinician, make_user("clinician"))
    ]
    assert (counts, Alert.objects.get().acknowledged_by) == ([1, 0], clinician)
    assert AuditEvent.objects.filter(action="alert.acknowledge").count() == 1


def test_the_e_mail_goes_to_the_care_team_and_holds_no_health_data(
    show, patient, clinician, outsider, mailoutbox
):
    show((10, 13, "pause"), (100, 200, "af"))
    run_jobs()
    (message,) = mailoutbox
    assert message.to == [clinician.email]
    text = message.message().as_string().lower()
    private = (patient.name.lower(), str(patient.pk), "pause", "fibrillation", "bpm")
    assert [word for word in private if word in text] == []


def test_with_no_active_care_team_the_admins_are_told(show, clinician, admin, mailoutbox):
    clinician.is_active = False
    clinician.save()
    show((10, 13, "pause"))
    run_jobs()
    assert [message.to for message in mailoutbox] == [[admin.email]]


def test_an_e_mail_outlasts_a_mail_outage(show, mailoutbox):
    show((10, 13, "pause"))
    with mock.patch.object(EmailMessage, "send", side_effect=SMTPServerDisconnected):
        run_jobs(may_fail=True)
    assert Alert.objects.get().mailed_at is None
    Job.objects.update(due_at=timezone.now())
    run_jobs()
    assert len(mailoutbox) == 1


def test_a_mail_server_that_hangs_is_waited_for_only_once(show, settings, monkeypatch):
    settings.EMAIL_TIMEOUT = 0
    monkeypatch.setattr(mail, "_timed_out_at", [])
    show((10, 13, "pause"))
    with mock.patch.object(EmailMessage, "send", side_effect=TimeoutError) as send:
        assert len(run_jobs(may_fail=True)) > 1
    assert send.call_count == 1
