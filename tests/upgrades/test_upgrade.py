"""The released phone and server record, correct and sign. Then the server is upgraded."""

from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from ambeat.simulate import Event
from tests.faults.drill import FAST_RECOVERY
from tests.support.clinic import Clinic
from tests.support.mail_server import mail_server
from tests.support.services import Postgres, Redis, listens, needs_postgres, needs_redis, wait_until
from tests.upgrades.portal import SEED, Portal
from tests.upgrades.release import ReleasedPhone, release_unpack

slow = pytest.mark.faults
on_postgres = [needs_postgres, needs_redis]
SIGNED = ("id", "recording", "amendment", "signed_at", "signed_by", "conclusion")
ACKNOWLEDGED = ("id", "label", "urgency", "start_s", "end_s", "acknowledged_at", "acknowledged_by")

SOURCES = """
import ambeat, ambeat_server
from ambeat.pipeline import ANALYSIS_VERSION
result = [ANALYSIS_VERSION, ambeat.__file__, ambeat_server.__file__]
"""
# One job has failed for good, and the worker of another was killed in the middle of it.
FAIL_ONE_AND_ABANDON_ONE = """
from unittest import mock
from ambeat import AmbeatError
from ambeat_server.jobs.leases import job_claim
from ambeat_server.jobs.runner import job_run
Job.objects.filter(key=failing).update(due_at="2020-01-01T00:00Z")
with mock.patch("ambeat.pipeline.analyze_block", side_effect=AmbeatError("An old bug.")):
    job_run(job_claim("live"))
result = [Result.objects.get(pk=failing).state, job_claim("live").kind]
"""
# Every pause moves a little. In one recording a run is graver, and there is one pause more.
BECOME_THE_NEXT_VERSION = """
from dataclasses import replace
from ambeat import Span, pipeline
from tests.support.versions import analysis_version

def sees(analysis):
    spans = [
        replace(s, start_s=s.start_s + 0.1, end_s=s.end_s + 0.1) if s.label == "pause" else s
        for s in analysis.episodes
    ]
    if round(analysis.start.timestamp()) != changed_start_ns // 10**9:
        return spans
    graver = [replace(s, label="vt") if s.label == "v_run" else s for s in spans]
    return [*graver, Span(100, 104, "pause")]

result = max(pipeline.ANALYSIS_VERSION, released + 1)
children["kept"] = analysis_version(result, sees=sees)
children["kept"].__enter__()
"""
TIME_PASSES = """
from django.utils import timezone
Job.objects.filter(wanted=True, lease=None).update(due_at=timezone.now())
"""
IS_DONE = """
from ambeat_server.results.upgrading import reanalysis_backlog
unmailed = Alert.objects.filter(mailed_at=None, found_on_reanalysis=False)
result = not (reanalysis_backlog() or failed_jobs() or unsettled_jobs() or unmailed)
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    return SimpleNamespace(folder=folder, env=release_unpack(folder))


class Upgrade:
    """The story, one method for each of its parts. `old` and `new` share all of their data."""

    def __init__(self, stack, folder, release, *, postgres, minutes):
        self.stack, self.folder, self.release, self.long_s = stack, folder, release, minutes * 60
        self.smtp = stack.enter_context(mail_server())
        env = FAST_RECOVERY | {"AMBEAT_SMTP_URL": self.smtp.url}
        if postgres:
            env["AMBEAT_DATABASE_URL"] = self.kept(Postgres()).new_database()
            env["AMBEAT_REDIS_URL"] = self.kept(Redis(folder)).url
        self.old = self.kept(Clinic(folder / "old", env=env | release.env))
        env |= {"AMBEAT_HOME": str(self.old.home), "AMBEAT_BASE_URL": self.old.url}
        self.new = self.kept(Clinic(folder / "new", env=env))
        self.new.port = self.old.port

    def kept(self, thing):
        return self.stack.enter_context(closing(thing))

    def alerts(self, wearing):
        rows = (alert for alert in self.portal.rows("alerts/") if alert["recording"] == wearing.id)
        return sorted(rows, key=lambda alert: alert["start_s"])

    def to_review(self):
        return {row["id"] for row in self.portal.rows("worklist/") if row["to_review"]}

    def clinicians_work(self):
        reports = self.portal.rows("reports/")
        return {
            "corrections": self.portal.rows(f"recordings/{self.signed.id}/corrections/"),
            "reports": [
                ([each[key] for key in SIGNED], self.portal.api(f"reports/{each['id']}/pdf/"))
                for each in reports
            ],
            "acknowledged": [
                [alert[key] for key in ACKNOWLEDGED]
                for alert in self.portal.rows("alerts/")
                if alert["acknowledged_at"]
            ],
        }

    def wait_until_done(self):
        def is_done():
            self.new.run(TIME_PASSES)
            return self.new.run(IS_DONE)

        wait_until(is_done, "the reanalysis", timeout_s=600, step_s=1)

    def the_release_records_and_is_reviewed(self):
        self.released_version, *sources = self.old.run(SOURCES)
        assert all(Path(source).is_relative_to(self.release.folder) for source in sources)
        seeded = self.old.run(SEED)
        self.old.start()
        self.clinician, self.portal = seeded["clinician"], self.kept(Portal(self.old.url, seeded))
        self.phone = self.kept(
            ReleasedPhone(self.release, self.folder, self.old.url, seeded["code"])
        )
        pauses = [Event("pause", start_s, 4) for start_s in range(100, self.long_s - 60, 600)]
        self.signed = self.phone.wearing(self.long_s, [*pauses, Event("pause", 300, 4)]).send()
        self.changed = self.phone.wearing(150, [Event("v_run", 40, 3)]).send()
        # After the upgrade, a long pause lies across the end of a block, and a longer one follows.
        later = [Event("pause", self.long_s - 2, 7), Event("pause", self.long_s + 115, 11)]
        self.live = self.phone.wearing(self.long_s + 210, pauses + later).send(self.long_s - 30)
        self.old.wait_until_idle(may_fail=True, timeout_s=600)

        self.portal.correct(self.signed.id, kind="mark_noise", start_s=290, end_s=315)
        self.portal.correct(self.signed.id, kind="add_episode", start_s=400, end_s=460, label="af")
        self.portal.acknowledge([*self.alerts(self.signed)[:2], *self.alerts(self.changed)])
        for wearing in (self.signed, self.changed):
            self.portal.sign(wearing.id, "As found.")
        self.old.wait_until_idle(may_fail=True)
        self.work, self.alert_ids = (
            self.clinicians_work(),
            {a["id"] for a in self.portal.rows("alerts/")},
        )
        assert [len(each) for each in self.work.values()] == [2, 3, 3]
        assert (len(self.alerts(self.live)), self.to_review()) == (len(pauses), set())

    def it_stops_with_work_undone(self):
        for name in ("beat", "live", "bulk"):
            self.old.processes[name].kill()
        self.unscreened = [self.phone.wearing(60, [Event("pause", 30, 4)]).send() for _ in range(3)]
        states = self.old.run(FAIL_ONE_AND_ABANDON_ONE, failing=self.unscreened[0].id)
        assert states == ["failed", "results.follow"]
        self.old.processes["web"].kill()

    def the_new_version_serves_the_old_results(self):
        self.version = self.new.run(
            BECOME_THE_NEXT_VERSION,
            released=self.released_version,
            changed_start_ns=self.changed.start_ns,
        )
        assert not any(
            Path(s).is_relative_to(self.release.folder) for s in self.new.run(SOURCES)[1:]
        )
        self.new.start(live=0, bulk=0)
        wait_until(lambda: listens(self.new.port), "the new web server")
        assert self.portal.broken_routes(self.new, [self.signed.id, self.live.id]) == []
        page = self.portal.page(self.signed.id)
        assert ("being reanalysed" in page, "Signed by" in page) == (True, True)
        assert self.portal.api(f"recordings/{self.signed.id}/")["is_reanalysing"]
        assert not {self.signed.id, self.changed.id} & self.to_review()

    def alerts_go_on_with_no_bulk_lane(self):
        self.new.spawn("live", "worker", "--lane=live", "--concurrency=1")
        self.new.spawn("beat", "beat")
        self.wait_for_mail(self.unscreened[1:], 1)
        mails = len(self.smtp.messages)
        self.live.send(self.long_s + 30)
        wait_until(lambda: self.alerts(self.live)[-1]["count"] == 2, "the graver pause")
        self.wait_for_mail([self.live], self.long_s // 600)
        self.joined = pause = self.alerts(self.live)[-1]
        assert pause["start_s"] < self.long_s < pause["end_s"]
        assert len(self.smtp.messages) == mails + 1

    def wait_for_mail(self, wearings, count):
        code = "result = Alert.objects.filter(recording__in=ids).exclude(mailed_at=None).count()"
        ids = [wearing.id for wearing in wearings]
        wait_until(lambda: self.new.run(code, ids=ids) == count * len(ids), "the alerts' e-mail")

    def the_operator_asks_for_it(self):
        status, output = self.new.command("reanalyse")
        assert (status, "Queued" in output) == (0, True), output
        assert self.portal.broken_routes(self.new, [self.signed.id]) == []

    def old_workers_take_work_for_a_while(self):
        self.new.processes["live"].kill()
        self.mails_before_last_pause = len(self.smtp.messages)
        self.live.send(self.long_s + 150)
        for lane in ("live", "bulk"):
            self.old.processes[lane].start()

        def have_failed():
            self.new.run(TIME_PASSES)
            failed = self.new.run("result = list(failed_jobs().values_list('kind', flat=True))")
            return {"results.upkeep", "alerts.retry_mail"} <= set(failed)

        wait_until(have_failed, "the old workers to meet jobs that they do not know", step_s=0.5)
        self.new.processes["live"].start()
        self.new.spawn("bulk", "worker", "--lane=bulk", "--concurrency=1")
        self.live.send(self.long_s + 180)
        for lane in ("live", "bulk"):
            self.old.processes[lane].kill()
        self.wait_until_done()

    def nothing_is_lost(self):
        wearings = [self.signed, self.changed, self.live, *self.unscreened]
        for wearing in wearings:
            summary = self.portal.api(f"recordings/{wearing.id}/summary/")
            assert summary["analysis_version"] == self.version
            assert "being reanalysed" not in self.portal.page(wearing.id)
        assert self.portal.broken_routes(self.new, [self.signed.id, self.live.id]) == []
        assert self.clinicians_work() == self.work
        findings = self.portal.api(f"recordings/{self.signed.id}/summary/")["findings"]
        counts = {finding["label"]: finding["count"] for finding in findings}
        assert (counts["af"], counts["pause"]) == (1, self.long_s // 600)
        assert self.to_review() == {wearing.id for wearing in (self.changed, *self.unscreened)}
        assert "Signed by" in self.portal.page(self.signed.id)
        assert "has changed since" in self.portal.page(self.changed.id)

    def only_news_was_mailed(self):
        alerts = {alert["id"]: alert for alert in self.portal.rows("alerts/")}
        assert self.alert_ids <= alerts.keys()
        mailed = self.new.run(
            "result = list(Alert.objects.exclude(mailed_at=None).values_list('pk'))"
        )
        # An old worker gives the last pause an alert of its own, and a new one has it join one.
        live = self.alerts(self.live)
        assert sum(alert["count"] for alert in live) == self.long_s // 600 + 2
        assert live[-1]["end_s"] - self.long_s == pytest.approx(125.5, abs=1)  # it starts on a beat
        assert [live[-1]["id"]] in mailed
        assert len(self.smtp.messages) > self.mails_before_last_pause
        # It may also repeat the one old alert that has moved to a graver episode, and no other.
        repeats = [alert["id"] for alert in live[:-1] if alert["id"] not in self.alert_ids]
        assert len(repeats) <= 1
        added = [
            (alert["recording"], round(alert["end_s"] / 30), [key] in mailed)
            for key, alert in alerts.items()
            if key not in {*self.alert_ids, *repeats, live[-1]["id"]}
        ]
        assert sorted(added) == sorted(
            [
                (self.changed.id, 1, False),
                (self.changed.id, 3, False),
                *((wearing.id, 1, True) for wearing in self.unscreened),
            ]
        )
        told = self.new.run("result = list(Notification.objects.values_list('alerts', flat=True))")
        assert self.alert_ids & set(told) == {self.joined["id"]}
        assert set(self.smtp.delivered_to) == {self.clinician}

    def the_released_phone_goes_on(self):
        mails = len(self.smtp.messages)
        self.live.send()
        recording_id = self.phone.record_from_virtual_belt(40)
        self.wait_until_done()
        for each in (self.live.id, recording_id):
            assert self.portal.api(f"recordings/{each}/")["state"] == "final"
        self.portal.sign(self.live.id, "Pauses.")
        self.portal.sign(self.changed.id, "Amended.")
        assert not {self.live.id, self.changed.id} & self.to_review()
        assert len(self.smtp.messages) == mails


@pytest.mark.parametrize(
    ("postgres", "minutes", "by_command"),
    [
        pytest.param(True, 20, False, marks=on_postgres, id="quick"),
        pytest.param(False, 180, False, marks=slow, id="sqlite"),
        pytest.param(False, 20, True, marks=slow, id="sqlite-by-command"),
        pytest.param(True, 180, True, marks=[slow, *on_postgres], id="postgres-by-command"),
    ],
)
def test_an_upgrade_loses_nothing_and_needs_nobody(
    release, tmp_path, postgres, minutes, by_command
):
    with ExitStack() as stack:
        upgrade = Upgrade(stack, tmp_path, release, postgres=postgres, minutes=minutes)
        upgrade.the_release_records_and_is_reviewed()
        upgrade.it_stops_with_work_undone()
        upgrade.the_new_version_serves_the_old_results()
        upgrade.alerts_go_on_with_no_bulk_lane()
        if by_command:
            upgrade.the_operator_asks_for_it()
        upgrade.old_workers_take_work_for_a_while()
        upgrade.nothing_is_lost()
        upgrade.only_news_was_mailed()
        upgrade.the_released_phone_goes_on()
