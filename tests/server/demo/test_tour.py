"""The demo's first page shows what its banner says."""

import numpy as np
import pytest
from django.test import Client
from django.urls import reverse

from ambeat.report import read_strip
from ambeat_server.alerts.models import Alert
from ambeat_server.demo import seed, tour
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.results.selectors import analysis_load
from tests.support.jobs import run_jobs


@pytest.fixture
def clinician(db, settings):
    settings.ROOT_URLCONF = tour.__name__
    return seed.account_create("clinician").user


def test_the_first_link_shows_artifact_cleaned_away_beside_a_run_that_is_kept(clinician, client):
    seed.runner_create(clinician)
    run_jobs()
    timeline, middle_s = Recording.objects.get(timeline=None), seed.RUNNER_MIDDLE_S
    landed = client.get(f"/start/{tour._TOKEN}/", follow=True)
    assert landed.request["PATH_INFO"] == reverse("review:viewer", args=[timeline.pk])
    analysis = analysis_load(timeline)
    (run,) = analysis.episodes
    assert (run.label, middle_s < run.start_s < run.end_s < middle_s + 5) == ("v_run", True)
    assert Alert.objects.count() == 1
    left, right = (
        read_strip(StoredSource(timeline), analysis, *span_s, marks=False)
        for span_s in ((middle_s - 4, middle_s - 1), (run.start_s, run.end_s))
    )
    assert set(left.beat_label) == {"N"}
    assert np.std(left.clean_mv) < 0.5 * np.std(left.raw_mv)
    assert np.std(right.clean_mv) > 0.8 * np.std(right.raw_mv)


def test_the_live_belts_link_waits_for_its_first_signal(clinician, signed_in):
    seed.study_create(seed.patient_create("Live", clinician, seed.LIVE_NUMBER), clinician, days=7)
    waiting = signed_in(clinician).get("/demo/live/")
    assert ("is recording" in waiting.text, waiting["Refresh"]) == (True, "2")


def test_only_the_printed_link_signs_in(clinician):
    stranger = Client()
    assert stranger.get("/start/güessed/").status_code == 404
    assert stranger.get("/demo/mail/").url.startswith("/sign-in/")
