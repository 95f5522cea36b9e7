import time
from datetime import timedelta
from unittest import mock

import pytest
from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

from ambeat import AmbeatError
from ambeat_server.audit.models import AuditEvent
from ambeat_server.jobs import queue, registry, runner
from ambeat_server.jobs.leases import alike_claim, job_claim, lease_kept
from ambeat_server.jobs.models import Job
from ambeat_server.jobs.queue import failed_jobs, job_enqueue, jobs_enqueue
from ambeat_server.manage.services import job_retry
from tests.support.jobs import run_jobs


@pytest.fixture
def handler(db):
    """The handler of the kind "test". Its `failed` is the kind's on_failure."""
    handler = mock.Mock()
    with mock.patch.dict(registry.kinds(), clear=True):
        registry.job("test", title="Test", on_failure=handler.failed)(handler)
        yield handler


def lose_worker():
    job = job_claim("bulk")
    Job.objects.update(lease_ends_at=timezone.now() - timedelta(seconds=1))
    runner.jobs_sweep()
    Job.objects.update(due_at=timezone.now())
    return job


def test_asking_twice_runs_once_and_leaves_no_row(handler):
    job_enqueue("test", "a")
    job_enqueue("test", "a")
    assert (run_jobs(), Job.objects.count()) == (["test"], 0)


def test_a_job_asked_for_while_it_runs_runs_again_but_not_beside_itself(handler):
    job_enqueue("test", "a")
    running = job_claim("bulk")
    job_enqueue("test", "a")
    assert job_claim("bulk") is None
    runner.job_run(running)
    assert run_jobs() == ["test"]


def test_a_job_goes_with_its_transaction(handler):
    with transaction.atomic():
        job_enqueue("test", "a")
        transaction.set_rollback(True)
    assert run_jobs() == []


def test_a_lower_priority_runs_sooner(handler):
    jobs_enqueue("test", {"third": 2, "second": 1}, patient_id=None)
    job_enqueue("test", "first")
    run_jobs()
    assert [call.args[0] for call in handler.call_args_list] == ["first", "second", "third"]


@pytest.mark.parametrize(
    ("error", "runs", "reason"),
    [(AmbeatError("No\0 signal."), 1, "No signal."), (KeyError(5), 3, "KeyError: 5")],
)
def test_a_failure_shows_its_reason_and_can_be_retried(handler, admin, error, runs, reason):
    handler.side_effect = error
    job_enqueue("test", "a")
    assert len(run_jobs(may_fail=True)) == runs
    handler.failed.assert_called_once_with("a", reason)
    assert failed_jobs().get().reason == reason
    handler.side_effect = None
    job_retry(job=failed_jobs().get(), by=admin)
    assert (run_jobs(), Job.objects.count()) == (["test"], 0)
    assert AuditEvent.objects.filter(action="job.retry").count() == 1


def test_a_long_outage_is_shown_and_outlasted(handler):
    handler.side_effect = OSError("disk gone")
    job_enqueue("test", "a")
    run_jobs(may_fail=True)
    assert "disk gone" in failed_jobs().get().reason
    handler.side_effect = None
    Job.objects.update(due_at=timezone.now())
    assert (run_jobs(), handler.failed.called) == (["test"], False)


def test_a_dead_workers_job_is_run_again_and_its_late_word_ignored(handler):
    job_enqueue("test", "a")
    late = lose_worker()
    current = job_claim("bulk")
    runner.job_run(late)
    assert Job.objects.get().lease == current.lease


def test_a_job_that_kills_every_worker_ends_as_failed(handler):
    job_enqueue("test", "a")
    for _ in range(runner.CRASH_ATTEMPTS):
        lose_worker()
    assert job_claim("bulk") is None
    assert "worker stopped" in handler.failed.call_args.args[1]


@pytest.mark.django_db(transaction=True)
def test_a_long_job_keeps_its_lease(handler, settings):
    settings.JOB_LEASE_S = 0.2
    job_enqueue("test", "a")
    job, deadline = job_claim("bulk"), time.monotonic() + 30
    with lease_kept(job):
        while Job.objects.get().lease_ends_at == job.lease_ends_at:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_a_periodic_job_queues_itself_even_after_failing(handler):
    registry.job("tick", title="Tick", every_s=60)(handler)
    runner.jobs_sweep()
    assert run_jobs() == ["tick"]
    handler.side_effect = AmbeatError("Broken.")
    Job.objects.update(due_at=timezone.now())
    assert (run_jobs(may_fail=True), Job.objects.get().wanted) == (["tick"], True)


def test_a_kind_from_another_version_fails_clearly(handler):
    Job.objects.create(kind="gone", lane="bulk")
    run_jobs(may_fail=True)
    assert "no job called gone" in failed_jobs().get().reason


def test_a_broker_that_is_down_loses_no_job_and_is_left_alone(
    handler, django_capture_on_commit_callbacks
):
    down = mock.patch.object(queue.app, "send_task", side_effect=OperationalError)
    with down as send, mock.patch.dict(queue._quiet_until, clear=True):
        with django_capture_on_commit_callbacks(execute=True):
            job_enqueue("test", "a")
            job_enqueue("test", "b")
        assert send.call_count == 1
    assert run_jobs() == ["test", "test"]


@pytest.fixture
def batch(handler):
    """Three claimed jobs of a kind whose shortcut, `handler.shortcut`, does "a" and "b"."""
    handler.shortcut.return_value = {"a", "b"}
    registry.job("test", title="Test", shortcut=handler.shortcut)(handler)
    for key in "abc":
        job_enqueue("test", key)
    first = job_claim("bulk")
    return [first, *alike_claim(first, 10)]


def test_only_what_a_shortcut_leaves_is_run_and_what_was_asked_for_again_stays(handler, batch):
    assert job_claim("bulk") is None
    job_enqueue("test", "b")
    runner.job_run(*batch)
    handler.shortcut.assert_called_once_with(["a", "b", "c"])
    handler.assert_called_once_with("c")
    assert list(Job.objects.values_list("key", "wanted", "lease")) == [("b", True, None)]


def test_a_shortcut_that_fails_leaves_every_job_to_run(handler, batch):
    handler.shortcut.side_effect = ValueError
    runner.job_run(*batch)
    assert (handler.call_count, Job.objects.count()) == (3, 0)


def test_the_jobs_of_a_lost_worker_run_again_one_at_a_time(batch):
    lose_worker()
    job_enqueue("test", "d")
    assert alike_claim(job_claim("bulk"), 10) == []
    Job.objects.filter(key="d").update(priority=0, due_at=timezone.now() - timedelta(hours=1))
    assert alike_claim(job_claim("bulk"), 10) == []


def test_a_failed_job_runs_again_in_the_lane_that_its_kind_has_now(handler):
    failed = Job.objects.create(kind="test", lane="gone", wanted=False, failed_at=timezone.now())
    queue.job_requeue(failed)
    assert run_jobs() == ["test"]
