from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ambeat import AmbeatError, Analysis, Recording, analyze, train_movement_model
from ambeat.pipeline import (
    BLOCK_S,
    BlockResult,
    ResultError,
    analyze_block,
    analyze_blocks,
    block_count,
    blocks,
    blocks_touched,
    combine,
)
from ambeat.rate_limits import RateLimits
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from tests.support.analyses import episodes_named
from tests.support.needs import needs_data
from training.datasets import read_labelled, resample
from training.scoring import tally_events

# Each of these lies across the edge between two blocks.
ACROSS_EDGES = [Event("pause", 597, 5), Event("gap", 1190.3, 25), Event("running", 1700, 200)]
START = datetime(2026, 3, 29, 1, 45, tzinfo=ZoneInfo("Europe/Prague"))


@pytest.fixture(scope="module")
def simulation():
    return simulate(2000, fs_hz=130.6, script=ACROSS_EDGES, start=START)


@pytest.fixture(scope="module")
def whole(simulation):
    return analyze(simulation.recording)


def test_finds_what_lies_across_block_edges(simulation, whole):
    assert tally_events(simulation.beat_s, whole.beats.time_s).f1 > 99.7
    assert np.diff(whole.beats.time_s).min() > 0.3
    ((start_s, end_s),) = episodes_named(whole, "pause")
    assert start_s < BLOCK_S < end_s
    assert end_s - start_s == pytest.approx(5, abs=0.05)
    assert episodes_named(whole, "gap") == [pytest.approx((1190.3, 1215.3), abs=0.01)]
    assert not episodes_named(whole, "tachycardia")
    assert whole.timeline.state_kmh[whole.cell_at([100, 1800])].tolist() == [0, 8]


def test_stored_blocks_in_any_order_equal_one_run(simulation, whole):
    source = RecordingSource(simulation.recording)
    stored = [analyze_block(source, index).to_bytes() for index in (2, 0, 3, 1)]
    assert combine(map(BlockResult.from_bytes, stored)).to_bytes() == whole.to_bytes()


@needs_data("mitdb")
def test_results_do_not_depend_on_where_blocks_fall(monkeypatch):
    recording = Recording(resample(read_labelled("mitdb", "119").ecg_mv[: 360 * 900], 360), 130)
    usual = analyze(recording)
    monkeypatch.setattr(blocks, "BLOCK_S", 240.0)
    other = analyze(recording)
    np.testing.assert_allclose(other.beats.time_s, usual.beats.time_s, atol=1e-4)
    np.testing.assert_array_equal(other.beats.label, usual.beats.label)
    np.testing.assert_array_equal(other.timeline.grade, usual.timeline.grade)
    np.testing.assert_allclose(other.minutes.qt_ms, usual.minutes.qt_ms, atol=1)
    assert [span.label for span in other.episodes] == [span.label for span in usual.episodes]


def test_live_recording_ends_equal_to_one_run(simulation, whole):
    full, results, seen_s = simulation.recording, {}, 0.0
    for end_s in (30, 590, 640, 1250, full.duration_s):
        source = RecordingSource(RecordingSource(full).window(0, end_s).recording)
        for index in blocks_touched(seen_s, source.duration_s):
            if index < block_count(source):
                results[index] = analyze_block(source, index)
        seen_s = source.duration_s
        assert combine(results.values()).end_s == seen_s
    assert combine(results.values()).to_bytes() == whole.to_bytes()


def test_last_blocks_alone_keep_the_recordings_times(simulation, whole):
    recent = combine(analyze_block(simulation, index) for index in (2, 3))
    assert recent.start_s == 2 * BLOCK_S
    np.testing.assert_array_equal(recent.beats.time_s, whole.beats.between(1200, 2000).time_s)
    assert recent.timeline.state_kmh[recent.cell_at(1800)] == 8


def test_limits_are_the_patients_own():
    parts = list(analyze_blocks(simulate(120, hr_bpm=50)))
    assert not episodes_named(combine(parts), "bradycardia")
    assert episodes_named(combine(parts, limits=RateLimits(low_bpm=60)), "bradycardia")


def test_a_missing_block_is_refused(simulation):
    with pytest.raises(AmbeatError, match="block 1 ends at 1200 s and block 3 begins"):
        combine(analyze_block(simulation, index) for index in (1, 3))
    with pytest.raises(AmbeatError, match="index must be from 0 to 3"):
        analyze_block(simulation, 4)


def test_an_analysis_is_stored_whole(whole):
    again = Analysis.from_bytes(whole.to_bytes())
    assert again.to_bytes() == whole.to_bytes()
    assert again.episodes == whole.episodes
    assert (again.start, again.start.tzinfo) == (START, START.tzinfo)


def test_damaged_or_foreign_results_are_refused(simulation, whole):
    data = whole.to_bytes()
    cases = {
        "checksum": data[:-9] + bytes([data[-9] ^ 1]) + data[-8:],
        "damaged": data[: len(data) // 2],
        "not a stored": b"",
        "format version 9": data[:4] + b"\x09" + data[5:],
        "got a stored block": analyze_block(simulation, 3).to_bytes(),
    }
    for message, bad in cases.items():
        with pytest.raises(ResultError, match=message):
            Analysis.from_bytes(bad)


def test_a_movement_model_adds_the_timeline_even_if_it_arrives_late(simulation):
    model = train_movement_model(
        {
            name: [simulate(60, seed=1, script=[Event(name, 0, 60)]).recording]
            for name in ("rest", "running")
        }
    )
    parts = [analyze_block(simulation, 1)]
    parts += [analyze_block(simulation, index, movement_model=model) for index in (2, 3)]
    movements = combine(parts).movements
    assert movements[0].start_s >= 2 * BLOCK_S
    running = max(
        (span for span in movements if span.label == "running"), key=lambda s: s.duration_s
    )
    assert (running.start_s, running.end_s) == pytest.approx((1700, 1900), abs=30)
