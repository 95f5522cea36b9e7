"""Ordered studies, and simulated recordings that a phone sends into them."""

from datetime import timedelta
from functools import cache
from unittest import mock

from django.utils import timezone

from ambeat.simulate import Event, simulate
from ambeat_server.recordings.models import Recording
from ambeat_server.studies.orders import Order, study_order
from tests.support.jobs import run_jobs
from tests.support.reviewing import fresh
from tests.support.uploads import Upload

HOUR_S, DAY_S = 3600, 86400
PAUSE_S = 20


def order(patient, *, days=1, ago_s=6 * HOUR_S, **facts):
    start = timezone.now().replace(microsecond=0) - timedelta(seconds=ago_s)
    ordered, by = Order("Syncope", **facts), patient.care_team.get(role="clinician")
    return study_order(patient=patient, order=ordered, days=days, start=start, by=by)


def later(**delay):
    return mock.patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(**delay))


@cache
def signal(pause_s=0.0, *, duration_s=40, fs_hz=130):
    """A short recording, with a pause of this length at about `PAUSE_S`."""
    script = [Event("pause", PAUSE_S, pause_s)] if pause_s else []
    return simulate(duration_s, fs_hz=fs_hz, script=script).recording


def upload_at(phone, study, at_s, recording=None):
    return Upload(phone, recording or signal(), start_ns=study.start_ns + round(at_s * 1e9))


def sent(phone, study, at_s, recording=None):
    """Send a whole recording that begins so long after the study does, and return its row."""
    upload = upload_at(phone, study, at_s, recording).whole()
    run_jobs()
    return Recording.objects.get(pk=upload.id)


def timeline_of(study):
    study.refresh_from_db()
    return fresh(study.timeline)
