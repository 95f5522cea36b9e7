from typing import Any

from django.core.management.base import BaseCommand

from ambeat_server.celery import app
from ambeat_server.ops.supervisor import end_with_supervisor


class Command(BaseCommand):
    help = "Run Celery beat, which has lost, delayed and periodic jobs picked up."
    requires_system_checks: list[str] = []

    def handle(self, **options: Any) -> None:
        end_with_supervisor()
        app.Beat(quiet=True).run()
