from typing import Any

from django.core.management.base import BaseCommand

from ambeat_server.celery import app


class Command(BaseCommand):
    help = "Run Celery beat, which has lost, delayed and periodic jobs picked up."
    requires_system_checks: list[str] = []

    def handle(self, **options: Any) -> None:
        app.Beat(quiet=True).run()
