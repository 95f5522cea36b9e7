"""Prometheus metrics, read from the database so that any web process gives the whole clinic's."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import timedelta

from django.db.models import Count, Min, Q, Sum
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from ambeat_server.alerts.notifications import overdue_alerts
from ambeat_server.alerts.selectors import unreachable_people
from ambeat_server.calibration.selectors import damaged_versions
from ambeat_server.jobs.leases import waiting_jobs
from ambeat_server.jobs.models import Job, Lane
from ambeat_server.jobs.queue import failed_jobs
from ambeat_server.jobs.registry import kinds
from ambeat_server.lib.clock import database_now
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.results.planning import BACKGROUND
from ambeat_server.results.stage_failures import failing_stages, results_with_failed_stages
from ambeat_server.results.upgrading import reanalysis_backlog

_RATE_WINDOW_S = 60


class ClinicCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield from _queues()
        yield from _ingest()
        yield from _failures()
        yield from _analysis()


def _queues() -> Iterator[GaugeMetricFamily]:
    now = database_now()
    # Work in the background is meant to wait.
    since = Min("due_at", filter=Q(priority__lt=BACKGROUND))
    lanes = {
        lane: waiting_jobs(lane).aggregate(jobs=Count("pk"), since=since) for lane in Lane.values
    }
    lags_s = {lane: (now - (row["since"] or now)).total_seconds() for lane, row in lanes.items()}
    yield _by("lane", "queue_lag_seconds", "How long the oldest due job has waited.", lags_s)
    counts = {lane: row["jobs"] for lane, row in lanes.items()}
    yield _by("lane", "queue_jobs", "Jobs that are due and not running.", counts)


def _ingest() -> Iterator[GaugeMetricFamily]:
    since = timezone.now() - timedelta(seconds=_RATE_WINDOW_S)
    recent = Chunk.objects.filter(received_at__gte=since)
    totals = recent.aggregate(chunks=Sum("count", default=0), bytes=Sum("size", default=0))
    for unit, total in totals.items():
        meaning = "Stored, averaged over the last minute."
        yield _gauge(f"ingest_{unit}_per_second", meaning, total / _RATE_WINDOW_S)
    live = Recording.objects.filter(finished_at=None, is_timeline=False).count()
    yield _gauge("recordings_live", "Recordings that have not finished.", live)


def _failures() -> Iterator[GaugeMetricFamily]:
    failed = dict(failed_jobs().order_by().values_list("kind").annotate(Count("pk")))
    yield _by("kind", "jobs_failed", "Jobs shown as failed.", dict.fromkeys(kinds(), 0) | failed)
    retrying = Job.objects.filter(failed_at=None).exclude(reason="").count()
    yield _gauge("jobs_retrying", "Jobs that went wrong and will be tried again.", retrying)
    unmailed = overdue_alerts().count()
    yield _gauge("alerts_unmailed", "Alerts whose e-mail has not gone out to everyone.", unmailed)
    unreachable = unreachable_people().count()
    yield _gauge("recipients_unreachable", "People whose alert e-mails fail.", unreachable)


def _analysis() -> Iterator[GaugeMetricFamily]:
    meaning = "Recordings that are being reanalysed, or wait to be."
    yield _gauge("recordings_reanalysing", meaning, reanalysis_backlog())
    meaning = "Recordings on which any optional stage fails."
    yield _gauge("recordings_incomplete", meaning, results_with_failed_stages().count())
    counts: Counter[str] = Counter()
    for (stage, _), count in failing_stages().items():
        counts[stage] += count
    yield _by("stage", "stages_failed", "Recordings on which an optional stage fails.", counts)
    meaning = "Active movement models that cannot be loaded."
    yield _gauge("models_damaged", meaning, damaged_versions().count())


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"ambeat_{name}", meaning, value)


def _by(label: str, name: str, meaning: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"ambeat_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
