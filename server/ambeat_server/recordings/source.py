"""A stored recording, read a window at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import F

import ambeat
from ambeat import chunks
from ambeat.chunks.grid import REACH_S
from ambeat.chunks.splicing import SEAM_S, splice
from ambeat.source import Window, moment_at, sample_range
from ambeat_server.recordings import packs
from ambeat_server.recordings.models import Chunk, Recording
from ambeat_server.recordings.timelines import parts_of
from ambeat_server.storage.files import file_read

EARLY_NS = 60 * 10**9
"""A chunk may begin this long before its recording does."""

_ChunksByPart = list[tuple[Recording, list[chunks.Chunk]]]


def start_of(recording: Recording) -> datetime | None:
    zone = recording.patient.zone
    return recording.started_at.astimezone(zone) if recording.start_known else None


def chunk_path(recording: Recording, name: str) -> str:
    return f"{recording.folder}/chunks/{name}"


def members_of(recording: Recording, row: Chunk) -> list[packs.Member]:
    data = file_read(chunk_path(recording, row.name))
    if row.name.endswith(packs.SUFFIX):
        return packs.unpack(data)
    return [packs.Member(row.start_ns, row.end_ns, data)]


class StoredSource:
    """A `SignalSource` over stored chunks, at the nominal rates. A timeline's spans its parts.

    Its length is that of the recording's row when the row was loaded.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.fs_hz = recording.ecg_fs_hz
        self.duration_s = round(recording.duration_s * self.fs_hz) / self.fs_hz
        self.calibrated = recording.calibrated
        self.start = start_of(recording)
        # Windows mostly follow one another, so the last one's files are kept for the next.
        self._kept: dict[str, list[packs.Member]] = {}

    def window(self, start_s: float, end_s: float) -> Window:
        first, stop = sample_range(start_s, end_s, self.fs_hz, self.duration_s)
        reach_s = REACH_S + SEAM_S * self._recording.is_timeline
        near = self._chunks_by_part(first / self.fs_hz - reach_s, stop / self.fs_hz + reach_s)
        ecg_mv = self._placed(near, "ecg", fs_hz=self.fs_hz, first=first, stop=stop)
        acc_g, acc_fs_hz = None, self._recording.acc_fs_hz
        if acc_fs_hz is not None:
            low, high = sample_range(start_s, end_s, acc_fs_hz, self.duration_s)
            acc_g = self._placed(near, "acc", fs_hz=acc_fs_hz, first=low, stop=high, channels=3)
        offset_s = first / self.fs_hz
        part = ambeat.Recording(
            ecg_mv,
            self.fs_hz,
            acc_g=acc_g,
            acc_fs_hz=acc_fs_hz,
            start=self.start and moment_at(self.start, offset_s),
            calibrated=self.calibrated,
        )
        return Window(offset_s, part)

    def chunks(self) -> Iterator[chunks.Chunk]:
        """Yield every chunk, by number."""
        return (chunks.decode(data) for _, data in self.chunk_bytes())

    def chunk_bytes(self) -> Iterator[tuple[int, bytes]]:
        """Yield each chunk's number, and its bytes as they were sent."""
        following = 0
        # One row at a time, because compaction may replace the later ones meanwhile.
        while row := self._row_from(following):
            for sequence, member in enumerate(members_of(self._recording, row), row.sequence):
                if sequence >= following:
                    yield sequence, member.data
            following = row.sequence + row.count

    def _row_from(self, sequence: int) -> Chunk | None:
        near = self._recording.chunks.filter(sequence__gt=sequence - packs.MAX_CHUNKS)
        return near.filter(sequence__gt=sequence - F("count")).order_by("sequence").first()

    @cached_property
    def _parts(self) -> list[Recording]:
        return parts_of(self._recording)

    def _chunks_by_part(self, start_s: float, end_s: float) -> _ChunksByPart:
        before, self._kept, found = self._kept, {}, []
        bounds_ns = [self._recording.start_ns + round(s * 1e9) for s in (start_s, end_s)]
        for part in self._parts:
            is_far = part.start_ns - EARLY_NS > bounds_ns[1] or part.end_ns < bounds_ns[0]
            if is_far and self._recording.is_timeline:
                continue
            low_ns, high_ns = (time_ns - part.moved_ns for time_ns in bounds_ns)
            members: list[packs.Member] = []
            for row in sorted(self._rows(part, low_ns, high_ns), key=lambda row: row.sequence):
                self._kept[row.name] = before.get(row.name) or members_of(part, row)
                members += self._kept[row.name]
            near = (each for each in members if each.end_ns > low_ns and each.start_ns < high_ns)
            found.append((part, [chunks.decode(member.data) for member in near]))
        return found

    def _rows(self, part: Recording, low_ns: int, high_ns: int) -> Iterable[Chunk]:
        return part.chunks.filter(end_ns__gt=low_ns, start_ns__lt=high_ns)

    def _placed(self, near: _ChunksByPart, signal: str, **grid: Any) -> np.ndarray:
        by_part = [
            [
                replace(each, start_ns=each.start_ns + part.moved_ns) if part.moved_ns else each
                for chunk in own
                for each in getattr(chunk, signal)
            ]
            for part, own in near
        ]
        if self._recording.is_timeline:
            return splice(by_part, origin_ns=self._recording.start_ns, **grid)
        return chunks.place_on_grid(by_part[0], origin_ns=self._recording.start_ns, **grid)


class LoadedSource(StoredSource):
    """A `StoredSource` that makes no query. Signal that is not in the given rows is a gap."""

    def __init__(self, recording: Recording, parts: list[Recording], rows: list[Chunk]) -> None:
        super().__init__(recording)
        self._parts, self._loaded = parts, rows

    def _rows(self, part: Recording, low_ns: int, high_ns: int) -> Iterable[Chunk]:
        own = (row for row in self._loaded if row.recording_id == part.pk)
        return [row for row in own if row.end_ns > low_ns and row.start_ns < high_ns]
