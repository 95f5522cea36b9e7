"""Asking for work. The database holds the jobs; a broker message only wakes a worker."""

import logging
import time
from collections.abc import Mapping
from functools import partial
from uuid import UUID

from django.db import Error, transaction
from django.db.models import QuerySet
from kombu.exceptions import OperationalError

from ambeat_server.celery import WORK_TASK, app
from ambeat_server.jobs.models import Job, Lane
from ambeat_server.jobs.registry import kinds
from ambeat_server.lib.clock import database_now
from ambeat_server.lib.failures import discreet_reason
from ambeat_server.lib.quick_sql import Insert

WAKE_STEP_S: dict[str, float] = {Lane.LIVE: 1.0, Lane.BULK: 0.25}
"""A process wakes a lane at most this often, and the woken worker watches for this long.

Chunks come without cease, and those of one step are taken together.
"""

_BROKER_REST_S = 10.0
_WANT_AGAIN = 'ON CONFLICT ("kind", "key") DO UPDATE SET "wanted" = TRUE'
_logger = logging.getLogger(__name__)
_quiet_until: dict[str, float] = {}


def job_enqueue(kind: str, key: str, *, patient_id: UUID | None = None) -> None:
    """Queue a job, as part of the caller's transaction. If it is running, it will run again.

    ``kind`` is a name declared with `registry.job`, whose handler will be given ``key``. A job with
    a ``patient_id`` is erased with that patient. Raises `KeyError` for an unknown kind.
    """
    jobs_enqueue(kind, {key: 0}, patient_id=patient_id)


def jobs_enqueue(kind: str, priorities: Mapping[str, int], *, patient_id: UUID | None) -> None:
    """Queue a job, as `job_enqueue` does, for each key of ``priorities``. Lower ones run sooner."""
    for key, priority in priorities.items():
        job_insert(kind, key, patient_id=patient_id, priority=priority).run()
    if priorities:
        wake_on_commit(kind)


def job_insert(kind: str, key: str, *, patient_id: UUID | None, priority: int) -> Insert:
    """Return what queues a job as part of another statement. Call `wake_on_commit` after it."""
    job = Job(kind=kind, key=key, patient_id=patient_id, lane=kinds()[kind].lane, priority=priority)
    return Insert(job, _WANT_AGAIN, "due_at")


def wake_on_commit(kind: str) -> None:
    transaction.on_commit(partial(_wake_unless_just_woken, kinds()[kind].lane))


def failed_jobs() -> QuerySet:
    return Job.objects.exclude(failed_at=None).select_related("patient").order_by("-failed_at")


def job_requeue(job: Job) -> bool:
    """Queue a failed job again. Return False, and change nothing, if it is no longer failed."""
    # Another version may have given it another lane.
    lane = kinds()[job.kind].lane if job.kind in kinds() else Lane.BULK
    fresh = {"wanted": True, "due_at": database_now(), "failed_at": None, "reason": ""}
    if not Job.objects.filter(pk=job.pk).exclude(failed_at=None).update(**fresh, lane=lane):
        return False
    transaction.on_commit(partial(wake, lane))
    return True


def wake(lane: str) -> None:
    """Tell a worker to look for jobs. If the message is lost, beat's next one does as well."""
    _quiet_until[lane] = time.monotonic() + WAKE_STEP_S[lane]
    try:
        arguments = (lane, database_now().timestamp())
        app.send_task(WORK_TASK, arguments, queue=lane, retry=False, ignore_result=True)
    except Error:
        # The caller's work is committed, and must not be reported as failed.
        _logger.warning("The database failed before a worker was woken. Jobs wait.")
    except (OperationalError, OSError) as error:
        # Uploads must not each wait for a broker that is down.
        _quiet_until[lane] = time.monotonic() + _BROKER_REST_S
        _logger.warning(
            "The broker cannot be reached: %s. Jobs wait in the database.", discreet_reason(error)
        )


def _wake_unless_just_woken(lane: str) -> None:
    if time.monotonic() >= _quiet_until.get(lane, 0.0):
        wake(lane)
