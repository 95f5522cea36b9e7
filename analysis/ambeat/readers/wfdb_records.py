"""WFDB records, of one segment or many."""

from bisect import bisect
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ambeat.readers.channels import choose_axes
from ambeat.readers.errors import ReadError, quoted
from ambeat.readers.file_samples import FileSamples, Samples
from ambeat.readers.leads import choose_lead
from ambeat.readers.limits import MAX_SEGMENTS, check_length
from ambeat.readers.reader_interface import Acceleration, Contents, Request
from ambeat.readers.units import MV_PER_UNIT
from ambeat.readers.wfdb_headers import Header, Signal, read_header
from ambeat.readers.wfdb_samples import DIFFERENCES_FORMAT, decode

# Old records were filled up to a whole block of the tape.
_PADDING_FRAMES = 1024
_NO_FILE = "~"

Part = tuple[Header | None, int]


def read_wfdb(path: Path, request: Request) -> Contents:
    header = read_header(path)
    segments = list(_segments(header)) if header.segments else []
    signals = next((part.signals for part, _ in segments if part is not None), header.signals)
    channels = [signal.channel for signal in signals]
    names = [channel.name for channel in channels]

    def load(index: int, request: Request) -> Contents:
        ecg = signals[index]
        parts = segments or [(header, _frames(header, ecg.file, request))]
        fs_hz = request.rate_hz(header.fs_hz * ecg.per_frame)
        frame_hz = fs_hz / ecg.per_frame
        values = _read_signals(parts, signals, [index], frame_hz, request)
        acceleration = None
        if (axes := choose_axes(channels)) and len({signals[i].per_frame for i in axes}) == 1:
            first = signals[axes[0]]
            acc = _read_signals(parts, signals, axes, frame_hz, request)
            acceleration = Acceleration(acc, frame_hz * first.per_frame, first.channel.unit)
        unit = ecg.channel.unit
        return Contents(
            "WFDB", names[index], names, values, fs_hz, unit, header.start, acceleration
        )

    return choose_lead(channels, request, load)


def _frames(header: Header, file: str, request: Request) -> int:
    """Return the frames to read from a signal file, with a note if its header has another count."""
    held, promised = header.held_frames(file), header.frames
    if held is None or promised is None:
        return held or promised or 0
    if not promised <= held <= promised + _PADDING_FRAMES:
        request.note(
            f"The header promises {promised:,} samples, and {quoted(file)} holds {held:,}. "
            + ("It is cut short." if held < promised else "The rest was left out.")
        )
    return min(held, promised)


def _segments(header: Header) -> Iterator[Part]:
    """Yield each segment's header and number of frames.

    A layout segment comes first and has no frames. A gap has None for its header.
    """
    if len(header.segments) > MAX_SEGMENTS:
        raise ReadError(f"The WFDB record has over {MAX_SEGMENTS:,} segments.")
    header_of = cache(lambda name: read_header(header.file(f"{name}.hea")))
    for name, frames in header.segments:
        segment = None if name == _NO_FILE else header_of(name)
        if segment and (segment.segments or (frames and segment.frames not in (frames, None))):
            raise ReadError(f"The WFDB segment {quoted(name)} does not fit its record's header.")
        yield segment, frames


class _Stretch(NamedTuple):
    """The frames that one file gives to one column of the samples, from a row on."""

    first: int
    frames: int
    column: int
    file: Path
    sharing: list[Signal]
    channel: int
    scale: float

    def write(self, first: int, values: np.ndarray) -> None:
        per_frame = self.sharing[self.channel].per_frame
        low = max(first - self.first, 0)
        high = min(first + len(values) - self.first, self.frames * per_frame)
        if low < high:
            frames = range(low // per_frame, -(-high // per_frame))
            decoded = decode(self.file, self.sharing, self.channel, frames, self.frames)
            target = values[self.first + low - first :][: high - low, self.column]
            target[:] = decoded[low % per_frame :][: high - low]
            target *= self.scale


def _read_signals(
    parts: list[Part], signals: list[Signal], wanted: list[int], frame_hz: float, request: Request
) -> Samples:
    per_frame = signals[wanted[0]].per_frame
    stretches, rows = [], 0
    # One file named over and over must not let a tiny record fill the memory.
    stored: dict[tuple[Path, int, int], int] = {}
    for segment, frames in parts:
        for column, index in enumerate(wanted):
            if segment and frames and (own := _position(segment, signals, index)) is not None:
                signal = segment.signals[own]
                if signal.per_frame != per_frame:
                    raise ReadError(f"The WFDB file {quoted(signal.file)} has another rate.")
                held, file = (
                    min(frames, _frames(segment, signal.file, request)),
                    segment.file(signal.file),
                )
                if (place := (file, signal.offset_bytes, column)) in stored:
                    request.note(f"The record uses {quoted(signal.file)} more than once.")
                stored[place] = held
                sharing = [each for each in segment.signals if each.file == signal.file]
                channel = next(at for at, each in enumerate(sharing) if each is signal)
                scale = _scale(signal.channel.unit, signals[index].channel.unit)
                stretches.append(_Stretch(rows, held, column, file, sharing, channel, scale))
        rows += frames * per_frame
    recorded = sum(stored.values()) * per_frame // len(wanted)
    check_length(rows, recorded=recorded, fs_hz=frame_hz * per_frame, channels=len(wanted))
    firsts = [each.first for each in stretches]

    def fill(first: int, values: np.ndarray) -> None:
        # The segment that holds the first row has at most one stretch for each column.
        begin = max(bisect(firsts, first) - len(wanted), 0)
        for stretch in stretches[begin : bisect(firsts, first + len(values))]:
            stretch.write(first, values)

    if any(each.sharing[0].code == DIFFERENCES_FORMAT for each in stretches):
        fill(0, whole := np.full((rows, len(wanted)), np.nan, np.float32))
        return whole[:, 0] if len(wanted) == 1 else whole
    return FileSamples(rows, len(wanted), fill).read_unless(request.may_stay_in_file)


def _scale(unit: str, wanted_unit: str) -> float:
    are_known = unit in MV_PER_UNIT and wanted_unit in MV_PER_UNIT
    return MV_PER_UNIT[unit] / MV_PER_UNIT[wanted_unit] if are_known else 1.0


def _position(segment: Header, signals: list[Signal], index: int) -> int | None:
    """Return the index of one of the record's signals in a segment, or None if it is absent."""
    names = [signal.channel.name for signal in segment.signals]
    if names == [signal.channel.name for signal in signals]:
        return index
    return (
        names.index(signals[index].channel.name) if signals[index].channel.name in names else None
    )
