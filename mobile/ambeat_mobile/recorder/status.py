"""What the recorder tells the screens, through a small file that it overwrites in place.

The file never changes size, so it works on a full disk, and no other app can read it, as it
could a local port.
"""

import contextlib
import json
import sqlite3
import struct
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ambeat import AmbeatError

_FILE_BYTES = 32768
_HEADER = struct.Struct("<II")  # length, CRC-32


class AlreadyRunningError(AmbeatError):
    """Another recorder is using the same folder."""


@dataclass
class Status:
    """None means unknown. ``trace_uv`` ends at ``trace_end_ns``; ``marks`` index into it."""

    serial: int = field(default_factory=time.monotonic_ns)  # tells a new status from an old one
    recording_id: str | None = None
    is_streaming: bool = False
    problems: list[str] = field(default_factory=list)
    contact: str | None = None  # good, fair or poor
    hr_bpm: int | None = None
    state_kmh: float | None = None
    battery_percent: int | None = None
    trace_uv: list[int | None] = field(default_factory=list)
    trace_fs_hz: float = 130.0
    trace_end_ns: int = 0
    marks: list[int] = field(default_factory=list)
    upload: str = "idle"
    checked_end_ns: int | None = None  # the calibration stretch last checked, and its fault
    checked_fault: str | None = None


def write_status(home: Path, status: Status) -> None:
    body = json.dumps(vars(status), separators=(",", ":")).encode()
    path = home / "status"
    with contextlib.suppress(OSError):
        if not path.exists():
            path.touch(mode=0o600)
            path.write_bytes(bytes(_FILE_BYTES))
        with path.open("r+b") as file:
            file.write(_HEADER.pack(len(body), zlib.crc32(body)) + body)


def read_status(home: Path) -> Status | None:
    """Return None if there is none, or if it was caught half written."""
    try:
        data = (home / "status").read_bytes()
        length, checksum = _HEADER.unpack_from(data)
        body = data[_HEADER.size : _HEADER.size + length]
        return Status(**json.loads(body)) if zlib.crc32(body) == checksum else None
    except (OSError, struct.error, ValueError, TypeError):
        return None


def mark_watched(home: Path) -> None:
    """The screens call this every second: a recorder that nobody watches writes no status."""
    with contextlib.suppress(OSError):
        (home / "watched").touch()


def watched_stamp(home: Path) -> int:
    """Changes with each `mark_watched`."""
    try:
        return (home / "watched").stat().st_mtime_ns
    except OSError:
        return 0


@contextlib.contextmanager
def recorder_lock(home: Path, wait_s: float = 2.0) -> Iterator[None]:
    """Held by the one recorder of a folder. The system frees it however the process ends."""
    # SQLite's lock is the one that works alike on every platform.
    lock = sqlite3.connect(home / "recorder.lock", timeout=wait_s, isolation_level=None)
    with contextlib.closing(lock):
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            raise AlreadyRunningError(f"A recorder is already running in {home}.") from error
        yield


def is_recorder_running(home: Path) -> bool:
    try:
        with recorder_lock(home, wait_s=0):
            return False
    except AlreadyRunningError:
        return True
