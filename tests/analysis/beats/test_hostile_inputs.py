import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ambeat import AmbeatError, detect_beats
from ambeat.beats import METHODS
from tests.support.hard_ecg import DAMAGES, FS_HZ, damaged, noise, real_ecg, steady_ecg
from tests.support.needs import needs_data
from training.scoring import Tally, tally_events

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (-1e6, 0), (1, 1e6), (200, 1024)])
def test_sign_scale_and_offset_change_nothing(method, gain, offset):
    ecg_mv = steady_ecg()[0] + 0.15 * noise("pink", 60)
    expected_s = detect_beats(ecg_mv, FS_HZ, method=method)
    assert len(expected_s) > 60
    found_s = detect_beats(gain * ecg_mv + offset, FS_HZ, method=method)
    np.testing.assert_allclose(found_s, expected_s, atol=1e-4)


@every_method
@pytest.mark.parametrize("dtype", [np.int16, np.uint8, np.float32])
def test_integer_and_single_precision_samples(method, dtype):
    ecg_mv, beat_s = steady_ecg()
    found_s = detect_beats((100 * ecg_mv + 60).astype(dtype), FS_HZ, method=method)
    assert tally_events(beat_s, found_s).f1 > 98


@pytest.mark.parametrize("fs_hz", [100, 105.9, 128, 130.6, 199.99, 256, 512, 1000, 2000])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_any_rate_with_mains_hum_gives_times_between_samples(fs_hz, mains_hz):
    ecg_mv, beat_s = steady_ecg(bpm=73, duration_s=30, fs_hz=fs_hz)
    ecg_mv += np.sin(2 * np.pi * mains_hz * np.arange(len(ecg_mv)) / fs_hz)
    found_s = detect_beats(ecg_mv, fs_hz)
    np.testing.assert_allclose(found_s, beat_s, atol=0.012)
    assert (found_s - beat_s).std() < 0.001


@needs_data("mitdb")
@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("name", ["101", "119", "209"])
def test_damage_stays_within_2_s(name, damage):
    ecg_mv, _ = real_ecg(name, duration_s=90)
    broken_mv, start_s, end_s = damaged(ecg_mv, damage)
    expected_s, found_s = (
        time_s[(time_s < start_s - 2) | (time_s > end_s + 2)]
        for time_s in (detect_beats(ecg_mv, FS_HZ), detect_beats(broken_mv, FS_HZ))
    )
    np.testing.assert_allclose(found_s, expected_s, atol=0.005)


@pytest.mark.parametrize("method", ["filter_set", "pan_tompkins"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_the_classical_detectors_recover(method, damage):
    ecg_mv, beat_s = steady_ecg(duration_s=90)
    broken_mv, _, end_s = damaged(ecg_mv, damage)
    found_s = detect_beats(broken_mv, FS_HZ, method=method)
    from_s = end_s + (14 if damage == "noisy start" else 2)
    later_s = beat_s[beat_s > from_s]
    assert tally_events(later_s, found_s[found_s > later_s[0] - 0.1]) == Tally(len(later_s))


@every_method
@pytest.mark.parametrize(
    "ecg_mv", [[], [1.0], np.zeros(5000), np.full(5000, 3.3), np.full(5000, np.nan), np.ones(30)]
)
def test_nothing_to_read_gives_no_beats(method, ecg_mv):
    assert detect_beats(ecg_mv, FS_HZ, method=method).shape == (0,)


@every_method
@pytest.mark.filterwarnings("error")
@given(ecg_mv=arrays(np.float64, st.integers(0, 700)), fs_hz=st.floats(100, 400))
def test_any_numbers_give_rising_times_inside_the_signal(method, ecg_mv, fs_hz):
    found_s = detect_beats(ecg_mv, fs_hz, method=method)
    assert (np.diff(found_s) > 0).all()
    assert ((found_s >= 0) & (found_s < len(ecg_mv) / fs_hz)).all()


@pytest.mark.parametrize("fs_hz", [50, 5000, 0, np.nan])
def test_an_unsupported_rate_names_the_limits(fs_hz):
    with pytest.raises(AmbeatError, match="from 100 to 2000 Hz"):
        detect_beats(np.zeros(1000), fs_hz)


def test_an_unknown_method_names_the_known_ones():
    with pytest.raises(AmbeatError, match="'network', 'filter_set', 'pan_tompkins'"):
        detect_beats(np.zeros(1000), FS_HZ, method="best")


@needs_data("mitdb")
@pytest.mark.parametrize("cut_s", [100.0, 333.3])
def test_where_the_signal_is_cut_does_not_matter(cut_s):
    ecg_mv, _ = real_ecg("119", 0, 1800)
    whole_s = detect_beats(ecg_mv, FS_HZ)
    part_s = detect_beats(ecg_mv[round(cut_s * FS_HZ) :], FS_HZ) + cut_s
    np.testing.assert_allclose(part_s[part_s > 400], whole_s[whole_s > 400], atol=1e-4)
