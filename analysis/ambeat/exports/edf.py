"""EDF+ with annotations, written a few minutes at a time.

The file is continuous (EDF+C), since many programs refuse a discontinuous one. A gap keeps its
true length: it is annotated ``gap``, and its samples hold the digital minimum, which no real
sample has and which nobody will take for asystole.
"""

import math
from dataclasses import dataclass
from datetime import date, datetime
from typing import IO

import numpy as np

from ambeat import __version__
from ambeat.errors import InputError
from ambeat.exports.edf_patient import day_text, patient_field
from ambeat.exports.signal import (
    INT16_MAX,
    STEPS_PER_MV,
    Extent,
    measure_extent,
    pieces,
    utc_offset_text,
)
from ambeat.findings import GAP, NOTED
from ambeat.pipeline import Analysis, Episodes
from ambeat.recording import Recording
from ambeat.source import SignalSource
from ambeat.spans import Span

_MISSING = -INT16_MAX - 1
_ACC_RANGE_G = (-16.384, 16.3835)
_MAX_ACC_HZ = 200.0
_LONGEST_RECORD_S = 9
# With any coarser step the range would not fit the header's eight characters.
_COARSEST_STEP = 200
# The most bytes that one annotation takes, in a recording of up to three years.
_TIME_KEEPING_BYTES, _BEAT_BYTES, _BOUNDS_BYTES = 20, 20, 36


@dataclass(frozen=True)
class _Channel:
    label: str
    unit: str
    physical_range: tuple[float, float]
    samples: int
    """In each data record."""

    def digital(self, values: np.ndarray) -> np.ndarray:
        low, high = self.physical_range
        steps = (values.astype(np.float64) - low) / (high - low) * (INT16_MAX - _MISSING)
        digital = np.clip(np.rint(steps) + _MISSING, _MISSING + 1, INT16_MAX)
        return np.nan_to_num(digital, nan=_MISSING).astype("<i2").reshape(-1, self.samples)


def write_edf(
    source: SignalSource,
    analysis: Analysis | None,
    file: IO[bytes],
    *,
    patient_name: str = "",
    patient_id: str = "",
    sex: str = "",
    birth_date: date | None = None,
) -> None:
    """Write the raw ECG and acceleration, with each beat and episode as an annotation.

    Parameters
    ----------
    source
        The recording.
    analysis
        Its beats and episodes become annotations. With None, only gaps are annotated.
    file
        Open for writing bytes.
    patient_name, patient_id
        For the header, which holds only ASCII. The name is transliterated, and the id is
        percent-encoded, so that no two ids become one.
    sex, birth_date
        Likewise. EDF+ knows only "female" and "male".

    Raises
    ------
    InputError
        If an ECG sample is too large for EDF.
    """
    extent = measure_extent(source)
    samples, record_us = _record_size(source.fs_hz)
    records = max(math.ceil(extent.samples / samples), 1)
    unit = "mV" if source.calibrated else "counts"
    channels = [_Channel("ECG", unit, _physical_range(extent, source.calibrated), samples)]
    if extent.acc_fs_hz:
        acc_samples = round(min(extent.acc_fs_hz, _MAX_ACC_HZ) * record_us / 1e6)
        channels += [_Channel(f"Acc {axis}", "g", _ACC_RANGE_G, acc_samples) for axis in "XYZ"]
    notes = _Notes(source, analysis, extent, samples, records, record_us)

    patient = patient_field(patient_id, sex, birth_date, patient_name)
    file.write(_header(patient, source.start, records, record_us, [*channels, notes.channel]))
    first_record = 0
    for _, part in pieces(source, samples):
        count = max(math.ceil(len(part.ecg_mv) / samples), 1)
        ecg_mv = np.pad(
            part.ecg_mv, (0, count * samples - len(part.ecg_mv)), constant_values=np.nan
        )
        signals = [ecg_mv]
        if extent.acc_fs_hz:
            signals += list(_acceleration(part, count * acc_samples, count * record_us / 1e6).T)
        columns = [channel.digital(x) for channel, x in zip(channels, signals, strict=True)]
        file.write(np.hstack([*columns, notes.digital(first_record, count)]).tobytes())
        first_record += count


