"""Beats and episodes as WFDB annotations, in MIT format."""

import heapq
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ambeat.findings import GAP, KINDS, NOTED, UNREADABLE, Form, Kind
from ambeat.pipeline import Analysis

_BEAT_CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "Q": 13}
_BRACKET_CODES = {"[": 32, "]": 33}
_NOISE, _COMMENT, _RHYTHM = 14, 22, 28
_SKIP, _SUBTYPE, _AUX = 59, 61, 63
_LONGEST_STEP, _LONGEST_AUX = 1023, 255
_UNREADABLE_SUBTYPE = 255
_MARKED_IN_FIRST_RELEASE = ("af", "flutter")

# Sample number, annotation code, and the words that follow it.
Annotation = tuple[int, int, bytes]


def annotation_bytes(analysis: Analysis, *, keep_comments: bool = False) -> bytearray:
    """``keep_comments`` also comments on kinds that have gained a mark since the first release."""
    beat_samples = np.rint(analysis.beats.time_s * analysis.fs_hz).astype(np.int64)
    beats = (
        (int(sample), _BEAT_CODES[label], b"")
        for sample, label in zip(beat_samples, analysis.beats.label, strict=True)
    )
    others = [*_rhythms(analysis, beat_samples), *_other_marks(analysis, keep_comments)]
    others.sort(key=_sample_of)
    data, previous = bytearray(), 0
    # A rhythm is marked before the beat with which it begins.
    for sample, code, extra in heapq.merge(others, beats, key=_sample_of):
        step, previous = sample - previous, sample
        if step > _LONGEST_STEP:
            data += _word(_SKIP, 0) + struct.pack("<HH", step >> 16, step & 0xFFFF)
            step = 0
        data += _word(code, step) + extra
    return data + _word(0, 0)


def _sample_of(annotation: Annotation) -> int:
    return annotation[0]


def _rhythms(analysis: Analysis, beat_samples: np.ndarray) -> Iterator[Annotation]:
    """WFDB has one rhythm at a time, so the gravest is marked, and the one beneath it resumes."""
    changes: dict[int, Counter[tuple[tuple[bool, int], str]]] = defaultdict(Counter)
    ranks = {label: (_is_background(KINDS[label]), at) for at, label in enumerate(KINDS)}
    table = analysis.episode_table
    for episode, reason in zip(table.spans(), table.reason.tolist(), strict=True):
        kind = KINDS[episode.label]
        if names := dict(kind.wfdb_mark.rhythms if kind.wfdb_mark else ()):
            rhythm = ranks[kind.label], names.get(("", *kind.reasons)[reason], names[""])
            first, stop = (round(s * analysis.fs_hz) for s in (episode.start_s, episode.end_s))
            # An episode that ends on a beat includes it.
            at = np.searchsorted(beat_samples, stop)
            stop += int(kind.has_beats and stop in beat_samples[at : at + 1])
            changes[first][rhythm] += 1
            changes[stop][rhythm] -= 1
    samples, marked = sorted(changes), ""
    going_on: Counter[tuple[tuple[bool, int], str]] = Counter()
    for sample, following in zip(samples, [*samples[1:], np.inf], strict=False):
        going_on += changes[sample]
        name = min(going_on)[1] if going_on else "N"
        # Only a beat can show that the rhythm is normal again.
        is_seen = going_on or np.diff(np.searchsorted(beat_samples, [sample, following]))[0]
        if name != marked and is_seen:
            yield sample, _RHYTHM, _aux(f"({name}")
            marked = name


def _is_background(kind: Kind) -> bool:
    """Sinus bradycardia, say, goes on beneath whatever else is found."""
    return kind.form is Form.RHYTHM and kind.is_sinus


def _other_marks(analysis: Analysis, keep_comments: bool) -> Iterator[Annotation]:
    lost = analysis.episode_table.of_kind(GAP, UNREADABLE).union()
    for start_s, end_s in zip(lost.start_s, lost.end_s, strict=True):
        yield round(start_s * analysis.fs_hz), _NOISE, _word(_SUBTYPE, _UNREADABLE_SUBTYPE)
        yield round(end_s * analysis.fs_hz), _NOISE, b""
    for episode in analysis.episodes:
        first, last = (round(s * analysis.fs_hz) for s in (episode.start_s, episode.end_s))
        mark = KINDS[episode.label].wfdb_mark
        if mark and mark.start[0] in _BRACKET_CODES:
            yield first, _BRACKET_CODES[mark.start[0]], b""
            yield last, _BRACKET_CODES[mark.end[0]], b""
        if not mark or (keep_comments and episode.label not in _MARKED_IN_FIRST_RELEASE):
            # Readers take a comment at sample 0 for a note on the file itself, and hide it.
            text = f"{episode.label} {episode.duration_s:.3f} s"
            if episode.label == NOTED.label:
                text += f": {analysis.note_at(episode.start_s, episode.end_s)}"
            yield max(first, 1), _COMMENT, _aux(text)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _aux(text: str) -> bytes:
    data = text.encode()[:_LONGEST_AUX].decode(errors="ignore").encode()
    return _word(_AUX, len(data)) + data + b"\0" * (len(data) % 2)
