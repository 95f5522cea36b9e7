import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from threading import Barrier
from unittest import mock

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from ambeat.chunks import decode, encode
from ambeat.simulate import simulate
from ambeat_server.clinic.models import Patient
from ambeat_server.jobs.models import Job
from ambeat_server.recordings import ingest
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.recordings.source import StoredSource
from tests.support.people import enrol_phone
from tests.support.uploads import START_NS, Upload

SIGNAL = simulate(120, seed=1).recording
DAY_NS = 86400 * 10**9


@pytest.fixture
def upload(phone):
    return Upload(phone, SIGNAL).stream([])


def row(upload):
    return Recording.objects.get(pk=upload.id)


def stored(upload):
    return [data for _, data in StoredSource(row(upload)).chunk_bytes()]


def files(upload):
    return [name for name in default_storage.names() if str(upload.id) in name]


def altered(data, **changes):
    chunk = decode(data)
    return encode(replace(chunk, ecg=(replace(chunk.ecg[0], **changes),)))


def test_twice_late_and_out_of_order_gives_the_same_recording(upload):
    statuses = [upload.send(sequence).status_code for sequence in (3, 0, 3, 2, 0, 1)]
    assert statuses == [201, 201, 200, 201, 200, 201]
    assert stored(upload) == upload.chunks
    window = StoredSource(row(upload)).window(0, 120).recording
    np.testing.assert_allclose(window.ecg_mv, SIGNAL.ecg_mv, atol=0.00051)
    np.testing.assert_allclose(window.acc_g, SIGNAL.acc_g, atol=0.00051)


def test_a_missing_chunk_is_a_gap(upload):
    upload.stream([0, 2])
    ecg_mv = StoredSource(row(upload)).window(0, 999).recording.ecg_mv
    assert np.flatnonzero(np.isnan(ecg_mv)).tolist() == list(range(30 * 130, 60 * 130))


@pytest.mark.parametrize(
    ("spoil", "status", "code", "cause"),
    [
        (lambda data: b"", 400, "corrupt_chunk", "not an Ambeat chunk"),
        (lambda data: data[:-9], 400, "corrupt_chunk", "checksum"),
        (lambda data: data[:99] + b"\xff\x00" + data[101:], 400, "corrupt_chunk", "checksum"),
        (lambda data: data + bytes(2**21), 413, "too_large", "limit"),
        (
            lambda data: encode(replace(decode(data), recording_id=uuid.uuid4())),
            *(400, "foreign_chunk", "another recording"),
        ),
        (lambda data: encode(replace(decode(data), sequence=7)), 400, "foreign_chunk", "number 7"),
        (lambda data: altered(data, start_ns=0), 400, "foreign_chunk", "before its recording"),
        (lambda data: altered(data, start_ns=START_NS + 46 * DAY_NS), 400, "foreign_chunk", "days"),
        (lambda data: altered(data, fs_hz=500.0), 400, "foreign_chunk", "500 Hz"),
    ],
)
def test_a_bad_chunk_is_refused_with_its_cause_and_changes_nothing(
    upload, spoil, status, code, cause
):
    response = upload.send(0, spoil(upload.chunks[0]))
    assert (response.status_code, response.json()["code"]) == (status, code)
    assert cause in response.json()["detail"]
    assert (row(upload).received_chunks, files(upload), Job.objects.count()) == (0, [], 0)


def test_another_chunk_cannot_replace_a_stored_one(upload):
    upload.send(0)
    assert upload.send(0, altered(upload.chunks[0], scale=0.002)).status_code == 409
    assert (stored(upload), len(files(upload))) == (upload.chunks[:1], 1)


def test_an_absurd_sequence_number_is_refused(upload):
    data = encode(replace(decode(upload.chunks[0]), sequence=2**32 - 1))
    assert upload.send(2**32 - 1, data).status_code == 400
    assert upload.send(10**30, data).status_code == 400


def test_another_patients_phone_finds_no_recording(upload):
    upload.client = enrol_phone(Patient.objects.create(name="Someone Else"))
    responses = (upload.begin(), upload.send(0), upload.finish())
    assert [response.status_code for response in responses] == [404] * 3
    assert not Chunk.objects.exists()


def test_the_same_patients_new_phone_takes_a_recording_over(upload, patient):
    upload.client = enrol_phone(patient)
    assert upload.send(0).status_code == 201
    assert row(upload).device == upload.client.device


def test_a_recording_cannot_be_begun_again_with_other_facts(upload):
    assert upload.begin().status_code == 200
    response = upload.begin(start_ns=START_NS + 1)
    assert (response.status_code, "start_ns" in response.json()["detail"]) == (409, True)


@pytest.mark.parametrize(
    "facts",
    [
        *({"ecg_fs_hz": 5}, {"ecg_fs_hz": "NaN"}, {"acc_fs_hz": 0}, {"acc_fs_hz": "inf"}),
        *({"start_ns": -1}, {"start_ns": 2**63}, {"belt": "a\0b"}, {"belt": "\ud800"}),
    ],
)
def test_impossible_facts_are_refused(phone, facts):
    assert Upload(phone, SIGNAL).begin(**facts).status_code == 400
    assert not Recording.objects.exists()


def test_acceleration_is_kept_though_none_was_announced(phone):
    upload = Upload(phone, SIGNAL)
    upload.facts["acc_fs_hz"] = None
    assert np.isfinite(StoredSource(row(upload.stream([0]))).window(0, 30).recording.acc_g).all()


def test_a_recording_finishes_only_once_its_late_chunks_are_here(upload):
    assert upload.stream([0, 1, 3]).finish().json()["received_chunks"] == 3
    assert row(upload).is_live
    upload.send(2)
    assert not row(upload).is_live
    assert upload.finish().status_code == 200


@pytest.mark.parametrize(("says_finish", "silence_h"), [(True, 1), (False, 25)])
def test_a_phone_that_has_gone_is_not_waited_for_for_ever(upload, says_finish, silence_h):
    upload.send(0)
    if says_finish:
        upload.finish()
    ingest.silent_recordings_finish()
    assert row(upload).is_live
    Recording.objects.update(last_data_at=timezone.now() - timedelta(hours=silence_h))
    ingest.silent_recordings_finish()
    assert not row(upload).is_live
    assert (upload.send(1).status_code, row(upload).is_live) == (201, True)


def test_a_failed_write_is_not_acknowledged(upload):
    with mock.patch("os.fsync", side_effect=OSError(28, "No space left on device")):
        assert upload.send(0).status_code == 503
    assert (row(upload).received_chunks, files(upload)) == (0, [])
    assert upload.send(0).status_code == 201


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("differ", "statuses"), [(False, [200, 201]), (True, [201, 409])])
def test_of_two_senders_at_once_one_stores(upload, differ, statuses):
    both_have_written, write = Barrier(2), ingest.file_write

    def write_and_wait(name, data):
        write(name, data)
        both_have_written.wait(30)

    def send(data):
        try:
            return upload.send(0, data).status_code
        finally:
            connection.close()

    bodies = [upload.chunks[0], altered(upload.chunks[0], scale=2) if differ else upload.chunks[0]]
    with mock.patch.object(ingest, "file_write", write_and_wait), ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(send, bodies))
    assert sorted(answers) == statuses
    assert (stored(upload), len(files(upload))) == ([bodies[answers.index(201)]], 1)
    assert row(upload).received_chunks == 1
