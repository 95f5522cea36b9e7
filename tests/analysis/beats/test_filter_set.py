import numpy as np
import pytest

from ambeat.beats.filter_set import CUTOFF_HZ, HighPassSet, detect_by_filter_set
from tests.support.hard_ecg import FS_HZ, between, steady_ecg, with_pause


@pytest.mark.parametrize(("state_kmh", "cutoff_hz"), CUTOFF_HZ.items())
def test_each_state_has_its_cutoff(state_kmh, cutoff_hz):
    sine = np.sin(2 * np.pi * cutoff_hz * np.arange(13_000) / FS_HZ)
    assert HighPassSet(FS_HZ)(sine, state_kmh)[6000:].max() == pytest.approx(0.707, abs=0.02)


def test_starting_and_switching_make_no_step_even_on_a_large_offset():
    wander_mv = 300 + np.sin(2 * np.pi * 0.3 * np.arange(5000) / FS_HZ)
    high_pass = HighPassSet(FS_HZ)
    parts = zip(np.split(wander_mv, 10), [0, 8, 2, 6, np.nan] * 2, strict=True)
    trace_mv = np.concatenate([high_pass(part_mv, state_kmh) for part_mv, state_kmh in parts])
    assert trace_mv[0] == 0
    assert np.abs(np.diff(trace_mv)).max() < 0.05


def test_marks_are_moved_to_the_r_peak():
    ecg_mv, beat_s = steady_ecg()
    found_s = detect_by_filter_set(ecg_mv, FS_HZ)
    np.testing.assert_allclose(found_s[found_s > 2], beat_s[beat_s > 2], atol=1 / FS_HZ)


def test_the_threshold_follows_a_fading_signal():
    ecg_mv, beat_s = steady_ecg()
    found_s = detect_by_filter_set(ecg_mv * np.geomspace(1, 0.05, len(ecg_mv)), FS_HZ)
    assert (found_s > 2).sum() == (beat_s > 2).sum()


def test_bare_p_waves_are_not_marked():
    ecg_mv, _, (start_s, end_s) = with_pause(*steady_ecg(), 10, p_mv=0.15)
    assert not len(between(detect_by_filter_set(ecg_mv, FS_HZ), start_s + 0.1, end_s - 0.1))
