"""Storing a finished recording in the same form as if a phone had sent it."""

import time
import uuid
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np
from django.db import transaction
from django.utils import timezone

import ambeat
from ambeat import chunks
from ambeat.errors import InputError
from ambeat.recording import MAX_DAYS
from ambeat.source import RecordingSource, SignalSource, sample_range
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings import packs
from ambeat_server.recordings.compaction import pack_write
from ambeat_server.recordings.hooks import recording_created
from ambeat_server.recordings.models import Chunk, Recording, nanoseconds_of
from ambeat_server.recordings.services import analysis_request
from ambeat_server.recordings.source import chunk_path
from ambeat_server.storage.files import files_discard

_PIECE_S = 3600
_CHUNK_S = 60
_LAST_START_YEAR = 2100


def recording_import(
    *,
    patient: Patient,
    signal: ambeat.Recording | SignalSource,
    belt: str = "",
    simulated: bool = False,
    recording_id: uuid.UUID | None = None,
    start: datetime | None = None,
) -> Recording:
    """Store a finished recording and queue its analysis. Repeating an id stores nothing new.

    ``start`` replaces the signal's own. One with no zone is taken as the patient's wall-clock time.
    Call this outside a transaction, because writing a fortnight takes a while. Raises `InputError`
    if the signal lasts longer than `MAX_DAYS`.
    """
    if existing := patient.recordings.filter(pk=recording_id).first():
        return existing
    source = RecordingSource(signal) if isinstance(signal, ambeat.Recording) else signal
    if source.duration_s > MAX_DAYS * 86400:
        raise InputError(f"A recording may last {MAX_DAYS} days at most.")
    start = start or source.start
    length_ns, start_ns = round(source.duration_s * 1e9), _start_ns(start, patient)
    recording = Recording(
        id=recording_id or uuid.uuid4(),
        patient=patient,
        start_ns=time.time_ns() - length_ns if start_ns is None else start_ns,
        start_known=start_ns is not None,
        start_is_local=bool(start_ns and start and not start.tzinfo),
        ecg_fs_hz=source.fs_hz,
        acc_fs_hz=source.window(0, 1).recording.acc_fs_hz,
        belt=belt[:200],
        imported=True,
        simulated=simulated,
        calibrated=source.calibrated,
    )
    recording.end_ns = recording.start_ns + length_ns
    rows: list[Chunk] = []
    try:
        for members in _packed(source, recording):
            rows.append(pack_write(recording, recording.received_chunks, members))
            recording.received_chunks += len(members)
        _save(recording, rows)
    except Exception:
        files_discard(chunk_path(recording, row.name) for row in rows)
        raise
    return recording


@transaction.atomic
def _save(recording: Recording, rows: list[Chunk]) -> None:
    recording.expected_chunks = recording.packed_at_chunk = recording.received_chunks
    recording.next_sequence = recording.received_chunks
    recording.last_data_at = recording.finished_at = timezone.now()
    recording.save(force_insert=True)
    Chunk.objects.bulk_create(rows)
    recording_created(recording)
    analysis_request(recording)


def _start_ns(start: datetime | None, patient: Patient) -> int | None:
    """None for no start, or for one that only a device's unset clock would give."""
    if start is None or not 1970 < start.year <= _LAST_START_YEAR:
        return None
    return nanoseconds_of(start if start.tzinfo else start.replace(tzinfo=patient.zone))


def _packed(source: SignalSource, recording: Recording) -> Iterator[list[packs.Member]]:
    members: list[packs.Member] = []
    for sequence, chunk in enumerate(_chunks(source, recording)):
        data = chunks.encode(replace(chunk, sequence=sequence))
        size = len(data) + sum(len(member.data) for member in members)
        if members and (len(members) == packs.MAX_CHUNKS or size > packs.MAX_BYTES):
            yield members
            members = []
        members.append(packs.Member(chunk.start_ns, chunk.end_ns, data))
    if members:
        yield members


def _chunks(source: SignalSource, recording: Recording) -> Iterator[chunks.Chunk]:
    for start_s in range(0, int(np.ceil(source.duration_s)), _PIECE_S):
        offset_s, piece = source.window(start_s, start_s + _PIECE_S)
        acc_late_ns = 0
        if piece.acc_fs_hz is not None:
            first, _ = sample_range(start_s, start_s, piece.acc_fs_hz, source.duration_s)
            acc_late_ns = round((first / piece.acc_fs_hz - offset_s) * 1e9)
        for chunk in chunks.split_recording(
            piece,
            recording_id=recording.pk,
            start_ns=recording.start_ns + round(offset_s * 1e9),
            chunk_s=_CHUNK_S,
            ecg_scale_mv=_lossless_scale(piece.ecg_mv),
            acc_scale_g=1.0 if piece.acc_g is None else _lossless_scale(piece.acc_g),
        ):
            acc = tuple(replace(part, start_ns=part.start_ns + acc_late_ns) for part in chunk.acc)
            yield replace(chunk, acc=acc)


def _lossless_scale(values: np.ndarray) -> float:
    """Return the device's own step if the values are multiples of one, or else a far finer one."""
    levels = np.unique(values[np.isfinite(values)]).astype(np.float64)
    peak = float(np.abs(levels).max(initial=0))
    finest = float(np.clip(2.0 ** np.ceil(np.log2(peak or 1) - 24), 2.0**-39, 2.0**39))
    if len(levels) < 2:
        return finest
    near_zero = levels[np.argsort(np.abs(levels))[:8]]
    least = float(np.diff(np.sort(near_zero)).min())
    for step in (float(f"{least:.5g}"), least, 0.001):
        if finest <= step <= 2.0**39:
            error = np.abs(np.rint(levels / step) * step - levels)
            if (error <= np.abs(levels) * 2.0**-22).all():
                return step
    return finest
