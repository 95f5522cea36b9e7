"""The labelled signal that a movement model learns from, cut from calibrations."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import timedelta

from django.utils import timezone

import ambeat
from ambeat.calibration import CalibrationError, Fault, check_stretch
from ambeat.movement import Examples, check_movements_differ
from ambeat_server.calibration.models import Calibration
from ambeat_server.recordings.source import StoredSource

# The belt's last packet may end just short of the moment at which the phone ended the stretch.
_SHORTFALL_NS = 10**9
_WAIT_FOR_MISSING = timedelta(minutes=10)


def signal_has_arrived(calibration: Calibration) -> bool:
    recording = calibration.recording
    if not recording.is_live:
        return True
    if recording.end_ns + _SHORTFALL_NS < max(each["end_ns"] for each in calibration.stretches):
        return False
    waited = timezone.now() - calibration.created_at
    return recording.next_sequence == recording.received_chunks or waited > _WAIT_FOR_MISSING


def calibration_check(calibration: Calibration) -> None:
    """Raise `CalibrationError` if a movement has no usable stretch, or looks like another."""
    usable, faults = defaultdict(list), {}
    for key, signal, fault in _stretches(calibration):
        if fault is None:
            usable[key].append(signal)
        else:
            faults[key] = fault
    faults = {key: fault for key, fault in faults.items() if key not in usable}
    if usable:
        try:
            check_movements_differ(usable)
        except CalibrationError as error:
            faults |= error.faults
    if faults:
        raise CalibrationError(faults)


def examples_of(calibrations: Iterable[Calibration]) -> Examples:
    """Return the usable stretches that were not refused. One that was sent twice counts once."""
    examples: dict[str, list[ambeat.Recording]] = defaultdict(list)
    seen = set()
    for calibration in calibrations:
        for sent, (key, signal, fault) in zip(
            calibration.stretches, _stretches(calibration), strict=True
        ):
            identity = (calibration.recording_id, sent["start_ns"], sent["end_ns"])
            if fault is None and key not in calibration.repeat and identity not in seen:
                seen.add(identity)
                examples[key].append(signal)
    return dict(examples)


def wearings_of(calibrations: Iterable[Calibration]) -> list[Examples]:
    """Return the examples of each recording, since each is one wearing of the belt."""
    by_recording = defaultdict(list)
    for calibration in sorted(calibrations, key=lambda each: each.created_at):
        by_recording[calibration.recording_id].append(calibration)
    return list(filter(None, map(examples_of, by_recording.values())))


def people_of(calibrations: Iterable[Calibration]) -> list[Examples]:
    by_patient = defaultdict(list)
    for calibration in calibrations:
        by_patient[calibration.patient_id].append(calibration)
    return list(filter(None, map(examples_of, by_patient.values())))


def _stretches(calibration: Calibration) -> Iterator[tuple[str, ambeat.Recording, Fault | None]]:
    source, origin_ns = StoredSource(calibration.recording), calibration.recording.start_ns
    for stretch in calibration.stretches:
        span_s = ((stretch[edge] - origin_ns) / 1e9 for edge in ("start_ns", "end_ns"))
        signal = source.window(*span_s).recording
        yield stretch["movement"], signal, check_stretch(signal.ecg_mv, signal.fs_hz)
