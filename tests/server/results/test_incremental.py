"""Analysis as chunks arrive."""

from datetime import timedelta
from unittest import mock

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

import ambeat
from ambeat import pipeline
from ambeat.simulate import Event, simulate
from ambeat_server.alerts.models import Alert
from ambeat_server.clinic.models import patient_folder
from ambeat_server.jobs.models import Job
from ambeat_server.jobs.queue import failed_jobs
from ambeat_server.manage.services import job_retry
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.results import blocks, planning
from ambeat_server.results.combining import silent_recordings_catch_up
from ambeat_server.results.models import Result
from ambeat_server.results.planning import LIVE_BLOCKS
from ambeat_server.results.selectors import analysis_load, days_of
from ambeat_server.storage.files import discarded_files_delete, folder_erase
from ambeat_server.storage.models import DiscardedFile
from tests.support.jobs import run_jobs
from tests.support.uploads import Upload

SCRIPT = [Event("pause", 598, 4), Event("v_run", 900, 3), Event("walking", 1100, 200, 4)]
SIGNAL = simulate(1500, seed=2, script=SCRIPT).recording
SHORT = simulate(90, seed=3).recording


def row(upload):
    return Recording.objects.get(pk=upload.id)


def assert_equals_a_run_over_the_whole(recording):
    signal = StoredSource(recording).window(0, recording.duration_s + 1).recording
    whole = pipeline.combine(
        pipeline.analyze_blocks(ambeat.source.RecordingSource(signal)),
        limits=blocks.limits_of(recording.patient),
    )
    stored = analysis_load(recording)
    assert recording.result.state == "final"
    assert stored.episodes == whole.episodes
    for table in ("beats", "timeline", "minutes"):
        for name, column in getattr(whole, table).columns.items():
            np.testing.assert_array_equal(getattr(stored, table).columns[name], column, name)


def failing_on(index, error):
    analyze_block = pipeline.analyze_block

    def analyse(source, at, **options):
        if at == index:
            raise error
        return analyze_block(source, at, **options)

    return mock.patch.object(pipeline, "analyze_block", analyse)


@pytest.mark.parametrize("shuffled", [False, True])
def test_chunks_in_any_order_end_as_a_run_over_the_whole(phone, shuffled, monkeypatch):
    monkeypatch.setattr(planning, "LIVE_BLOCKS", 1)
    upload = Upload(phone, SIGNAL)
    order = np.random.default_rng(0).permutation(50) if shuffled else np.arange(50)
    for batch in np.split(order, [1, 20, 21, 38, 48]):
        upload.stream(batch.tolist())
        run_jobs()
        assert row(upload).result.state == "provisional"
    upload.finish()
    run_jobs()
    assert_equals_a_run_over_the_whole(row(upload))
    assert sorted(Alert.objects.values_list("label", flat=True)) == ["pause", "v_run"]


def test_a_chunk_after_the_final_analysis_is_taken_in(phone):
    upload = Upload(phone, SHORT).stream([0, 1])
    upload.finish(2)
    run_jobs()
    upload.send(2)
    run_jobs()
    assert analysis_load(row(upload)).end_s == 90
    assert_equals_a_run_over_the_whole(row(upload))


def test_a_new_chunk_costs_the_same_however_long_the_recording(phone):
    def cost_after(blocks_before):
        upload = Upload(phone, SHORT)
        upload.facts["start_ns"] -= (blocks_before * 600 + 200) * 10**9
        upload.stream([0, 1])
        run_jobs()
        upload.send(2)
        reads = mock.patch.object(default_storage, "open", wraps=default_storage.open)
        with reads as opened, CaptureQueriesContext(connection) as queries:
            return run_jobs(), len(queries), opened.call_count

    assert cost_after(LIVE_BLOCKS) == cost_after(40)


@pytest.mark.parametrize("reason", ["someone looks", "the days are read", "the belt goes quiet"])
def test_a_live_analysis_catches_up_when(phone, reason):
    upload = Upload(phone, SHORT).stream([0])
    run_jobs()
    upload.send(1)
    run_jobs()
    assert row(upload).result.analysed_s == 30
    Result.objects.update(analysed_at=timezone.now() - timedelta(minutes=6))
    if reason == "someone looks":
        analysis_load(row(upload))
    elif reason == "the days are read":
        days_of(phone.device.patient_id)
    else:
        Recording.objects.update(last_data_at=timezone.now() - timedelta(minutes=6))
        silent_recordings_catch_up()
    run_jobs()
    assert row(upload).result.analysed_s == 60


def test_a_fortnights_backlog_leaves_the_live_lane_one_short_job(phone):
    backlog = Upload(phone, SHORT)
    backlog.facts["start_ns"] -= 14 * 86400 * 10**9
    backlog.stream()
    with mock.patch.object(pipeline, "analyze_block", wraps=pipeline.analyze_block) as analysed:
        assert run_jobs(lanes=["live"]) == ["results.follow"]
    assert analysed.call_count == planning.LIVE_BLOCKS
    assert Job.objects.filter(lane="bulk").count() == 14 * 144 // planning.BLOCKS_A_JOB


def test_a_recording_with_no_chunks_ends_with_a_reason(phone):
    upload = Upload(phone, SHORT).stream([])
    upload.finish(0)
    run_jobs()
    assert (row(upload).result.state, "too short" in row(upload).result.headline) == ("final", True)


def test_a_failed_analysis_shows_why_keeps_the_raw_data_and_hides_no_alert(phone, admin):
    upload = Upload(phone, SIGNAL).whole()
    with failing_on(0, ZeroDivisionError("no slope")):
        run_jobs(may_fail=True)
    result = row(upload).result
    assert (result.state, result.reason) == ("failed", "ZeroDivisionError: no slope")
    assert [data for _, data in StoredSource(row(upload)).chunk_bytes()] == upload.chunks
    assert Alert.objects.filter(label="v_run").count() == 1
    job_retry(job=failed_jobs().get(), by=admin)
    run_jobs()
    assert (row(upload).result.state, row(upload).result.reason) == ("final", "")
    assert Alert.objects.count() == 2


def test_a_patient_erased_while_their_job_runs_leaves_nothing(phone, patient):
    Upload(phone, SHORT).whole()
    folder, analyze_block = patient_folder(patient.pk), pipeline.analyze_block

    def erase_meanwhile(*arguments, **options):
        analysed = analyze_block(*arguments, **options)
        patient.delete()
        folder_erase(folder)
        return analysed

    with mock.patch.object(pipeline, "analyze_block", erase_meanwhile):
        run_jobs()
    DiscardedFile.objects.update(delete_at=timezone.now())
    discarded_files_delete()
    assert (Job.objects.count(), default_storage.exists(folder)) == (0, False)


def test_results_of_an_older_analysis_are_rebuilt_on_command(patient):
    recording_import(patient=patient, signal=SHORT)
    run_jobs()
    call_command("reanalyse")
    assert run_jobs() == []
    Result.objects.update(analysis_version=0)
    call_command("reanalyse")
    assert "results.combine" in run_jobs()
    assert Result.objects.get().analysis_version == pipeline.ANALYSIS_VERSION