class _Notes:
    """The annotation channel: each record's time, then the beats and episodes that begin in it."""

    def __init__(
        self,
        source: SignalSource,
        analysis: Analysis | None,
        extent: Extent,
        samples: int,
        records: int,
        record_us: int,
    ) -> None:
        self._record_us = record_us
        # The header holds whole seconds; every time in the file carries the rest.
        self._origin_us = source.start.microsecond if source.start else 0
        padding_s = extent.samples / source.fs_hz, records * samples / source.fs_hz
        padding = Episodes.of_bounds(*padding_s, GAP)
        parts = [extent.gaps, padding.rows(padding.duration_s > 0)]
        self._beat_s, self._label = np.empty(0), np.empty(0, "U1")
        if analysis is not None:
            self._beat_s, self._label = analysis.beats.time_s, analysis.beats.label
            parts.append(analysis.episode_table.rows(~analysis.episode_table.has_kind(GAP)))
        self._episodes = Episodes.join(parts).in_time_order()
        self._texts = [_text(span, analysis) for span in self._episodes.spans()]
        edges_s = np.concatenate([[-np.inf], np.arange(1, records) * record_us / 1e6, [np.inf]])
        self._first_beat = np.searchsorted(self._beat_s, edges_s)
        self._first_episode = np.searchsorted(self._episodes.start_s, edges_s)
        text_bytes = np.cumsum([0, *(_BOUNDS_BYTES + len(text.encode()) for text in self._texts)])
        sizes = _BEAT_BYTES * np.diff(self._first_beat) + np.diff(text_bytes[self._first_episode])
        words = (_TIME_KEEPING_BYTES + int(sizes.max())) // 2
        self.channel = _Channel("EDF Annotations", "", (-1, 1), words)

    def digital(self, first_record: int, count: int) -> np.ndarray:
        size = 2 * self.channel.samples
        records = range(first_record, first_record + count)
        data = b"".join(self._record(record).encode().ljust(size, b"\0") for record in records)
        return np.frombuffer(data, "<i2").reshape(count, -1)

    def _record(self, record: int) -> str:
        whole_s, micro = divmod(self._origin_us + record * self._record_us, 1_000_000)
        origin_s, episodes = self._origin_us / 1e6, self._episodes
        notes = [f"+{whole_s}.{micro:06d}\x14\x14\0"]
        notes += [
            f"+{origin_s + self._beat_s[row]:.4f}\x14{self._label[row]}\x14\0"
            for row in range(self._first_beat[record], self._first_beat[record + 1])
        ]
        notes += [
            f"+{origin_s + episodes.start_s[row]:.6f}"
            f"\x15{episodes.end_s[row] - episodes.start_s[row]:.6f}"
            f"\x14{self._texts[row]}\x14\0"
            for row in range(self._first_episode[record], self._first_episode[record + 1])
        ]
        return "".join(notes)


def _text(episode: Span, analysis: Analysis | None) -> str:
    if analysis and episode.label == NOTED.label:
        return f"{episode.label}: {analysis.note_at(episode.start_s, episode.end_s)}"
    return episode.label


def _record_size(fs_hz: float) -> tuple[int, int]:
    """Return the samples and microseconds of a data record whose ratio is nearest to the rate."""
    samples = np.arange(math.ceil(fs_hz), math.floor(_LONGEST_RECORD_S * fs_hz))
    record_us = np.rint(samples / fs_hz * 1e6)
    best = np.abs(samples / record_us * 1e6 / fs_hz - 1).round(12).argmin()
    return int(samples[best]), int(record_us[best])


def _physical_range(extent: Extent, calibrated: bool) -> tuple[float, float]:
    """Return a range that holds every sample, in round steps and in eight characters."""
    step = 1 / STEPS_PER_MV if calibrated else 1e-5
    while extent.peak_mv > INT16_MAX * step and step < _COARSEST_STEP - 1:
        # Steps of 2, 5, 10, 20 and so on.
        step *= 2.5 if f"{step:e}".startswith("2") else 2
    if extent.peak_mv > INT16_MAX * step:
        raise InputError(f"EDF cannot hold a sample as large as {extent.peak_mv:g}. Export WFDB.")
    return _MISSING * step, INT16_MAX * step


def _acceleration(part: Recording, count: int, duration_s: float) -> np.ndarray:
    """Return the nearest sample to each of ``count`` even times. A missing one is all zeros."""
    acc_g = np.zeros((count, 3))
    if part.acc_g is not None and part.acc_fs_hz is not None:
        nearest = np.rint(np.arange(count) * duration_s / count * part.acc_fs_hz).astype(np.intp)
        inside = nearest < len(part.acc_g)
        acc_g[inside] = part.acc_g[nearest[inside]]
    return np.where(np.isnan(acc_g).any(axis=1, keepdims=True), 0.0, acc_g)


def _header(
    patient: str, start: datetime | None, records: int, record_us: int, channels: list[_Channel]
) -> bytes:
    # The format's two-digit year runs from 1985 to 2084.
    known = start if start and 1985 <= start.year <= 2084 else None
    zone = f" TZ={offset}" if (offset := utc_offset_text(start)) else ""
    fields = [
        ("0", 8),
        (patient, 80),
        (f"Startdate {day_text(known)} X X Ambeat_{__version__}{zone}", 80),
        (f"{known:%d.%m.%y}" if known else "01.01.85", 8),
        (f"{start:%H.%M.%S}" if start else "00.00.00", 8),
        (str(256 * (len(channels) + 1)), 8),
        ("EDF+C", 44),
        (str(records), 8),
        (_number(record_us / 1e6), 8),
        (str(len(channels)), 4),
    ]
    columns = [
        (16, [channel.label for channel in channels]),
        (80, [""] * len(channels)),
        (8, [channel.unit for channel in channels]),
        *((8, [_number(channel.physical_range[end]) for channel in channels]) for end in (0, 1)),
        *((8, [str(limit)] * len(channels)) for limit in (_MISSING, INT16_MAX)),
        (80, [""] * len(channels)),
        (8, [str(channel.samples) for channel in channels]),
        (32, [""] * len(channels)),
    ]
    fields += [(text, width) for width, texts in columns for text in texts]
    return "".join(text[:width].ljust(width) for text, width in fields).encode("ascii")


def _number(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
