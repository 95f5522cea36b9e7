"""Stored chunks whose file is missing or damaged: finding them, and taking them in again."""

import hashlib
from contextlib import suppress

from django.db import transaction

from ambeat import chunks
from ambeat_server.recordings import packs
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.recordings.services import analysis_request, recording_lock
from ambeat_server.recordings.source import chunk_path, members_of
from ambeat_server.storage.files import file_read, file_write, files_discard


def loose_name(sequence: int, data: bytes) -> str:
    """Name a chunk by its content, so that two senders, or a retry after a crash, share a file."""
    return f"{sequence:07d}-{hashlib.sha256(data).hexdigest()[:16]}.ambc"


def sound_members(recording: Recording, row: Chunk) -> dict[int, packs.Member]:
    """Return, by number, the chunks of a row that are there and match their checksums."""
    checked = {n: _member(recording, n, data) for n, data in _stored(recording, row).items()}
    return {number: member for number, member in checked.items() if member}


def sound_member(recording: Recording, row: Chunk, sequence: int) -> packs.Member | None:
    return _member(recording, sequence, _stored(recording, row).get(sequence, b""))


def chunk_fits(row: Chunk, chunk: chunks.Chunk, data: bytes) -> bool:
    """Say whether a chunk can be the one that a row has lost."""
    if row.name.endswith(packs.SUFFIX):
        return row.start_ns <= chunk.start_ns and chunk.end_ns <= row.end_ns
    return row.name == loose_name(chunk.sequence, data)


def chunk_restore(recording: Recording, row: Chunk, sequence: int, data: bytes) -> None:
    """Store again a chunk that its row has lost.

    A pack's row stays as it is, since a backup may yet bring back the other chunks. What is sent
    again lies beside the pack until there is enough to write the whole of it.
    """
    if row.name.endswith(packs.SUFFIX):
        file_write(_resent_path(recording, sequence), data)
        members = _salvage(recording, row)
        if len(members) < row.count:
            return
        data = packs.pack(list(members.values()))
    file_write(chunk_path(recording, row.name), data)
    with transaction.atomic():
        if row.name.endswith(packs.SUFFIX):
            files_discard(_resent_path(recording, number) for number in _numbers(row))
        _analyse_again(recording, row)


def lost_chunks_give_up(recording: Recording, row: Chunk) -> int:
    """Keep what is sound of a row, and make the rest a gap. Return the number of chunks lost."""
    rows = []
    for sequence, (start_ns, end_ns, data) in _salvage(recording, row).items():
        times, name = {"start_ns": start_ns, "end_ns": end_ns}, loose_name(sequence, data)
        file_write(chunk_path(recording, name), data)
        rows.append(
            Chunk(recording=recording, sequence=sequence, name=name, size=len(data), **times)
        )
    lost = row.count - len(rows)
    with transaction.atomic():
        locked = recording_lock(recording.pk)
        if not Chunk.objects.filter(pk=row.pk).delete()[0]:
            return 0
        Chunk.objects.bulk_create(rows)
        locked.received_chunks -= lost
        locked.save(update_fields=["received_chunks"])
    return lost


def _stored(recording: Recording, row: Chunk) -> dict[int, bytes]:
    try:
        return {n: each.data for n, each in enumerate(members_of(recording, row), row.sequence)}
    except (FileNotFoundError, chunks.ChunkError):
        return {}


def _salvage(recording: Recording, row: Chunk) -> dict[int, packs.Member]:
    members = sound_members(recording, row)
    for sequence in set(_numbers(row)).difference(members):
        with suppress(FileNotFoundError):
            if found := _member(recording, sequence, file_read(_resent_path(recording, sequence))):
                members[sequence] = found
    return dict(sorted(members.items()))


def _member(recording: Recording, sequence: int, data: bytes) -> packs.Member | None:
    try:
        chunk = chunks.decode(data)
    except chunks.ChunkError:
        return None
    is_own = (chunk.recording_id, chunk.sequence) == (recording.pk, sequence)
    return packs.Member(chunk.start_ns, chunk.end_ns, data) if is_own else None


def _numbers(row: Chunk) -> range:
    return range(row.sequence, row.sequence + row.count)


def _resent_path(recording: Recording, sequence: int) -> str:
    return chunk_path(recording, f"{sequence:07d}-resent.ambc")


def _analyse_again(recording: Recording, row: Chunk) -> None:
    Chunk.objects.filter(pk=row.pk).update(is_new=True)
    analysis_request(recording)
