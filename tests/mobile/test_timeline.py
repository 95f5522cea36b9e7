import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambeat_mobile.belts.driver import Frame, Stream
from ambeat_mobile.recorder.timeline import Timeline
from tests.support.belt_timing import worst_time_error_s
from tests.support.phone import START_NS

SIGNAL = np.random.default_rng(0).integers(-500, 500, 5000, dtype=np.int32)


def feed(spans, *, fs_hz=130.4, clock_jumps_ns=None):
    """Send ``SIGNAL[first:stop]`` for each span, 20 ms after its newest sample was taken."""
    timeline, pieces, newest, jumped_ns = Timeline(130), [], 0, 0
    for number, (first, stop) in enumerate(spans):
        newest, jumped_ns = max(newest, stop), jumped_ns + (clock_jumps_ns or {}).get(number, 0)
        belt_ns = 6 * 10**17 + jumped_ns + round((stop - 1) / fs_hz * 1e9)
        frame = Frame(Stream.ECG, belt_ns, SIGNAL[first:stop], 130, 0.001)
        pieces.append(timeline.place(frame, START_NS + round(((newest - 1) / fs_hz + 0.02) * 1e9)))
    return [piece for piece in pieces if piece is not None]


def frames(*numbers):
    return [(73 * number, 73 * number + 73) for number in numbers]


def gaps_s(pieces):
    pairs = itertools.pairwise(pieces)
    return [(b.start_ns - a.end_ns) / 1e9 for a, b in pairs if b.start_ns != a.end_ns]


def test_a_lost_frame_is_a_gap_of_its_own_length():
    assert gaps_s(feed(frames(0, 1, 2, 4, 5))) == pytest.approx([73 / 130.4], abs=0.002)


def test_a_few_lost_samples_are_not_stretched_over():
    assert gaps_s(feed([*frames(0, 1), (156, 229)])) == pytest.approx([10 / 130.4], abs=0.002)


@pytest.mark.parametrize(
    "spans",
    [
        frames(0, 0, 1, 2, 3),
        frames(0, 1, 2, 2, 3),
        frames(0, 1, 2, 0, 1, 3),
        [*frames(0, 1), (120, 193), (192, 265), (265, 292)],
    ],
)
def test_duplicate_and_overlapping_frames_give_each_sample_once(spans):
    pieces = feed(spans)
    assert np.array_equal(np.concatenate([piece.counts for piece in pieces]), SIGNAL[:292])
    assert gaps_s(pieces) == []


@pytest.mark.parametrize("jump_s", [-86400, -3, -0.3, 5, 86400])
def test_a_jump_of_the_belts_clock_loses_nothing_and_moves_nothing(jump_s):
    pieces = feed(frames(*range(10)), clock_jumps_ns={4: round(jump_s * 1e9)})
    assert (len(pieces), gaps_s(pieces)) == (10, [])
    assert (pieces[-1].end_ns - START_NS) / 1e9 == pytest.approx(730 / 130.4, abs=0.03)


def test_frames_lost_during_a_clock_reset_are_still_a_gap():
    pieces = feed(frames(0, 1, 2, 6, 7), clock_jumps_ns={3: -(10**13)})
    assert gaps_s(pieces) == pytest.approx([3 * 73 / 130.4], abs=0.01)


@pytest.mark.parametrize(("fs_hz", "clock_error"), [(123.5, 200e-6), (136.5, -200e-6)])
def test_time_holds_at_the_extremes_of_rate_and_crystal(fs_hz, clock_error):
    assert worst_time_error_s(fs_hz, clock_error, hours=2) < 0.1


@given(st.lists(st.tuples(st.integers(1, 80), st.floats(-1, 2), st.floats(0, 3)), max_size=40))
def test_whatever_the_timestamps_time_runs_forward_at_a_rate_that_a_chunk_allows(steps):
    timeline, belt_ns, arrived_ns, end_ns = Timeline(130), 10**12, START_NS, 0
    for number, (samples, belt_step, arrival_step) in enumerate(steps):
        belt_ns += round(belt_step * samples / 130 * 1e9)
        arrived_ns += round(arrival_step * 1e9)
        counts = np.arange(samples) + 100 * number
        piece = timeline.place(Frame(Stream.ECG, belt_ns, counts, 130, 0.001), arrived_ns)
        assert piece.start_ns >= end_ns
        assert 100 < samples * 1e9 / (piece.end_ns - piece.start_ns) < 170
        end_ns = piece.end_ns
