import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.transform import Rotation

from ambeat import AmbeatError, classify_activity
from ambeat.activity import Posture
from ambeat.activity.isvm import fuzzy_speed_kmh
from tests.benchmarks.bench_activity import STATE_KMH, activities_of
from tests.support.needs import needs_data


def bounce(cadence_spm=110, size_g=0.23, fs_hz=50, duration_s=40):
    time_s = np.arange(round(duration_s * fs_hz)) / fs_hz
    upwards_g = 1 + size_g * np.sin(2 * np.pi * cadence_spm / 60 * time_s)
    return upwards_g[:, None] * [1, 0, 0]


@needs_data("torso_acc")
@pytest.mark.parametrize("fs_hz", [10, 25, 52.3, 200])
@pytest.mark.parametrize("name", STATE_KMH)
def test_states_of_real_people_at_any_orientation_and_rate(name, fs_hz):
    state_kmh = np.concatenate([each.state_kmh for each in activities_of(name, fs_hz, turned=True)])
    assert (state_kmh == STATE_KMH[name]).mean() >= 0.98


@needs_data("torso_acc")
@pytest.mark.parametrize("name", STATE_KMH)
def test_posture_of_real_people(name):
    posture = np.concatenate([each.posture for each in activities_of(name)])
    assert (posture == (Posture.LYING if name.startswith("lie") else Posture.UPRIGHT)).mean() > 0.98


@pytest.mark.parametrize("cadence_spm", [70, 110, 165, 200])
@pytest.mark.parametrize("fs_hz", [12.5, 50, 2000])
def test_cadence_and_steps(cadence_spm, fs_hz):
    activity = classify_activity(bounce(cadence_spm, fs_hz=fs_hz, duration_s=63), fs_hz)
    np.testing.assert_allclose(activity.cadence_spm, cadence_spm, rtol=0.02)
    assert activity.steps.sum() == pytest.approx(cadence_spm * 63 / 60, rel=0.01)


def test_sensor_noise_at_a_high_rate_is_rest_without_steps():
    acc_g = bounce(size_g=0, fs_hz=400) + np.random.default_rng(0).normal(0, 0.03, (16_000, 3))
    activity = classify_activity(acc_g, 400)
    assert not activity.state_kmh.any()
    assert not activity.steps.any()


def test_a_walk_shows_which_way_is_up_for_a_turned_sensor():
    standing_g = bounce(size_g=0)
    worn_g = np.concatenate([standing_g, bounce(), standing_g[:, ::-1], standing_g])
    posture = classify_activity(
        Rotation.from_euler("z", 80, degrees=True).apply(worn_g), 50
    ).posture
    assert (
        posture.tolist() == [Posture.UPRIGHT] * 20 + [Posture.LYING] * 10 + [Posture.UPRIGHT] * 10
    )


@pytest.mark.parametrize("missing", [np.nan, 0.0, 1000.0])
def test_no_credible_acceleration_is_unknown_and_never_rest(missing):
    acc_g = bounce()
    acc_g[400:800] = missing
    acc_g[1000] = np.nan
    activity = classify_activity(acc_g, 50)
    np.testing.assert_array_equal(activity.state_kmh, [4, 4, np.nan, np.nan, 4, 4, 4, 4, 4, 4])
    assert np.isnan(activity.steps[2:4]).all()
    assert set(activity.posture[2:4]) == {Posture.UNKNOWN}


def test_speed_rises_smoothly_through_all_five_states():
    speed_kmh = fuzzy_speed_kmh(np.linspace(0, 1.2, 2000) ** 2)
    assert (speed_kmh[0], speed_kmh[-1]) == (0, 8)
    assert -1e-9 < np.diff(speed_kmh).min() <= np.diff(speed_kmh).max() < 0.1


@pytest.mark.filterwarnings("error")
@given(arrays(np.float64, st.tuples(st.integers(0, 300), st.just(3))), st.floats(5, 100))
def test_any_numbers_give_a_known_state_or_none(acc_g, fs_hz):
    state_kmh = classify_activity(acc_g, fs_hz).state_kmh
    assert set(state_kmh[~np.isnan(state_kmh)]) <= {0, 2, 4, 6, 8}


def test_bad_shape_and_rate_are_named():
    with pytest.raises(AmbeatError, match=r"shape \(n, 3\)"):
        classify_activity(np.zeros((3, 100)), 50)
    with pytest.raises(AmbeatError, match="from 5 to 2000 Hz"):
        classify_activity(bounce(), 1)
