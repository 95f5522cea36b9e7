"""A worker holds a lease on the job that it runs. If the worker dies, the lease runs out."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from django.conf import settings
from django.db import Error, connection, transaction
from django.db.models import QuerySet

from ambeat_server.jobs.models import Job
from ambeat_server.lib.clock import database_now
from ambeat_server.lib.models import fields_set

_CLAIM = ("wanted", "lease", "attempts", "due_at", "lease_ends_at")


def waiting_jobs(lane: str) -> QuerySet:
    return Job.objects.filter(lane=lane, wanted=True, lease=None, due_at__lte=database_now())


def job_claim(lane: str) -> Job | None:
    """Take the lane's most pressing job."""
    with transaction.atomic():
        in_turn = waiting_jobs(lane).order_by("priority", "due_at")
        job = in_turn.select_for_update(skip_locked=True).first()
        if job is not None:
            job.wanted, job.lease, job.attempts = False, uuid.uuid4(), job.attempts + 1
            # Should it be asked for again while it runs, it waits its turn from now.
            job.due_at = database_now()
            job.lease_ends_at = job.due_at + timedelta(seconds=settings.JOB_LEASE_S)
            job.save(update_fields=_CLAIM)
    return job


def alike_claim(job: Job, most: int) -> list[Job]:
    """Take more waiting jobs of a claimed one's kind, under its lease.

    One that has been tried before runs alone, so that it cannot take others down with it again.
    """
    if job.attempts > 1:
        return []
    waiting = Job.objects.filter(lane=job.lane, wanted=True, lease=None, due_at__lte=job.due_at)
    in_turn = waiting.filter(kind=job.kind, attempts=0).order_by("priority", "due_at")
    claim = {name: getattr(job, name) for name in _CLAIM}
    with transaction.atomic():
        if alike := list(in_turn.select_for_update(skip_locked=True)[:most]):
            Job.objects.filter(pk__in=[each.pk for each in alike]).update(**claim)
    for each in alike:
        fields_set(each, claim)
    return alike


def held(job: Job, *alike: Job) -> QuerySet:
    """Return a query for the jobs' rows, without any whose lease has passed to another run."""
    return Job.objects.filter(pk__in=[each.pk for each in (job, *alike)], lease=job.lease)


@contextmanager
def lease_kept(job: Job, *alike: Job) -> Iterator[None]:
    done = threading.Event()

    def renew() -> None:
        while not done.wait(settings.JOB_LEASE_S / 4):
            with suppress(Error):
                ends_at = database_now() + timedelta(seconds=settings.JOB_LEASE_S)
                held(job, *alike).update(lease_ends_at=ends_at)
            connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        done.set()
