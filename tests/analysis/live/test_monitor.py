import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambeat import AmbeatError, detect_beats
from ambeat.live import LiveMonitor
from ambeat.quality import Cause, Grade, Quality
from ambeat.simulate import Event, simulate
from tests.support.hard_ecg import FS_HZ, WIDE, between, noise, real_ecg, steady_ecg, with_pause
from tests.support.needs import needs_data
from tests.support.streaming import delays_s, joined, stream
from training.scoring import tally_events


def quality_of(updates):
    return Quality.concatenate([update.quality for update in updates])


@pytest.fixture(scope="module")
def run():
    script = [Event("running", 8, 16), Event("gap", 27, 1.5), Event("v_beat", 33)]
    recording = simulate(40, acc_fs_hz=50, script=script).recording
    return lambda sizes: stream(recording.ecg_mv, FS_HZ, sizes, recording.acc_g, 50)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 900), max_size=6).map(lambda sizes: [*sizes, 3]))
def test_packet_sizes_change_nothing(run, sizes):
    whole, split = run([10_000]), run(sizes)
    for field in ("trace_mv", "marked_s", "beat_s", "qrs_width_ms"):
        np.testing.assert_array_equal(joined(split, field), joined(whole, field))
    np.testing.assert_array_equal(quality_of(split).score, quality_of(whole).score)
    assert split[-1].hr_bpm == whole[-1].hr_bpm


def test_activity_follows_the_accelerometer(run):
    state_kmh = [update.state_kmh for update in run([130])]
    assert np.isnan(state_kmh[2])
    assert [state_kmh[7], state_kmh[20], state_kmh[38]] == [0, 8, 0]


def test_without_acceleration_activity_is_unknown():
    ecg_mv, _ = steady_ecg(duration_s=40)
    assert np.isnan(stream(ecg_mv, FS_HZ)[-1].state_kmh)
    stopped = stream(ecg_mv, FS_HZ, [130], np.tile([1.0, 0, 0], (500, 1)), 50)
    assert stopped[10].state_kmh == 0
    assert np.isnan(stopped[-1].state_kmh)


@pytest.mark.parametrize("true_acc_hz", [45, 55])
def test_activity_stays_current_when_the_clocks_drift(true_acc_hz):
    monitor, ecg_mv = LiveMonitor(FS_HZ, 50), np.zeros(130)
    for second in range(200):
        shake_g = 1.3 * np.sin(np.arange(true_acc_hz) / 3) * (second >= 184)
        monitor.push_acc((1.5 + shake_g)[:, None] * [1, 0, 0])
        state_kmh = monitor.push_ecg(ecg_mv).state_kmh
    assert state_kmh == 8


@pytest.mark.parametrize("fs_hz", [100, 130, 500])
def test_beats_are_marked_within_half_a_second_and_confirmed_within_five(fs_hz):
    ecg_mv, beat_s = steady_ecg(duration_s=30, fs_hz=fs_hz)
    updates = stream(ecg_mv, fs_hz, [round(0.1 * fs_hz)])
    assert tally_events(beat_s, joined(updates, "marked_s")).misses == 0
    assert tally_events(beat_s, joined(updates, "beat_s")).f1 == 100
    assert delays_s(updates, "marked_s", fs_hz).max() < 0.5
    # Which leaves room for a belt's packet of 0.56 s.
    assert delays_s(updates, "beat_s", fs_hz).max() < 4.4
    assert updates[-1].hr_bpm == pytest.approx(70, abs=0.5)


@needs_data("mitdb", "noise")
@pytest.mark.parametrize(("name", "motion_mv"), [("208", 0), ("119", 0.7)])
def test_confirmed_beats_agree_with_the_offline_ones(name, motion_mv):
    ecg_mv = real_ecg(name, 0, 300)[0] + motion_mv * noise("em", 300)
    live_s = joined(stream(ecg_mv, FS_HZ), "beat_s")
    assert tally_events(detect_beats(ecg_mv, FS_HZ), live_s).f1 >= 99.5


@pytest.mark.parametrize("gap_s", [0.5, 7.3, 86_400])
def test_a_gap_keeps_the_clock_and_is_never_a_slow_rate(gap_s):
    ecg_mv, beat_s = steady_ecg(duration_s=20)
    monitor = LiveMonitor(FS_HZ)
    updates = [monitor.push_ecg(ecg_mv)]
    monitor.push_gap(gap_s)
    updates += [*map(monitor.push_ecg, np.split(ecg_mv + 5, 20)), monitor.flush()]
    expected_s = np.concatenate([beat_s, beat_s + 20 + gap_s])
    np.testing.assert_allclose(joined(updates, "beat_s"), expected_s, atol=0.02)
    assert tally_events(expected_s, joined(updates, "marked_s")).f1 > 95
    quality = quality_of(updates)
    np.testing.assert_array_equal(quality.start_s, np.arange(0, 40 + gap_s, 2))
    assert (quality.cause == Cause.GAP).sum() == np.ceil(gap_s / 2)
    assert np.nanmin([update.hr_bpm for update in updates]) > 69


def test_a_pause_stays_empty_and_readable_and_lowers_the_rate():
    ecg_mv, _, (start_s, end_s) = with_pause(*steady_ecg(), 9, p_mv=0.15)
    updates = stream(ecg_mv, FS_HZ)
    assert not len(between(joined(updates, "beat_s"), start_s + 0.15, end_s - 0.15))
    assert (quality_of(updates).grade > Grade.UNREADABLE).all()
    assert np.nanmin([update.hr_bpm for update in updates]) < 25


def test_noise_gives_no_rate():
    updates = stream(noise("pink", 60), FS_HZ)
    assert np.isnan([update.hr_bpm for update in updates]).all()
    assert updates[-1].cause == Cause.NOT_WORN


def test_width_tells_a_wide_run_from_a_narrow_one():
    narrow_ms = joined(stream(steady_ecg(180, 15)[0], FS_HZ), "qrs_width_ms")
    wide_ms = joined(stream(steady_ecg(180, 15, qrs=WIDE, p_mv=0)[0], FS_HZ), "qrs_width_ms")
    assert np.median(narrow_ms) < 120 < np.median(wide_ms)


def test_memory_does_not_grow():
    monitor, (ecg_mv, _) = LiveMonitor(FS_HZ), steady_ecg()
    tracemalloc.start()
    held = []
    for _ in range(4):
        monitor.push_ecg(ecg_mv)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[3] - held[1] < 30_000


def test_misuse_is_named():
    with pytest.raises(AmbeatError, match="acc_fs_hz"):
        LiveMonitor(FS_HZ).push_acc(np.zeros((5, 3)))
    for duration_s in (-1, np.nan, np.inf, "3"):
        with pytest.raises(AmbeatError, match="duration_s must be"):
            LiveMonitor(FS_HZ).push_gap(duration_s)


def test_it_runs_with_numpy_alone():
    script = """
import sys, numpy as np
before = set(sys.modules)
from ambeat.live import LiveMonitor
monitor = LiveMonitor(130, 50)
monitor.push_acc(np.ones((500, 3)))
monitor.push_ecg(np.sin(np.arange(1300.0)))
loaded = {name.split(".")[0] for name in set(sys.modules) - before}
print(*sorted(loaded - sys.stdlib_module_names - {"numpy"}))
"""
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert result.stdout.split() == ["ambeat"]
