"""Plain chunks wait for their analysis, and nothing that anyone needs waits with them."""

import uuid
from datetime import timedelta
from unittest import mock

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from ambeat import pipeline
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from ambeat_server.alerts.criteria import clinic_criteria_set, patient_criteria_set
from ambeat_server.alerts.models import Alert
from ambeat_server.clinic.models import Patient
from ambeat_server.jobs.leases import job_claim
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings import packs
from ambeat_server.recordings.belt_off import belt_off_save
from ambeat_server.recordings.compaction import recording_compact
from ambeat_server.recordings.models import Chunk, Recording, Symptom
from ambeat_server.recordings.source import StoredSource
from ambeat_server.results import quick_looks
from ambeat_server.results.blocks import limits_of
from ambeat_server.results.models import Result
from ambeat_server.results.selectors import analysis_load
from ambeat_server.results.services import patient_settings_apply, recording_reanalyse
from tests.support.jobs import run_jobs, run_periodic
from tests.support.people import enrol_phone
from tests.support.studies import order, upload_at
from tests.support.uploads import Upload

PLAIN = simulate(180, seed=1).recording
WITH_PAUSE = simulate(180, seed=1, script=[Event("pause", 130, 4)]).recording


def whole(upload):
    return Recording.objects.get(pk=upload.id).whole


def send(upload, *sequences):
    """Send chunks one at a time, and say for each whether its analysis was put off."""
    deferred = []
    for sequence in sequences:
        upload.send(sequence)
        run_jobs()
        deferred.append(whole(upload).result.has_deferred_signal)
    return deferred


def settled(upload):
    upload.stream(range(2))
    run_jobs()
    assert send(upload, 2) == [True]
    return upload


@pytest.mark.parametrize("is_ordered", [False, True])
def test_a_pause_after_plain_chunks_alerts_with_its_own_chunk(phone, patient, is_ordered):
    study = is_ordered and order(patient)
    upload = settled(upload_at(phone, study, 0, WITH_PAUSE) if study else Upload(phone, WITH_PAUSE))
    assert send(upload, 3) == [True]
    assert (whole(upload).duration_s, whole(upload).result.planned_s) == (120, 120)
    assert send(upload, 4) == [False]
    assert Alert.objects.get().label == "pause"


def test_two_blocks_are_analysed_once_complete_and_the_result_is_the_offline_one(phone):
    upload = Upload(phone, simulate(1350, seed=2).recording).stream(range(21))
    run_jobs()
    assert send(upload, *range(21, 45)) == [*[True] * 21, False, True, True]
    assert whole(upload).result.analysed_s == 1290
    upload.finish()
    run_jobs()
    recording = whole(upload)
    signal = StoredSource(recording).window(0, 1350).recording
    blocks = pipeline.analyze_blocks(RecordingSource(signal))
    offline = pipeline.combine(blocks, limits=limits_of(recording.patient))
    assert recording.result.state == "final"
    assert analysis_load(recording).to_bytes() == offline.to_bytes()


def test_someone_who_looks_gets_the_newest_beats(phone):
    upload = settled(Upload(phone, PLAIN))
    Result.objects.update(analysed_at=timezone.now() - timedelta(seconds=10))
    assert analysis_load(whole(upload)).end_s == 60
    run_jobs()
    assert analysis_load(whole(upload)).beats.time_s[-1] > 88
    assert send(upload, 3) == [True]


def test_a_recording_that_falls_silent_is_analysed_to_its_end(phone):
    upload = settled(Upload(phone, PLAIN))
    Recording.objects.update(last_data_at=timezone.now() - timedelta(minutes=10))
    run_periodic("results.catch_up")
    assert whole(upload).result.analysed_s == 90


def test_a_long_episode_that_has_ended_is_measured_whole_at_once(phone):
    upload = Upload(phone, simulate(780, script=[Event("af", 40, 660)]).recording).stream(range(22))
    run_jobs()
    upload.stream(range(22, 26))
    run_jobs()
    assert (whole(upload).result.settled_s, whole(upload).result.analysed_s) == (780, 780)


