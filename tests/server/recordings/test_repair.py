from pathlib import Path

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.utils import timezone

from ambeat.simulate import simulate
from ambeat_server.jobs.models import Job
from ambeat_server.recordings.compaction import recording_compact
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.recordings.source import StoredSource, chunk_path
from tests.support.jobs import run_jobs
from tests.support.uploads import Upload

SIGNAL = simulate(120, seed=1).recording


def flip_last_byte(path):
    data = path.read_bytes()
    path.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))


def empty(path):
    path.write_bytes(b"")


def last_file(upload, *, packed):
    if packed:
        Chunk.objects.update(is_new=False)
        recording_compact(upload.id)
    row = Chunk.objects.order_by("sequence").last()
    name = chunk_path(row.recording, row.name)
    return name, Path(default_storage.path(name))


def source():
    return StoredSource(Recording.objects.get())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("harm", [Path.unlink, flip_last_byte, empty])
def test_a_chunk_whose_file_is_lost_is_taken_again(phone, packed, harm):
    upload = Upload(phone, SIGNAL).whole()
    _, path = last_file(upload, packed=packed)
    before = path.read_bytes()
    harm(path)
    lost = range(4) if packed and harm is not flip_last_byte else [3]
    statuses = [upload.send(sequence).status_code for sequence in range(4)]
    assert statuses == [201 if sequence in lost else 200 for sequence in range(4)]
    assert (path.read_bytes(), upload.send(3).status_code) == (before, 200)
    assert Recording.objects.get().received_chunks == 4


def test_an_analysis_that_failed_for_a_lost_file_recovers(phone):
    upload = Upload(phone, SIGNAL).whole()
    last_file(upload, packed=False)[1].unlink()
    run_jobs(may_fail=True)
    assert Recording.objects.get().result.state == "failed"
    upload.send(3)
    Job.objects.update(due_at=timezone.now())  # the next of its tries, a minute apart
    run_jobs()
    assert Recording.objects.get().result.state == "final"


def test_other_signal_cannot_take_a_lost_chunks_place(phone):
    upload = Upload(phone, SIGNAL).whole()
    last_file(upload, packed=False)[1].unlink()
    other = Upload(phone, simulate(120, seed=2).recording, recording_id=upload.id)
    assert other.send(3).status_code == 409


def test_giving_up_a_lost_pack_keeps_what_was_sent_again(phone):
    upload = Upload(phone, SIGNAL).whole()
    name, path = last_file(upload, packed=True)
    path.unlink()
    assert upload.send(1).status_code == 201
    with pytest.raises(CommandError, match="1 of 1 files"):
        call_command("check_files")
    call_command("check_files", f"--give-up={name}")
    call_command("check_files")
    known = np.isfinite(source().window(0, 120).recording.ecg_mv)
    assert np.flatnonzero(known).tolist() == list(range(30 * 130, 60 * 130))
    upload.stream()
    assert [data for _, data in source().chunk_bytes()] == upload.chunks
