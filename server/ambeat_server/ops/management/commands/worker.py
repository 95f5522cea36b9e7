import gc
import os
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from ambeat_server.celery import app
from ambeat_server.jobs.models import Lane
from ambeat_server.jobs.registry import kinds
from ambeat_server.ops.sizing import default_processes

# On a busy host the portal comes first and alerts second, and long jobs still move.
_NICENESS: dict[str, int] = {Lane.LIVE: 8, Lane.BULK: 14}
_RECYCLE_ABOVE_KB = 1_000_000


class Command(BaseCommand):
    help = "Run a Celery worker. A server needs at least one for each lane."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--lane",
            required=True,
            choices=Lane.values,
            help="live: new signal and alerts; bulk: everything long",
        )
        parser.add_argument(
            "--concurrency",
            type=int,
            default=default_processes(),
            help="processes, each with up to two database connections (default: %(default)s)",
        )

    def handle(self, *, lane: str, concurrency: int, **options: Any) -> None:
        os.nice(_NICENESS[lane])
        kinds()
        gc.freeze()  # what is loaded stays shared among the processes, and is never scanned again
        app.worker_main(
            [
                *("--quiet", "worker", "--queues", lane, "--hostname", f"{lane}-{os.getpid()}@%h"),
                *(
                    "--concurrency",
                    str(concurrency or default_processes()),  # to Celery, 0 is one for each core
                    "--max-memory-per-child",
                    f"{_RECYCLE_ABOVE_KB}",
                ),
                *("--without-gossip", "--without-mingle", "--without-heartbeat"),
            ]
        )
