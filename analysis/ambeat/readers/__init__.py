"""One reader for every ECG file, which recognises a format by its content."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ambeat.checks import check_acc_rate, check_ecg_rate
from ambeat.errors import InputError
from ambeat.readers import units
from ambeat.readers.errors import AmbiguityError, ReadError, quoted
from ambeat.readers.file_samples import FileRecording, FileSamples
from ambeat.readers.file_summary import Account
from ambeat.readers.opening import read_contents
from ambeat.readers.reader_interface import Acceleration, Contents, Request
from ambeat.recording import Recording
from ambeat.source import RecordingSource, SignalSource

if TYPE_CHECKING:
    from ambeat.readers.formats import FORMAT_NAMES

__all__ = [
    "FORMAT_NAMES",
    "Account",
    "AmbiguityError",
    "ReadError",
    "open_source",
    "read",
    "read_with_account",
]


def __getattr__(name: str) -> tuple[str, ...]:
    if name != "FORMAT_NAMES":
        raise AttributeError(f"module 'ambeat.readers' has no attribute {name!r}")
    from ambeat.readers.formats import FORMAT_NAMES  # here, since the formats load PyArrow

    return FORMAT_NAMES


def read(
    path: str | os.PathLike[str],
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
) -> Recording:
    """Read one ECG channel, and the accelerometer if there is one. Gaps become NaN.

    Parameters
    ----------
    path
        A file in one of `FORMAT_NAMES`, or an archive or folder that holds one recording.
    fs_hz : float, optional
        The rate, where the file gives none or a wrong one.
    unit : {"V", "mV", "uV", "nV", "counts"}, optional
        The ECG's unit, likewise. Without a plausible one, ``calibrated`` is False.
    channel : str or int, optional
        A name, or a position from 0. The default is the most readable ECG lead.

    Returns
    -------
    Recording
        The ECG in mV, or uncalibrated, and any acceleration in g.

    Raises
    ------
    AmbiguityError
        The file can be read once the option that the error names is given.
    ReadError
        The file is missing, damaged, too large or in no known format.
    InputError
        An argument has the wrong type or is out of range.
    """
    return read_with_account(path, fs_hz=fs_hz, unit=unit, channel=channel)[0]


def read_with_account(
    path: str | os.PathLike[str],
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
) -> tuple[Recording, Account]:
    """Read a file as `read` does, and also report how it was interpreted.

    Parameters
    ----------
    path, fs_hz, unit, channel
        As for `read`.

    Returns
    -------
    recording : Recording
        What `read` returns.
    account : Account
        The format, channel, units and notes, for a person to check.

    Raises
    ------
    AmbiguityError, ReadError, InputError
        As for `read`.
    """
    return _read(path, fs_hz, unit, channel, may_stay_in_file=False)


def open_source(
    path: str | os.PathLike[str],
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
) -> tuple[SignalSource, Account]:
    """Open a file as `read` would, to be read a window at a time.

    A long EDF or WFDB recording stays on disk, unless it is in an archive, and must not change
    while the source is in use. Any other is read into memory.

    Parameters
    ----------
    path, fs_hz, unit, channel
        As for `read`.

    Returns
    -------
    source : SignalSource
        Its windows hold the samples that `read` gives.
    account : Account
        As for `read_with_account`, except that its recording's signals can only be sliced.

    Raises
    ------
    AmbiguityError, ReadError, InputError
        As for `read`. Reading a window can raise `ReadError` too.
    """
    recording, account = _read(path, fs_hz, unit, channel, may_stay_in_file=True)
    return RecordingSource(recording), account


def _read(
    path: str | os.PathLike[str],
    fs_hz: float | None,
    unit: str | None,
    channel: str | int | None,
    *,
    may_stay_in_file: bool,
) -> tuple[Recording, Account]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name, got {type(path).__name__}.")
    given_unit = None if unit is None else units.unit_named(str(unit))
    if given_unit not in (None, units.COUNTS, *units.MV_PER_UNIT):
        raise InputError(f"unit must be V, mV, uV, nV or counts, got {unit!r}.")
    fs_hz = None if fs_hz is None else check_ecg_rate(fs_hz)
    request = Request(fs_hz, channel, may_stay_in_file=may_stay_in_file)
    file = Path(path)
    try:
        with np.errstate(all="ignore"):
            contents = read_contents(file, request)
            return _in_standard_units(contents, given_unit, request.notes)
    except OSError as error:
        raise ReadError(
            f"{quoted(file.name)} cannot be read: {error.strerror or error}."
        ) from error
    except MemoryError:
        raise ReadError(f"{quoted(file.name)} does not fit in this machine's memory.") from None


def _in_standard_units(
    contents: Contents, given_unit: str | None, notes: list[str]
) -> tuple[Recording, Account]:
    values, unit = contents.values, given_unit or contents.unit
    calibrated = unit in units.MV_PER_UNIT
    if calibrated and not units.is_plausible_ecg(values, contents.fs_hz, unit):
        calibrated = False
        notes.append(f"In {unit}, the signal is implausibly large or small for an ECG.")
    if not calibrated:
        notes.append("Rhythm is analysed, and no amplitude is reported. The unit option sets one.")
    values *= units.MV_PER_UNIT.get(unit, contents.likely_count_mv)
    acc = contents.acceleration
    acc_unit = acc and _usable_unit(acc, notes)
    if acc and acc_unit:
        acc.values *= units.G_PER_UNIT[acc_unit]
    is_in_file = any(isinstance(each, FileSamples) for each in (values, acc and acc.values))
    kind: Callable[..., Recording] = FileRecording if is_in_file else Recording
    recording = kind(
        values,
        contents.fs_hz,
        acc_g=acc.values if acc and acc_unit else None,
        acc_fs_hz=acc.fs_hz if acc and acc_unit else None,
        start=contents.start,
        calibrated=calibrated,
    )
    names = (contents.format, contents.channel, contents.channels)
    return recording, Account(
        recording, *names, unit, acc_unit or None, notes, contents.other_leads
    )


def _usable_unit(acc: Acceleration, notes: list[str]) -> str | None:
    """Return the accelerometer's unit, or None with a note if its rate or scale is doubtful.

    A wrong scale would misjudge activity, and false activity could explain away a tachycardia.
    """
    try:
        check_acc_rate(acc.fs_hz)
    except InputError as error:
        notes.append(f"The accelerometer was left out. {error}")
        return None
    unit = units.acceleration_unit(acc.values, acc.unit)
    if unit is None:
        notes.append("The accelerometer was left out: it shows no gravity in g, mg or m/s².")
    elif acc.unit in units.G_PER_UNIT and unit != acc.unit:
        notes.append(f"The accelerometer is said to be in {acc.unit}, but gravity shows {unit}.")
    return unit
