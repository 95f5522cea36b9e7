"""EDF, EDF+ and BDF, continuous or not, read a few records at a time."""

import math
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ambeat.readers.channels import Channel, choose_axes
from ambeat.readers.errors import ReadError, quoted
from ambeat.readers.file_samples import FileSamples
from ambeat.readers.leads import choose_lead
from ambeat.readers.limits import check_channel_count, check_duration, check_length
from ambeat.readers.reader_interface import Acceleration, Contents, Opening, Request
from ambeat.readers.units import unit_named

_BDF_MAGIC = b"\xffBIOSEMI"
_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_PIECE_BYTES = 1 << 23
_ONSET = re.compile(rb"[+-]\d{1,12}(\.\d{0,30})?(?=[\x14\x15])")


@dataclass(frozen=True)
class _Signal:
    fields: list[str]
    first_byte: int
    samples: int
    """In each data record."""

    @property
    def channel(self) -> Channel:
        return Channel(self.fields[0], unit_named(self.fields[2]))

    @property
    def is_annotations(self) -> bool:
        return self.fields[0].lower().endswith("df annotations")


def recognises(opening: Opening) -> bool:
    is_edf = re.match(rb"0[ \0]{7}[^\n\r]{176}[ \d\0]{8}", opening.data)
    return bool(is_edf) or opening.data.startswith(_BDF_MAGIC)


def read_edf(path: Path, request: Request) -> Contents:
    with path.open("rb") as file:
        edf = _File(path, file, request.notes)
        signals = [signal for signal in edf.signals if not signal.is_annotations]
        channels = [signal.channel for signal in signals]
        names, onsets_s = [channel.name for channel in channels], edf.onsets_s()

        def load(index: int, request: Request) -> Contents:
            ecg = signals[index]
            fs_hz = request.rate_hz(ecg.samples / edf.record_s)
            samples = edf.samples([ecg], onsets_s)
            if edf.is_ambeats:
                # Its last record is filled up with a gap.
                samples.cut(len(samples) - int(np.isnan(samples[-ecg.samples :][::-1]).argmin()))
            values = samples.read_unless(request.may_stay_in_file)
            acceleration = None
            axes = [signals[index] for index in choose_axes(channels) or ()]
            if axes and len({axis.samples for axis in axes}) == 1 and axes[0].samples:
                acc_fs_hz = fs_hz * axes[0].samples / ecg.samples
                acc = edf.samples(axes, onsets_s).read_unless(request.may_stay_in_file)
                acceleration = Acceleration(acc, acc_fs_hz, axes[0].channel.unit)
            unit, start = ecg.channel.unit, edf.start(onsets_s[0])
            return Contents(edf.kind, names[index], names, values, fs_hz, unit, start, acceleration)

        return choose_lead(channels, request, load)


