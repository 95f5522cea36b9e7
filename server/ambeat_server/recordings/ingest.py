"""Storing what a phone sends. Nothing is acknowledged until it is on disk, and repeats are safe."""

from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from ambeat import AmbeatError, chunks
from ambeat.recording import MAX_DAYS
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Device
from ambeat_server.lib.quick_sql import Insert
from ambeat_server.recordings import packs, repair
from ambeat_server.recordings.hooks import recording_created
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.recordings.services import analysis_request, chunk_add, recording_lock
from ambeat_server.recordings.source import EARLY_NS, chunk_path
from ambeat_server.storage.files import file_write

MAX_CHUNK_BYTES = 2 * 2**20
MAX_CHUNKS = 10_000_000
_RATE_TOLERANCE = 0.2
# How long to wait for missing chunks once the phone has stopped, and for a phone that never says.
_WAIT_FOR_MISSING = timedelta(minutes=30)
_WAIT_FOR_SILENT = timedelta(hours=24)


class ConflictError(AmbeatError):
    """Something else is already stored under this id or number."""


class ForeignChunkError(AmbeatError):
    """A valid chunk that does not belong where it was sent."""


@transaction.atomic
def recording_begin(
    *,
    device: Device,
    recording_id: UUID,
    start_ns: int,
    ecg_fs_hz: float,
    acc_fs_hz: float | None,
    belt: str,
    simulated: bool,
) -> tuple[Recording, bool]:
    """Create a recording, or resume one. Return it, and whether it is new.

    ``start_ns`` is Unix time, and the rates are nominal. Raises `ConflictError` if the id has
    another start, ECG rate or ``simulated``, and `Recording.DoesNotExist` if it belongs to another
    patient, an import or a timeline.
    """
    facts = {"start_ns": start_ns, "ecg_fs_hz": ecg_fs_hz, "simulated": simulated}
    owner = {"patient_id": device.patient_id, "device": device}
    recording, is_new = Recording.objects.get_or_create(
        pk=recording_id,
        defaults=facts | owner | {"end_ns": start_ns, "acc_fs_hz": acc_fs_hz, "belt": belt},
    )
    if recording.patient_id != device.patient_id or recording.imported or recording.is_timeline:
        raise Recording.DoesNotExist
    if is_new:
        recording_created(recording)
        audit(device, "recording.begin", patient_id=device.patient_id, object_id=recording_id)
    elif differing := [name for name in facts if getattr(recording, name) != facts[name]]:
        raise ConflictError(f"This recording exists with another {' and '.join(differing)}.")
    elif recording.device_id != device.pk:
        recording.device = device
        recording.save(update_fields=["device"])
    return recording, is_new


def chunk_store(
    *,
    device: Device,
    recording: Recording,
    sequence: int,
    data: bytes,
    along: Sequence[Insert] = (),
) -> bool:
    """Store an encoded chunk as number ``sequence``, queue its analysis, and say if it was new.

    Raises `ChunkError` if it is corrupt, `ForeignChunkError` if its recording, number, times or
    rates do not fit, and `ConflictError` if other bytes are stored under that number. One whose
    stored copy is missing or damaged is stored again, and counts as new. ``along`` is carried out
    for a new one.
    """
    chunk = chunks.decode(data)
    _check_belongs(chunk, recording, sequence)
    if row := _row_holding(recording, sequence):
        return _store_again(recording, row, chunk, data, along)
    name = repair.loose_name(sequence, data)
    file_write(chunk_path(recording, name), data)
    try:
        while not _add(recording, chunk, device, name, len(data), along):
            recording = Recording.objects.get(pk=recording.pk)
            if row := _row_holding(recording, sequence):
                return _store_again(recording, row, chunk, data, along)
    except (ConflictError, Recording.DoesNotExist):
        default_storage.delete(chunk_path(recording, name))
        raise
    return True


@transaction.atomic
def recording_finish(*, recording: Recording, chunk_count: int) -> Recording:
    """Note how many chunks there are. The recording is finished once all of them are here."""
    locked = recording_lock(recording.pk)
    if locked.expected_chunks is None or chunk_count > locked.expected_chunks:
        locked.expected_chunks = chunk_count
        is_complete = _is_complete(locked.received_chunks, chunk_count)
        locked.finished_at = timezone.now() if is_complete else None
        locked.save(update_fields=["expected_chunks", "finished_at"])
        analysis_request(locked)
    return locked


