"""An imported file's other leads, kept for the viewer. They are never analysed.

They lie in the recording's folder, as pieces of float32 and an index that is written last.
"""

import json
import logging
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from django.core.files.storage import default_storage

import ambeat
from ambeat.errors import InputError
from ambeat.source import sample_range
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.timelines import parts_of
from ambeat_server.storage.files import file_read, file_write

_MOST_LEADS = 15
_PIECE_SAMPLES = 1 << 17
_HEIGHT_PROBES = 9

_logger = logging.getLogger(__name__)


class Lead(NamedTuple):
    position: int
    name: str
    fs_hz: float
    samples: int
    offset_s: float
    """How long after the analysed lead it begins."""
    calibrated: bool
    units_per_mv: float


class Leads(NamedTuple):
    analysed: str
    others: list[Lead]


def leads_store(
    recording: Recording,
    analysed: str,
    others: dict[int, str],
    read: Callable[[int], tuple[ambeat.Recording, float]],
) -> None:
    """Store the leads named in ``others``. ``read`` gives one by its position, and its offset.

    A lead that cannot be read is left out. Repeating the call stores nothing new.
    """
    if not others or default_storage.exists(_index_name(recording)):
        return
    leads = []
    for position, name in list(others.items())[:_MOST_LEADS]:
        try:
            signal, offset_s = read(position)
        except ambeat.AmbeatError:
            _logger.warning("Lead %d of recording %s cannot be read.", position, recording.pk)
            continue
        values = signal.ecg_mv
        for first in range(0, len(values), _PIECE_SAMPLES):
            if not default_storage.exists(piece := _piece_name(recording, position, first)):
                data = values[first : first + _PIECE_SAMPLES].astype("<f4").tobytes()
                file_write(piece, zlib.compress(data, 1))
        facts = (signal.fs_hz, len(values), offset_s, signal.calibrated, _units_per_mv(signal))
        leads.append(Lead(position, name, *facts)._asdict())
        del signal, values  # before the next one is read
    file_write(_index_name(recording), json.dumps({"analysed": analysed, "others": leads}).encode())


def leads_of(recording: Recording) -> Leads | None:
    """Return None for a recording with one lead, or whose index is lost.

    A timeline has the leads of the first of its parts that has several.
    """
    if recording.is_timeline:
        return next(filter(None, map(leads_of, parts_of(recording))), None)
    if not recording.imported:
        return None
    try:
        index = json.loads(file_read(_index_name(recording)))
    except (FileNotFoundError, ValueError):
        return None
    return Leads(index["analysed"], [Lead(**each) for each in index["others"]])


def lead_strip(recording: Recording, position: int, start_s: float, end_s: float) -> dict[str, Any]:
    """Return a stretch of another lead, with its keys named as a strip's are.

    Raises `InputError` if there is no such lead, or its file is lost or damaged.
    """
    leads = leads_of(recording)
    lead = (
        next((each for each in leads.others if each.position == position), None) if leads else None
    )
    if lead is None:
        raise InputError("The recording has no such lead.")
    if recording.is_timeline:
        recording, lead = _in_timeline(recording, lead, (start_s + end_s) / 2)
    first, stop = sample_range(
        start_s - lead.offset_s, end_s - lead.offset_s, lead.fs_hz, lead.samples / lead.fs_hz
    )
    origin = first - first % _PIECE_SAMPLES
    try:
        data = b"".join(
            zlib.decompress(file_read(_piece_name(recording, lead.position, at)))
            for at in range(origin, stop, _PIECE_SAMPLES)
        )
    except (FileNotFoundError, zlib.error):
        raise InputError("This lead's stored copy is damaged. Choose another, or none.") from None
    values = np.frombuffer(data, "<f4")[first - origin : stop - origin].astype(float)
    rounded = values.round(4 if lead.calibrated else 12).tolist()
    return {
        "name": lead.name,
        "start_s": lead.offset_s + first / lead.fs_hz,
        "fs_hz": lead.fs_hz,
        "calibrated": lead.calibrated,
        "units_per_mv": lead.units_per_mv,
        "raw_mv": [value if value == value else None for value in rounded],
    }


def _in_timeline(timeline: Recording, lead: Lead, time_s: float) -> tuple[Recording, Lead]:
    """Return the part nearest to a moment that has a lead of that name, and its lead."""
    alike = [
        (part, own._replace(offset_s=own.offset_s + (part.start_ns - timeline.start_ns) / 1e9))
        for part in parts_of(timeline)
        if (leads := leads_of(part))
        for own in leads.others
        if own.name == lead.name
    ]
    return min(
        alike,
        key=lambda pair: max(
            pair[1].offset_s - time_s, time_s - pair[1].offset_s - pair[0].duration_s, 0
        ),
    )


def _units_per_mv(signal: ambeat.Recording) -> float:
    """Draw an uncalibrated lead's usual height as a millivolt, throughout the recording."""
    if signal.calibrated:
        return 1.0
    firsts = np.linspace(0, len(signal.ecg_mv) - 1, _HEIGHT_PROBES, endpoint=False).astype(int)
    parts = (signal.ecg_mv[first : first + round(2 * signal.fs_hz)] for first in firsts)
    heights = (np.fmax.reduce(part) - np.fmin.reduce(part) for part in parts)
    return float(np.median([height for height in heights if height > 0] or [1.0]))


def _index_name(recording: Recording) -> str:
    return f"{recording.folder}/leads/index.json"


def _piece_name(recording: Recording, position: int, first: int) -> str:
    return f"{recording.folder}/leads/{position}-{first // _PIECE_SAMPLES}"