class _File:
    def __init__(self, path: Path, file: BinaryIO, notes: list[str]) -> None:
        self._path, self._file, size_bytes = path.absolute(), file, path.stat().st_size
        self._head = head = file.read(256).decode("latin-1")
        if len(head) < 256:
            raise ReadError("The EDF header is cut short.")
        self._width = 3 if head.startswith("\xff") else 2
        variant = head[195:197] if head[195:197] in ("+C", "+D") else ""
        self.kind = ("BDF" if self._width == 3 else "EDF") + variant
        self.is_ambeats = "Ambeat" in head[88:168]
        self.record_s = _number(head[244:252], "record duration")
        if not 1e-6 <= self.record_s <= 1e6:
            raise ReadError(f"The EDF file has no signal: its records last {self.record_s:g} s.")
        count = int(_number(head[252:256], "number of signals"))
        check_channel_count(count)
        self.signals = self._read_signals(count)
        self._record_bytes = self._width * sum(signal.samples for signal in self.signals)
        self._data_at = 256 * (count + 1)
        held = (size_bytes - self._data_at) // max(self._record_bytes, 1)
        claimed = int(_number(head[236:244], "number of records"))
        if held < 1 or not self._record_bytes:
            raise ReadError(
                f"The EDF header promises {claimed:,} data records, but the file holds none. "
                "It is cut short or damaged."
            )
        # A recorder that was never stopped leaves -1, or the count at its last save.
        self._records = self._without_padding(held, max(claimed, 0))
        if claimed > 0 and claimed != self._records:
            cause = "It is cut short" if claimed > held else "The header is out of date"
            notes.append(
                f"The header promises {claimed:,} data records, and the file holds "
                f"{self._records:,} whole ones. {cause}; all of those were read."
            )
        check_duration(self._records * self.record_s)

    def _without_padding(self, held: int, claimed: int) -> int:
        """Leave out unclaimed last records that repeat one byte: room that was never written."""
        records, step = held, max(1, _PIECE_BYTES // self._record_bytes)
        while records > claimed:
            first = max(claimed, records - step)
            self._file.seek(self._data_at + first * self._record_bytes)
            data = np.frombuffer(self._file.read((records - first) * self._record_bytes), np.uint8)
            written = np.flatnonzero(np.ptp(data.reshape(records - first, -1), axis=1))
            if len(written):
                return first + int(written[-1]) + 1
            records = first
        return records or held

    def _read_signals(self, count: int) -> list[_Signal]:
        block = self._file.read(256 * count)
        if len(block) < 256 * count:
            raise ReadError(f"The EDF header promises {count} signals, but it is cut short.")
        signals, first_byte = [], 0
        for index in range(count):
            fields, at = [], 0
            for width in _FIELD_BYTES:
                raw = block[at + index * width :][:width]
                fields.append(raw.decode("latin-1").strip(" \0"))
                at += width * count
            samples = int(_number(fields[8], "number of samples"))
            if samples < 0:
                raise ReadError("The EDF header gives a negative number of samples.")
            signals.append(_Signal(fields, first_byte, samples))
            first_byte += samples * self._width
        return signals

    def _pieces(self, file: BinaryIO, records: range) -> Iterator[tuple[int, np.ndarray]]:
        step = max(1, _PIECE_BYTES // self._record_bytes)
        file.seek(self._data_at + records.start * self._record_bytes)
        for first in records[::step]:
            size_bytes = min(step, records.stop - first) * self._record_bytes
            if len(data := file.read(size_bytes)) < size_bytes:
                raise ReadError("The EDF file was cut short while it was being read.")
            yield first, np.frombuffer(data, np.uint8).reshape(-1, self._record_bytes)

    def _bytes_of(self, signal: _Signal, piece: np.ndarray) -> np.ndarray:
        return piece[:, signal.first_byte : signal.first_byte + signal.samples * self._width]

    def onsets_s(self) -> np.ndarray:
        """Return when each record begins or, for a continuous file, only the first."""
        notes = next((signal for signal in self.signals if signal.is_annotations), None)
        if not self.kind.endswith("+D"):
            if notes is None:
                return np.zeros(1)
            _, piece = next(self._pieces(self._file, range(1)))
            opening = _ONSET.match(self._bytes_of(notes, piece).tobytes())
            return np.array([float(opening[0]) if opening else 0.0])
        if notes is None:
            raise ReadError("The discontinuous EDF+ file has no annotations to time its records.")
        onsets_s = np.empty(self._records)
        for first, piece in self._pieces(self._file, range(self._records)):
            for record, row in enumerate(self._bytes_of(notes, piece), first):
                if (onset := _ONSET.match(row.tobytes())) is None:
                    raise ReadError(f"Data record {record + 1} of the EDF+ file has no time.")
                onsets_s[record] = float(onset[0])
        if (early := np.flatnonzero(np.diff(onsets_s) < 0.9 * self.record_s)).size:
            raise ReadError(f"Data record {early[0] + 2} of the EDF+ file overlaps the one before.")
        check_duration(onsets_s[-1] - onsets_s[0])
        return onsets_s

    def samples(self, signals: list[_Signal], onsets_s: np.ndarray) -> FileSamples:
        """Return signals of one rate side by side, each record at its own time."""
        samples, fs_hz = signals[0].samples, signals[0].samples / self.record_s
        if not samples:
            raise ReadError(f"The channel {quoted(signals[0].fields[0])} has no samples.")
        firsts: Sequence[int] = range(0, samples * self._records, samples)
        if self.kind.endswith("+D"):
            firsts = np.rint((onsets_s - onsets_s[0]) * fs_hz).astype(np.int64).data
        length, recorded = firsts[-1] + samples, samples * self._records
        check_length(length, recorded=recorded, fs_hz=fs_hz, channels=len(signals))

        def fill(first: int, values: np.ndarray) -> None:
            records = range(
                bisect(firsts, first - samples), bisect(firsts, first + len(values) - 1)
            )
            with self._path.open("rb") as file:
                for record, piece in self._pieces(file, records):
                    at = np.array(firsts[record : record + len(piece)]) - first
                    rows, inside = _places(at, samples, len(values))
                    for column, signal in enumerate(signals):
                        physical = self._physical(signal, self._bytes_of(signal, piece))
                        values[rows, column] = physical[inside]

        return FileSamples(length, len(signals), fill)

    def _physical(self, signal: _Signal, raw: np.ndarray) -> np.ndarray:
        low, high, digital_low, digital_high = (_number(x, "range") for x in signal.fields[3:7])
        if digital_high == digital_low or high == low:
            raise ReadError(f"The channel {quoted(signal.fields[0])} has an empty range.")
        if self._width == 2:
            digital = np.ascontiguousarray(raw).view("<i2").ravel()
        else:  # into the top of 32 bits and down again, which carries the sign
            words = np.zeros((raw.size // 3, 4), np.uint8)
            words[:, 1:] = raw.reshape(-1, 3)
            digital = words.view("<i4")[:, 0] >> 8
        values = digital - digital_low
        values *= (high - low) / (digital_high - digital_low)
        values += low
        if self.is_ambeats:
            values[digital == digital_low] = np.nan
        return values

    def start(self, onset_s: float) -> datetime | None:
        recording, numbers = self._head[88:168], re.findall(r"\d\d?", self._head[168:184], re.ASCII)
        if len(numbers) != 6 or recording.startswith("Startdate X"):
            return None
        day, month, year, hour, minute, second = map(int, numbers)
        year += 1900 if year >= 85 else 2000
        if full := re.match(r"Startdate \d\d-\w{3}-(\d{4})", recording, re.ASCII):
            year = int(full[1])
        try:
            zone = None
            if named := re.search(r"TZ=([+-])(\d\d):?(\d\d)", recording, re.ASCII):
                offset = timedelta(hours=int(named[2]), minutes=int(named[3]))
                zone = timezone(offset if named[1] == "+" else -offset)
            start = datetime(year, month, day, hour, minute, second, tzinfo=zone)
            return start + timedelta(seconds=float(onset_s))
        except (ValueError, OverflowError):
            return None


def _places(at: np.ndarray, samples: int, rows: int) -> tuple[slice | np.ndarray, ...]:
    """Say where records that begin ``at`` these rows go, and which of their samples fit."""
    if (np.diff(at) == samples).all():
        low, high = max(at[0], 0), min(at[-1] + samples, rows)
        return slice(low, high), slice(low - at[0], high - at[0])
    every = (at[:, None] + np.arange(samples)).ravel()
    inside = (every >= 0) & (every < rows)
    return every[inside], inside


def _number(text: str, what: str) -> float:
    try:
        number = float(text.strip(" \0").replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ReadError(f"The EDF header is damaged: its {what} is {quoted(text)}.")
    return number
