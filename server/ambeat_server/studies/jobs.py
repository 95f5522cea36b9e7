from datetime import timedelta

from django.utils import timezone

from ambeat_server.jobs.registry import job
from ambeat_server.recordings.models import Recording
from ambeat_server.studies.periods import due_periods_close
from ambeat_server.studies.placing import recordings_gather
from ambeat_server.studies.wear import behind_flags_update

_LATELY = timedelta(days=2)


@job("studies.advance", title="End the studies whose days have passed", every_s=60)
def advance(key: str) -> None:
    # A recording that began before a period reaches into it only as it grows.
    recordings_gather(Recording.objects.filter(last_data_at__gt=timezone.now() - _LATELY))
    due_periods_close()


@job("studies.wear", title="Find the patients who are falling behind", every_s=900)
def wear(key: str) -> None:
    behind_flags_update()
