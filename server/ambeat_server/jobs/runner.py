"""Running jobs, and what becomes of one that goes wrong."""

import logging
import time
from datetime import timedelta

from django.db import InterfaceError, OperationalError, connection, transaction

from ambeat import AmbeatError
from ambeat_server.jobs.leases import alike_claim, held, job_claim, lease_kept
from ambeat_server.jobs.models import Job
from ambeat_server.jobs.queue import WAKE_STEP_S, wake
from ambeat_server.jobs.registry import Shortcut, kinds
from ambeat_server.lib.clock import database_now

FAULT_ATTEMPTS = 3
CRASH_ATTEMPTS = 4
# Storage, database and mail come back by themselves: these attempts span about a day.
OUTAGE_ATTEMPTS = 1500
_OUTAGES = (OSError, OperationalError, InterfaceError)
_LONGEST_WAIT_S = 60
_REST_AFTER_FAILURE = timedelta(seconds=30)
_SHIFT_S = 2.0
_BATCH = 32
# Wake-ups would pile up before a busy lane. Celery's own expiry trusts each host's clock.
_WAKE_EXPIRES_S = 20
_RELEASED = {"lease": None, "lease_ends_at": None}

_logger = logging.getLogger(__name__)


def lane_work(lane: str, woken_at: float) -> None:
    """Run a lane's jobs for a short shift, having woken another worker to help or take over.

    ``woken_at`` is when the wake-up was sent, in Unix seconds on the database's clock.
    """
    age_s = max(database_now().timestamp() - woken_at, 0.0)
    if age_s > _WAKE_EXPIRES_S:
        return
    began = time.monotonic()
    watch_s = WAKE_STEP_S[lane] - age_s
    job = job_claim(lane)
    if job is not None:
        wake(lane)
    elif watch_s > 0:
        time.sleep(watch_s)
        job = job_claim(lane)
    while job is not None:
        next_step = time.monotonic() + WAKE_STEP_S[lane]
        alike = alike_claim(job, _BATCH - 1) if _shortcut_of(job) else []
        with lease_kept(job, *alike):
            ran = job_run(job, *alike)
        # Few jobs cost nearly as much as many. One that was run may have queued an alert's mail.
        if not ran and len(alike) < _BATCH - 1:
            time.sleep(max(next_step - time.monotonic(), 0))
        job = job_claim(lane) if time.monotonic() - began < _SHIFT_S else None


def job_run(job: Job, *alike: Job) -> int:
    """Run a claimed job and any that were claimed with it. Return how many no shortcut did."""
    left = _left_by_shortcut([job, *alike])
    for each in left:
        _run(each)
    return len(left)


def _shortcut_of(job: Job) -> Shortcut | None:
    return kinds()[job.kind].shortcut if job.kind in kinds() else None


def _left_by_shortcut(jobs: list[Job]) -> list[Job]:
    if (shortcut := _shortcut_of(jobs[0])) is None:
        return jobs
    try:
        done_keys = shortcut([job.key for job in jobs])
    except Exception:
        # Each job then meets the error by itself, or gets by without the shortcut.
        _logger.exception("The shortcut for %s jobs went wrong.", jobs[0].kind)
        return jobs
    if done := [job for job in jobs if job.key in done_keys]:
        _finish(*done)
    return [job for job in jobs if job.key not in done_keys]


def _run(job: Job) -> None:
    began, began_cpu = time.monotonic(), time.process_time()
    try:
        if job.kind not in kinds():
            raise AmbeatError(f"This version of Ambeat knows no job called {job.kind}.")
        kinds()[job.kind].run(job.key)
    except Exception as error:
        if isinstance(error, (OperationalError, InterfaceError)) and not connection.in_atomic_block:
            connection.close()
        # With its patient erased, the job's row is gone too, and the error means nothing.
        if held(job).exists():
            _logger.exception("Job %s %s went wrong.", job.kind, job.key)
            _give_up_or_retry(job, *_verdict(error))
    else:
        _finish(job)
        took_s = time.monotonic() - began, time.process_time() - began_cpu
        _logger.info("Job %s %s took %.3f s, %.3f s of CPU.", job.kind, job.key, *took_s)


def jobs_sweep() -> None:
    """Take back the jobs of workers that died, and see that each periodic job has its row."""
    now = database_now()
    for job in Job.objects.filter(lease_ends_at__lt=now):
        _logger.warning("The worker that ran job %s %s is gone.", job.kind, job.key)
        reason = "The worker stopped each time it ran this job. It may be short of memory."
        _give_up_or_retry(job, reason, CRASH_ATTEMPTS)
    periodic = {name: kind for name, kind in kinds().items() if kind.every_s}
    present = set(Job.objects.filter(kind__in=periodic).values_list("kind", flat=True))
    missing = [
        Job(kind=name, lane=periodic[name].lane, due_at=now) for name in periodic.keys() - present
    ]
    Job.objects.bulk_create(missing, ignore_conflicts=True)


def _verdict(error: Exception) -> tuple[str, int]:
    """Return the reason to show, and how many attempts such an error is worth."""
    if isinstance(error, AmbeatError):
        return str(error), 1
    reason = f"{type(error).__name__}: {error}"
    is_outage = isinstance(error, _OUTAGES) and not isinstance(error, FileNotFoundError)
    return reason, OUTAGE_ATTEMPTS if is_outage else FAULT_ATTEMPTS


def _finish(job: Job, *alike: Job) -> None:
    again = {**_RELEASED, "attempts": 0, "failed_at": None, "reason": ""}
    unwanted = held(job, *alike).filter(wanted=False)
    if every_s := kinds()[job.kind].every_s:
        due_at = database_now() + timedelta(seconds=every_s)
        settled = unwanted.update(**again, wanted=True, due_at=due_at)
    else:
        settled, _ = unwanted.delete()
    if settled <= len(alike):
        held(job, *alike).update(**again)


@transaction.atomic
def _give_up_or_retry(job: Job, reason: str, attempts: int) -> None:
    now, kind = database_now(), kinds().get(job.kind)
    reason = reason.replace("\0", "").encode(errors="replace").decode()[:1000]
    if job.attempts < attempts:
        due_at = now + timedelta(seconds=min(2 ** (job.attempts - 1), _LONGEST_WAIT_S))
        # An outage that lasts is shown to the admin, though the attempts go on.
        failed_at = job.failed_at or (now if job.attempts >= 10 else None)
        held(job).update(
            **_RELEASED, wanted=True, due_at=due_at, reason=reason, failed_at=failed_at
        )
        return
    due_at = now + _REST_AFTER_FAILURE
    failed = {**_RELEASED, "attempts": 0, "due_at": due_at, "failed_at": now, "reason": reason}
    if kind and kind.every_s:
        failed["wanted"] = True
    if held(job).update(**failed) and kind and kind.on_failure:
        kind.on_failure(job.key, reason)