NEWS = {
    "symptom": lambda recording, by: Symptom.objects.create(
        patient=recording.patient, at_ns=recording.start_ns
    ),
    "belt off": lambda recording, by: belt_off_save(
        recording=recording,
        period_id=uuid.uuid4(),
        source="said",
        start_ns=recording.end_ns,
        end_ns=None,
    ),
    "own criteria": lambda recording, by: patient_criteria_set(
        patient=recording.patient, values={"pause_s": 2.5}, by=by
    ),
    "clinic's criteria": lambda recording, by: clinic_criteria_set(values={"pause_s": 2.5}, by=by),
    "rate limits": lambda recording, by: patient_settings_apply(recording.patient),
    "reanalysis": lambda recording, by: recording_reanalyse(recording=recording, by=by),
    "repaired chunk": lambda recording, by: recording.chunks.filter(sequence=0).update(is_new=True),
    "another version": lambda recording, by: Result.objects.update(analysis_version=1),
}


@pytest.mark.parametrize("news", NEWS)
def test_other_news_gets_the_next_chunk_a_full_analysis(phone, clinician, news):
    upload = settled(Upload(phone, PLAIN))
    NEWS[news](whole(upload), clinician)
    upload.send(3)
    assert quick_looks.recordings_clear([str(upload.id)]) == set()


def test_chunks_out_of_order_get_a_full_analysis(phone):
    assert send(settled(Upload(phone, PLAIN)), 4, 3, 5) == [False, False, True]


def test_the_signal_before_a_chunk_is_read_from_a_pack_too(phone):
    upload = Upload(phone, simulate(420, seed=1).recording).stream(range(13))
    run_jobs()
    with mock.patch.object(packs, "MAX_CHUNKS", 13):
        recording_compact(upload.id)
    assert whole(upload).chunks.count() == 1
    assert send(upload, 13) == [True]


def test_a_quick_look_that_fails_hides_nothing(phone):
    upload = settled(Upload(phone, PLAIN))
    with mock.patch.object(quick_looks, "is_plain", side_effect=ValueError):
        assert send(upload, 3) == [False]


def test_a_change_during_the_look_voids_it(phone, patient):
    upload = settled(Upload(phone, PLAIN))
    upload.send(3)

    def plain_but_overtaken(*arguments):
        patient_settings_apply(patient)
        return True

    with mock.patch.object(quick_looks, "is_plain", plain_but_overtaken):
        assert quick_looks.recordings_clear([str(upload.id)]) == set()


def test_each_further_recording_costs_one_statement_and_is_judged_by_itself(db):
    phones = [enrol_phone(Patient.objects.create(name=name)) for name in "ABCD"]
    uploads = [
        settled(Upload(*each)) for each in zip(phones, [*[PLAIN] * 3, WITH_PAUSE], strict=True)
    ]
    keys = [str(upload.stream([3, 4]).id) for upload in uploads]
    with CaptureQueriesContext(connection) as one:
        assert quick_looks.recordings_clear(keys[:1]) == {keys[0]}
    with CaptureQueriesContext(connection) as three:
        assert quick_looks.recordings_clear(keys[1:]) == set(keys[1:3])
    assert len(three) == len(one) + 1


@pytest.mark.parametrize("pause_s", [None, 100, 225, 400, 470])
def test_a_backlog_is_cleared_only_if_each_piece_of_it_is_plain(phone, pause_s):
    script = [Event("pause", pause_s, 4)] if pause_s else []
    upload = Upload(phone, simulate(480, seed=1, script=script).recording).stream(range(2))
    run_jobs()
    upload.stream(range(2, 16))
    run_jobs()
    assert whole(upload).result.planned_s == 480
    assert whole(upload).result.has_deferred_signal == (pause_s is None)
    assert Alert.objects.count() == (pause_s is not None)


def test_an_alerts_mail_goes_before_new_signal_that_came_earlier(phone, patient):
    settled(Upload(phone, PLAIN)).send(3)
    job_enqueue("alerts.mail", str(patient.pk), patient_id=patient.pk)
    assert job_claim("live").kind == "alerts.mail"


@pytest.mark.parametrize(("waits_s", "last"), [((20, 20, 0), 45), ((20, 20, 20), 82)])
def test_a_lane_that_is_behind_puts_off_the_exact_analysis_but_not_for_long(phone, waits_s, last):
    upload = Upload(phone, simulate(2520, seed=2).recording).stream(range(21))
    run_jobs()
    deferred = []
    for stretch, wait_s in zip((range(21, 43), [43], range(44, last + 1)), waits_s, strict=True):
        upload.stream(stretch)
        Chunk.objects.update(received_at=timezone.now() - timedelta(seconds=wait_s))
        run_jobs(lanes=["live"])
        deferred.append(whole(upload).result.has_deferred_signal)
    assert deferred == [True, True, False]
    assert whole(upload).result.settled_s == 30 * (last + 1)
