import numpy as np
import pytest

from ambeat.artifacts import artifact_episodes, artifact_load, measure_pace
from ambeat.artifacts.epochs import cut_epochs, on_r_peaks
from ambeat.cleaning.vala import remove_mra
from ambeat.simulate import Event, simulate


def load_of(sim, ecg_mv=None):
    return artifact_load(sim.recording.ecg_mv if ecg_mv is None else ecg_mv, sim.fs_hz, sim.beat_s)


@pytest.mark.parametrize("bpm", [25, 70, 180])
def test_epochs_are_centred_levelled_and_scaled(bpm):
    sim = simulate(30, fs_hz=500, hr_bpm=bpm)
    ecg_mv = 40 * sim.clean_mv + 300
    beat_s = on_r_peaks(ecg_mv, 500, sim.beat_s + 0.02)
    np.testing.assert_allclose(beat_s, sim.beat_s, atol=0.001)
    vectors = cut_epochs(ecg_mv, 500, beat_s).vectors
    assert vectors.shape[1] == 160
    assert (vectors.argmax(axis=1) == 80).all()
    np.testing.assert_allclose(vectors[:, 80], 1, atol=0.1)


def test_noise_is_found_and_measured():
    sim = simulate(120, script=[Event("noise", 40, 10, 0.25), Event("noise", 90, 10, 0.5)])
    mild, heavy = artifact_episodes(sim.beat_s, load_of(sim))
    bounds_s = [mild.start_s, mild.end_s, heavy.start_s, heavy.end_s]
    assert bounds_s == pytest.approx([40, 50, 90, 100], abs=2.5)
    assert [mild.mean_load, heavy.mean_load] == pytest.approx([0.2, 0.4], rel=0.35)


def test_ectopic_beats_are_no_episode():
    sim = simulate(120, script=[Event("bigeminy", 30, 40), Event("v_couplet", 90)])
    assert artifact_episodes(sim.beat_s, load_of(sim)) == []


def test_load_ignores_sign_scale_and_offset():
    sim = simulate(60, script=[Event("walking", 20, 20)])
    changed_mv = 5000 - 1000 * sim.recording.ecg_mv.astype(float)
    np.testing.assert_allclose(load_of(sim, changed_mv), load_of(sim), atol=1e-3)


@pytest.mark.parametrize("damage_mv", [np.nan, 55.0])
def test_damage_stays_within_two_seconds(damage_mv):
    sim = simulate(90)
    ecg_mv = sim.recording.ecg_mv.copy()
    ecg_mv[40 * 130 : 40 * 130 + 10] = damage_mv
    away = np.abs(sim.beat_s - 40) > 2
    np.testing.assert_allclose(load_of(sim, ecg_mv)[away], load_of(sim)[away], atol=0.01)


def test_load_does_not_depend_on_where_the_signal_is_cut():
    sim = simulate(700, scenario="noisy")
    part = artifact_load(sim.recording.ecg_mv[500 * 130 :], 130, sim.beat_s - 500)
    np.testing.assert_allclose(part[sim.beat_s > 545], load_of(sim)[sim.beat_s > 545], atol=1e-4)


@pytest.mark.parametrize("ecg_mv", [np.zeros(2000), np.full(2000, np.nan), np.ones(9), []])
@pytest.mark.parametrize("beat_s", [np.arange(10.0), np.empty(0)])
def test_no_signal_has_no_load(ecg_mv, beat_s):
    load = artifact_load(ecg_mv, 130, beat_s)
    assert np.isnan(load).sum() == len(beat_s)
    assert artifact_episodes(beat_s, load) == []


@pytest.mark.parametrize(("interval_ms", "label"), [(977, "slow"), (680, "fast")])
def test_pace_follows_the_artifact(interval_ms, label):
    ecg_mv = simulate(30).recording.ecg_mv
    ecg_mv = ecg_mv + 0.5 * np.sin(2000 * np.pi / interval_ms * np.arange(len(ecg_mv)) / 130)
    pace = measure_pace(ecg_mv - remove_mra(ecg_mv, 130), 130)
    assert pace.label == label
    assert pace.interval_ms == pytest.approx(interval_ms, rel=0.03)
    assert pace.peak_count == pytest.approx(30_000 / interval_ms, abs=1.5)


@pytest.mark.parametrize("artifact_mv", [np.zeros(999), np.full(999, np.nan), np.empty(0)])
def test_no_artifact_has_no_pace(artifact_mv):
    assert measure_pace(artifact_mv, 130).label == "unknown"
