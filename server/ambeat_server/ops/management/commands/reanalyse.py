from typing import Any

from django.core.management.base import BaseCommand

from ambeat.pipeline import ANALYSIS_VERSION
from ambeat_server.recordings.models import Recording
from ambeat_server.results.services import recording_reanalyse


class Command(BaseCommand):
    help = "Queue the recordings that an older version of the analysis last saw."
    requires_system_checks: list[str] = []

    def handle(self, **options: Any) -> None:
        outdated = list(Recording.objects.filter(result__analysis_version__lt=ANALYSIS_VERSION))
        for recording in outdated:
            recording_reanalyse(recording=recording, by=None)
        self.stdout.write(f"Queued {len(outdated)} recordings.")
