"""The web process's CPU time to take in a chunk on PostgreSQL, with `quick_sql` and with the ORM.

Each request passes through the whole WSGI application. The two ways take turns, round by round,
so that other load on the machine falls on both alike.
"""

import statistics
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from unittest import mock

from ambeat.simulate import simulate
from tests.benchmarks.tables import print_table
from tests.support.clinic import Clinic
from tests.support.services import Postgres, Redis
from tests.support.uploads import Upload

ROUNDS, CHUNKS_A_ROUND = 20, 50
_MEASURE = """
    from tests.benchmarks.bench_quick_sql import measure

    call_command("migrate", verbosity=0, skip_checks=True)
    result = measure(Patient.objects.create(name="Benchmark"))
"""


def orm_get(model, *, with_its=None, **equal):
    return model.objects.select_related(with_its).get(**equal)


def orm_chunk_add(model, equal, changes, *, then):
    from django.db import transaction
    from django.db.models import F

    from ambeat_server.lib.clock import database_now

    chunk, usage, job = (insert.row for insert in then)
    with transaction.atomic():
        count = model.objects.filter(**equal).update(**changes)
        chunk.save(force_insert=True)
        sums = {name: F(name) + getattr(usage, name) for name in ("requests", "stored_bytes")}
        type(usage).objects.filter(pk=usage.pk).update(**sums)
        job.due_at = database_now()
        type(job).objects.bulk_create(
            [job], update_conflicts=True, unique_fields=["kind", "key"], update_fields=["wanted"]
        )
    return count


WAYS = {
    "`quick_sql`": {},
    "ORM": {
        "api.authentication.row_get": orm_get,
        "access.row_get": orm_get,
        "recordings.services.rows_update": orm_chunk_add,
    },
}


def measure(patient):
    """Return each way's CPU ms a chunk, for every round but a first one that warms up."""
    from tests.support.people import enrol_phone

    phone, signal = enrol_phone(patient), simulate(30 * CHUNKS_A_ROUND).recording
    phone.defaults["HTTP_HOST"] = "localhost"
    times_ms = {way: [] for way in WAYS}
    for turn in range(ROUNDS + 1):
        for way in sorted(WAYS, reverse=turn % 2):
            upload = Upload(phone, signal).stream([])
            with ExitStack() as patches:
                for name, replacement in WAYS[way].items():
                    patches.enter_context(mock.patch(f"ambeat_server.{name}", replacement))
                times_ms[way].append(cpu_ms_a_chunk(upload))
    return {way: rounds[1:] for way, rounds in times_ms.items()}


def cpu_ms_a_chunk(upload):
    from django.test import RequestFactory

    from ambeat_server.wsgi import application

    factory, statuses = RequestFactory(**upload.client.defaults), []
    requests = [
        factory.put(f"/api/v1/device/recordings/{upload.id}/chunks/{sequence}/", data)
        for sequence, data in enumerate(upload.chunks)
    ]
    began_s = time.process_time()
    for request in requests:
        application(request.environ, lambda status, headers: statuses.append(status)).close()
    taken_ms = 1000 * (time.process_time() - began_s)
    assert set(statuses) == {"201 Created"}, statuses
    return taken_ms / len(requests)


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Postgres()) as postgres,
        closing(Redis(Path(folder))) as redis,
        closing(Clinic(Path(folder), postgres=postgres, redis=redis)) as clinic,
    ):
        times_ms = clinic.run(_MEASURE)
    print_table(
        f"CPU ms a chunk, over {ROUNDS} rounds of {CHUNKS_A_ROUND} chunks",
        ["Statements built by", "Median", "Least", "Most"],
        [(way, statistics.median(ms), min(ms), max(ms)) for way, ms in times_ms.items()],
    )


if __name__ == "__main__":
    main()