def silent_recordings_finish() -> None:
    """Stop waiting for phones that have gone. A chunk that does come reopens the recording."""
    now = timezone.now()
    silent = Recording.objects.filter(finished_at=None, is_timeline=False).filter(
        Q(last_data_at__lt=now - _WAIT_FOR_MISSING, expected_chunks__isnull=False)
        | Q(last_data_at__lt=now - _WAIT_FOR_SILENT)
        | Q(last_data_at=None, created_at__lt=now - _WAIT_FOR_SILENT)
    )
    for recording in silent:
        with transaction.atomic():
            if silent.filter(pk=recording.pk).update(finished_at=now):
                analysis_request(recording)


def _check_belongs(chunk: chunks.Chunk, recording: Recording, sequence: int) -> None:
    if chunk.recording_id != recording.pk:
        raise ForeignChunkError("The chunk belongs to another recording.")
    if chunk.sequence != sequence:
        raise ForeignChunkError(f"The chunk is number {chunk.sequence}, not {sequence}.")
    if sequence >= MAX_CHUNKS:
        raise ForeignChunkError(f"A recording has at most {MAX_CHUNKS} chunks.")
    if (early_ns := recording.start_ns - chunk.start_ns) > EARLY_NS:
        raise ForeignChunkError(
            f"The chunk begins {early_ns / 1e9:.0f} s before its recording does."
        )
    if chunk.end_ns - recording.start_ns > MAX_DAYS * 86400 * 10**9:
        raise ForeignChunkError(f"The chunk ends over {MAX_DAYS} days after its recording began.")
    for segments, nominal_hz in (
        (chunk.ecg, recording.ecg_fs_hz),
        (chunk.acc, recording.acc_fs_hz),
    ):
        for segment in segments:
            if nominal_hz and abs(segment.fs_hz / nominal_hz - 1) > _RATE_TOLERANCE:
                raise ForeignChunkError(
                    f"The chunk has samples at {segment.fs_hz:g} Hz; "
                    f"the recording's rate is {nominal_hz:g} Hz."
                )


def _row_holding(recording: Recording, sequence: int) -> Chunk | None:
    if sequence >= recording.next_sequence:
        return None
    near = recording.chunks.filter(sequence__range=(sequence - packs.MAX_CHUNKS, sequence))
    row = near.order_by("-sequence").first()
    return row if row and sequence < row.sequence + row.count else None


def _store_again(
    recording: Recording, row: Chunk, chunk: chunks.Chunk, data: bytes, along: Sequence[Insert]
) -> bool:
    stored = repair.sound_member(recording, row, chunk.sequence)
    if stored and stored.data == data:
        return False
    if stored or not repair.chunk_fits(row, chunk, data):
        raise ConflictError(f"A different chunk is already stored as number {chunk.sequence}.")
    repair.chunk_restore(recording, row, chunk.sequence, data)
    for insert in along:
        insert.run()
    return True


def _add(
    recording: Recording,
    chunk: chunks.Chunk,
    device: Device,
    name: str,
    size: int,
    along: Sequence[Insert],
) -> bool:
    """Add a chunk's row, unless another request has changed the recording since it was loaded."""
    now, received = timezone.now(), recording.received_chunks + 1
    changes: dict[str, object] = {
        "received_chunks": received,
        "next_sequence": max(recording.next_sequence, chunk.sequence + 1),
        "end_ns": max(recording.end_ns, chunk.end_ns),
        "last_data_at": now,
        "finished_at": now if _is_complete(received, recording.expected_chunks) else None,
    }
    if recording.device_id != device.pk:
        changes["device"] = device.pk
    if chunk.acc and recording.acc_fs_hz is None:
        changes["acc_fs_hz"] = round(chunk.acc[0].fs_hz)
    seen = {"received_chunks": received - 1, "expected_chunks": recording.expected_chunks}
    times = {"start_ns": chunk.start_ns, "end_ns": chunk.end_ns}
    row = Chunk(recording_id=recording.pk, sequence=chunk.sequence, name=name, size=size, **times)
    return chunk_add(recording, seen, changes, [Insert(row), *along])


def _is_complete(received: int, expected: int | None) -> bool:
    return expected is not None and received >= expected
