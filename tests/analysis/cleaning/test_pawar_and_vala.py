from functools import cache

import numpy as np
import pytest

from ambeat import detect_beats, train_movement_model
from ambeat.cleaning.pca import filter_pca
from ambeat.cleaning.vala import remove_ica, remove_mra
from ambeat.simulate import Event, simulate
from tests.support.movement import simulated_examples


@cache
def patient_pca():
    return train_movement_model(simulated_examples(("rest", "walking", "twisting"))).pca


def by_class(ecg_mv, fs_hz):
    return filter_pca(ecg_mv, fs_hz, detect_beats(ecg_mv, fs_hz), patient_pca())


def by_own_beats(ecg_mv, fs_hz):
    return filter_pca(ecg_mv, fs_hz, detect_beats(ecg_mv, fs_hz), None)


every_filter = pytest.mark.parametrize("remove", [by_class, by_own_beats, remove_mra, remove_ica])


@pytest.mark.parametrize("fs_hz", [100, 130.6, 500])
@pytest.mark.parametrize(
    ("remove", "kind", "gain"),
    [
        (by_class, "twisting", 5),
        (by_own_beats, "twisting", 5),
        (remove_ica, "twisting", 5),
        (remove_mra, "stairs_up", 2),
    ],
)
def test_artifact_is_reduced(remove, kind, gain, fs_hz):
    sim = simulate(30, fs_hz=fs_hz, script=[Event(kind, 0, 30)], seed=4)
    ecg_mv, inside = sim.recording.ecg_mv, slice(int(2 * fs_hz), int(28 * fs_hz))
    before, after = (np.var((x - sim.clean_mv)[inside]) for x in (ecg_mv, remove(ecg_mv, fs_hz)))
    assert before > gain * after


@every_filter
def test_the_result_follows_sign_and_scale(remove):
    ecg_mv = simulate(30, script=[Event("walking", 0, 30)]).recording.ecg_mv.astype(float)
    difference_mv = remove(900 - 50 * ecg_mv, 130) / -50 - remove(ecg_mv, 130)
    assert np.ptp(difference_mv) < 0.01


@every_filter
@pytest.mark.parametrize("damage_mv", [np.nan, 55.0])
def test_damage_stays_within_four_seconds(remove, damage_mv):
    whole_mv = simulate(60).recording.ecg_mv
    ecg_mv = whole_mv.copy()
    ecg_mv[30 * 130] = damage_mv
    change_mv = remove(ecg_mv, 130) - remove(whole_mv, 130)
    assert np.array_equal(np.isnan(change_mv), np.isnan(ecg_mv))
    assert np.abs(np.delete(change_mv, np.s_[26 * 130 : 34 * 130])).max() < 0.05


@every_filter
@pytest.mark.parametrize(
    "ecg_mv", [np.zeros(2000), np.full(2000, np.nan), np.zeros(3), np.zeros(0)]
)
def test_no_signal_is_left_as_it_is(remove, ecg_mv):
    np.testing.assert_array_equal(remove(ecg_mv, 130), ecg_mv)


@every_filter
def test_the_result_does_not_depend_on_where_the_signal_is_cut(remove):
    ecg_mv = simulate(150, script=[Event("walking", 50, 70)]).recording.ecg_mv
    whole_mv, part_mv = remove(ecg_mv, 130), remove(ecg_mv[60 * 130 :], 130)
    np.testing.assert_allclose(part_mv[45 * 130 :], whole_mv[105 * 130 :], atol=0.005)


def test_pca_draws_nothing_into_a_pause():
    sim = simulate(40, script=[Event("pause", 20, 5)])
    inside = slice(int(130 * (sim.episodes[0].start_s + 1)), int(130 * (sim.episodes[0].end_s - 1)))
    assert np.ptp((by_class(sim.recording.ecg_mv, 130) - sim.recording.ecg_mv)[inside]) < 0.02
