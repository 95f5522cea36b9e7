import hashlib
import uuid

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ambeat import AmbeatError, Recording
from ambeat.chunks import Chunk, ChunkError, Segment, decode, encode, place_on_grid, split_recording

ID, START_NS = uuid.UUID(int=7), 1_780_000_000 * 10**9
SMALL = encode(Chunk(ID, 3, (Segment(START_NS, 130.0, 0.001, np.arange(40)),)))


@given(
    arrays(np.int32, st.integers(1, 99)),
    arrays(np.int32, st.tuples(st.integers(1, 30), st.just(3))),
)
def test_any_counts_come_back_exactly(ecg, acc):
    segments = Segment(START_NS, 130.169, 0.001, ecg), Segment(START_NS + 1, 25.3, 0.001, acc)
    chunk = decode(encode(Chunk(ID, 9, (segments[0],), (segments[1],))))
    assert (chunk.recording_id, chunk.sequence, chunk.start_ns) == (ID, 9, START_NS)
    for sent, read in zip(segments, (*chunk.ecg, *chunk.acc), strict=True):
        assert (read.start_ns, read.fs_hz, read.scale) == (sent.start_ns, sent.fs_hz, sent.scale)
        assert np.array_equal(read.counts, sent.counts)


def test_every_changed_or_missing_byte_is_noticed():
    for at in range(len(SMALL)):
        for damaged in (SMALL[:at], SMALL[:at] + bytes([SMALL[at] ^ 1]) + SMALL[at + 1 :]):
            with pytest.raises(ChunkError):
                decode(damaged)


@settings(max_examples=400)
@given(st.integers(4, len(SMALL) - 33), st.binary(min_size=1, max_size=8))
def test_nonsense_under_a_good_checksum_raises_only_ambeat_error(at, splice):
    body = SMALL[:at] + splice + SMALL[at + len(splice) : -32]
    try:
        chunk = decode(body + hashlib.sha256(body).digest())
    except AmbeatError:
        return
    assert chunk.end_ns > chunk.start_ns


def test_a_split_recording_comes_back_with_its_gap_in_any_order():
    ecg_mv = np.sin(np.arange(13_000) / 9).round(3)
    ecg_mv[3800:8000] = np.nan
    chunks = list(split_recording(Recording(ecg_mv, 130), recording_id=ID, start_ns=START_NS))
    segments = [segment for chunk in reversed(chunks) for segment in chunk.ecg]
    grid = place_on_grid(segments, origin_ns=START_NS, fs_hz=130, first=0, stop=len(ecg_mv))
    np.testing.assert_allclose(grid, ecg_mv, atol=1e-6)


def test_samples_at_wandering_rates_land_at_their_true_times():
    segments, start_ns = [], START_NS
    for fs_hz in (131.2, 128.9, 130.4):
        time_s = (start_ns - START_NS) / 1e9 + np.arange(3000) / fs_hz
        segments.append(
            Segment(start_ns, fs_hz, 1e-4, np.rint(1e4 * np.sin(60 * time_s)).astype(int))
        )
        start_ns = segments[-1].end_ns
    grid = place_on_grid(segments, origin_ns=START_NS, fs_hz=130, first=10, stop=8900)
    np.testing.assert_allclose(grid, np.sin(60 * np.arange(10, 8900) / 130), atol=0.01)
