"""Decoding part of a WFDB signal file.

The usual formats are decoded here, since the wfdb package takes longer to load than half an hour
of ECG takes to analyse. It decodes the rest.
"""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ambeat.readers.errors import ReadError, quoted
from ambeat.readers.wfdb_headers import Signal

DIFFERENCES_FORMAT = 8
"""Each of its samples depends on all before it."""

# Each format's bytes in a pair of samples, and the value that marks a missing one.
_PAIRS = {16: (4, -32768), 212: (3, -2048)}
_NUMBERS = re.compile(r"[^ :]+ (?P<gain>[^ (]+)(\((?P<baseline>-?\d+)\))?( \S+ (?P<zero>\S+))?")
# A multiple of every format's group of samples.
_GROUP_FRAMES = 6
_PIECE_BYTES = 1 << 23


def decode(file: Path, sharing: list[Signal], channel: int, frames: range, held: int) -> np.ndarray:
    """Return some frames of one of the signals that share a file, which has ``held`` frames."""
    signal = sharing[channel]
    numbers = _NUMBERS.match(signal.numbers)  # which a skewed signal's do not
    is_plain = all(each.code == signal.code and ":" not in each.numbers for each in sharing)
    if not (numbers and is_plain and signal.code in _PAIRS):
        return _decode_by_package(file, sharing, channel, frames, held)
    width = sum(each.per_frame for each in sharing)
    column = sum(each.per_frame for each in sharing[:channel])
    step = max(_PIECE_BYTES // (2 * width), 1)
    pieces = (frames[at : at + step] for at in range(0, len(frames), step))
    counts = np.concatenate(
        [
            _counts(file, sharing[0], piece.start * width, len(piece) * width)
            .reshape(-1, width)[:, column : column + signal.per_frame]
            .flatten()
            for piece in pieces
        ]
    )
    baseline = float(numbers["baseline"] or numbers["zero"] or 0)
    values = (counts - baseline) / (float(numbers["gain"]) or 200.0)
    values[counts == _PAIRS[signal.code][1]] = np.nan
    return values


def _counts(file: Path, signal: Signal, first: int, count: int) -> np.ndarray:
    pair_bytes, skipped = _PAIRS[signal.code][0], first % 2
    with file.open("rb") as opened:
        opened.seek(signal.offset_bytes + first // 2 * pair_bytes)
        data = opened.read(-(-(skipped + count) // 2) * pair_bytes)
    if 2 * len(data) < (skipped + count) * pair_bytes:
        raise ReadError(f"The WFDB file {quoted(file.name)} is cut short.")
    if signal.code == 16:
        return np.frombuffer(data, "<i2", skipped + count)[skipped:]
    low, nibbles, other = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).T
    high = nibbles.astype(np.int16)
    # Into the top of 16 bits and down again, which carries the sign.
    pairs = np.column_stack([high << 12 >> 4 | low, high >> 4 << 12 >> 4 | other])
    return pairs.reshape(-1)[skipped : skipped + count]


def _decode_by_package(
    file: Path, sharing: list[Signal], channel: int, frames: range, held: int
) -> np.ndarray:
    import wfdb  # here, since it takes half a second to load

    signal = sharing[channel]
    first = (
        0 if signal.code == DIFFERENCES_FORMAT else frames.start // _GROUP_FRAMES * _GROUP_FRAMES
    )
    stop = min(-(-frames.stop // _GROUP_FRAMES) * _GROUP_FRAMES, held)
    with _plain_record(file, sharing, held) as record:
        try:
            part = wfdb.rdrecord(record, first, stop, [channel], smooth_frames=False)
            rows = part.e_p_signal[0].reshape(stop - first, signal.per_frame)
            return rows[frames.start - first : frames.stop - first].ravel()
        except MemoryError:
            raise
        except Exception as error:  # the package has no error class of its own
            cause = f"The WFDB file {quoted(signal.file)} does not fit its header"
            raise ReadError(f"{cause}: {quoted(error)}.") from error


@contextmanager
def _plain_record(file: Path, signals: list[Signal], frames: int) -> Iterator[str]:
    """Yield a temporary record with an ASCII header and a plain name, as the wfdb package needs."""
    with tempfile.TemporaryDirectory(prefix="ambeat-") as folder:
        record = Path(folder, "plain")
        try:
            record.with_suffix(".dat").symlink_to(file.resolve())
        except OSError:  # Windows keeps links for administrators
            shutil.copyfile(file, record.with_suffix(".dat"))
        lines = [f"plain {len(signals)} 250 {frames}", *(f"plain.dat {s.numbers}" for s in signals)]
        record.with_suffix(".hea").write_text("\n".join(lines) + "\n", encoding="ascii")
        yield str(record)
