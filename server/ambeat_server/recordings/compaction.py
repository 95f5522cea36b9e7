"""Small chunk files merged into packs of about an hour, with no byte changed."""

from collections.abc import Iterator
from uuid import UUID

from django.db import transaction

from ambeat import chunks
from ambeat_server.recordings import packs
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.recordings.services import recording_lock
from ambeat_server.recordings.source import chunk_path, members_of
from ambeat_server.storage.files import file_read, file_write, files_discard, fresh_name

_PACKS_AT_ONCE = 24


def recording_compact(recording_id: UUID) -> bool:
    """Make some packs, and say whether more may be due. A live recording keeps its tail loose."""
    recording = Recording.objects.get(pk=recording_id)
    rows = recording.chunks.filter(is_new=False, count__lt=packs.MAX_CHUNKS).order_by("sequence")
    runs = [run for run, is_full in _runs(list(rows)) if is_full or not recording.is_live]
    runs = [run for run in runs if len(run) > 1]
    for run in runs[:_PACKS_AT_ONCE]:
        _merge(recording, run)
    Recording.objects.filter(pk=recording_id).update(packed_at_chunk=recording.received_chunks)
    return len(runs) > _PACKS_AT_ONCE


def pack_write(recording: Recording, sequence: int, members: list[packs.Member]) -> Chunk:
    """Store a pack, and return its unsaved row."""
    name, data = fresh_name(f"{sequence:07d}", packs.SUFFIX), packs.pack(members)
    file_write(chunk_path(recording, name), data)
    return Chunk(
        recording=recording,
        sequence=sequence,
        count=len(members),
        start_ns=min(member.start_ns for member in members),
        end_ns=max(member.end_ns for member in members),
        name=name,
        size=len(data),
    )


def _runs(rows: list[Chunk]) -> Iterator[tuple[list[Chunk], bool]]:
    """Yield consecutive rows that fit one pack, and whether the pack has room for no more."""
    run: list[Chunk] = []
    for row in rows:
        if run:
            follows = row.sequence == run[-1].sequence + run[-1].count
            fits = (
                row.sequence + row.count - run[0].sequence <= packs.MAX_CHUNKS
                and row.size + sum(each.size for each in run) <= packs.MAX_BYTES
            )
            if not (follows and fits):
                yield run, not fits
                run = []
        run.append(row)
    if run:
        yield run, sum(each.count for each in run) == packs.MAX_CHUNKS


def _merge(recording: Recording, run: list[Chunk]) -> None:
    members = [member for row in run for member in members_of(recording, row)]
    for member in members:
        chunks.decode(member.data)  # a damaged file stays as it is, for a backup to replace
    merged = pack_write(recording, run[0].sequence, members)
    merged.is_new, merged.received_at = False, min(row.received_at for row in run)
    path = chunk_path(recording, merged.name)
    # The only other copy is about to go.
    if packs.unpack(file_read(path)) != members:
        raise OSError("A pack read back differently from how it was written.")
    with transaction.atomic():
        recording_lock(recording.pk)
        old = Chunk.objects.filter(pk__in=[row.pk for row in run])
        if old.count() != len(run):
            files_discard([path])
            return
        old.delete()
        merged.save()
        files_discard(chunk_path(recording, row.name) for row in run)
