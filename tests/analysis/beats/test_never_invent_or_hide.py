import numpy as np
import pytest

from ambeat.quality import Cause, Grade, survey
from tests.support.hard_ecg import (
    FS_HZ,
    NOISE_KINDS,
    PAUSE_FILLINGS,
    WIDE,
    between,
    drawn_ecg,
    noise,
    real_ecg,
    real_wide_run,
    steady_ecg,
    with_pause,
)
from tests.support.needs import needs_data
from training.scoring import tally_events


def assert_counted_and_readable(ecg_mv, beat_s):
    found = survey(ecg_mv, FS_HZ)
    tally = tally_events(beat_s, found.beat_s)
    assert tally.misses + tally.false <= len(beat_s) // 100
    assert (found.quality.grade > Grade.UNREADABLE).all()


@pytest.mark.parametrize("bpm", [25, 32, 45, 100, 160, 210, 250])
@pytest.mark.parametrize("noise_mv", [0, 0.03])
def test_rates_from_25_to_250(bpm, noise_mv):
    assert_counted_and_readable(*steady_ecg(bpm, noise_mv=noise_mv))


@pytest.mark.parametrize("bpm", [40, 75, 100, 120, 140])
@pytest.mark.parametrize("t_mv", [1.1, 1.4, 2.5, -2])
def test_t_waves_taller_than_r_are_not_beats(bpm, t_mv):
    assert_counted_and_readable(*steady_ecg(bpm, t_mv=t_mv))


@pytest.mark.parametrize("bpm", [35, 150, 200, 250])
@pytest.mark.parametrize("qrs", [WIDE, [(0, 0.04, 1.2)]])
def test_sustained_wide_rhythms_are_counted(bpm, qrs):
    assert_counted_and_readable(*steady_ecg(bpm, qrs=qrs, p_mv=0, t_mv=-0.4))


@pytest.mark.parametrize("bpm", [180, 200, 250])
@pytest.mark.parametrize("seconds", [4, 30])
def test_a_run_like_a_sine_wave_has_one_beat_a_cycle(bpm, seconds):
    run_mv = np.sin(2 * np.pi * bpm / 60 * np.arange(seconds * 130) / FS_HZ)
    ecg_mv = np.insert(steady_ecg(bpm=60)[0], 20 * 130, run_mv + 0.02 * noise("white", seconds))
    found = survey(ecg_mv, FS_HZ)
    assert len(between(found.beat_s, 20, 20 + seconds)) == pytest.approx(bpm * seconds / 60, abs=2)
    assert (found.quality.grade > Grade.UNREADABLE).all()


@pytest.mark.parametrize("bpm", [140, 170, 200, 230])
@pytest.mark.parametrize("width_s", [0.03, 0.045, 0.06])
@pytest.mark.parametrize("t_mv", [0, -0.5, -1])
def test_any_smooth_wide_run_gets_its_rate(bpm, width_s, t_mv):
    ecg_mv, beat_s = steady_ecg(bpm, 30, qrs=[(0, width_s, 1)], p_mv=0, t_mv=t_mv)
    assert len(survey(ecg_mv, FS_HZ).beat_s) == pytest.approx(len(beat_s), rel=0.05)


@pytest.mark.parametrize("bpm", [80, 120])
def test_a_runners_footsteps_are_not_a_run(bpm):
    ecg_mv, beat_s = steady_ecg(bpm)
    ecg_mv += 0.7 * np.sin(2 * np.pi * 2.8 * np.arange(len(ecg_mv)) / FS_HZ)
    assert_counted_and_readable(ecg_mv, beat_s)


def test_atrial_flutter_waves_in_a_pause_are_not_a_run():
    ecg_mv, _, (start_s, end_s) = with_pause(*steady_ecg(), 8, noise_mv=0.005)
    ecg_mv += 0.12 * np.sin(2 * np.pi * 4.7 * np.arange(len(ecg_mv)) / FS_HZ)
    assert not len(between(survey(ecg_mv, FS_HZ).beat_s, start_s + 0.15, end_s - 0.15))


def test_a_wide_run_at_200_amid_sinus_rhythm_is_counted():
    sinus_s = np.concatenate([np.arange(0.5, 20, 0.8), np.arange(31, 50, 0.8)])
    run_s = np.arange(20.2, 30, 0.3)
    ecg_mv = drawn_ecg(sinus_s, 50) + drawn_ecg(run_s, 50, qrs=WIDE, p_mv=0, t_mv=0)
    assert_counted_and_readable(ecg_mv, np.sort(np.concatenate([sinus_s, run_s])))


@needs_data("mitdb")
@pytest.mark.parametrize("name", ["106", "119", "208", "223"])
def test_real_ventricular_beats_at_200_are_counted(name):
    assert_counted_and_readable(*real_wide_run(name))


@needs_data("mitdb", "noise")
@pytest.mark.parametrize("filling", PAUSE_FILLINGS)
@pytest.mark.parametrize("length_s", [3, 6, 10])
@pytest.mark.parametrize("name", ["101", "109", "119", "122", "230"])
def test_a_pause_stays_empty_and_readable(name, length_s, filling):
    ecg_mv, beat_s, (start_s, end_s) = with_pause(
        *real_ecg(name), length_s, **PAUSE_FILLINGS[filling]
    )
    assert not len(between(survey(ecg_mv, FS_HZ).beat_s, start_s + 0.15, end_s - 0.15))
    assert_counted_and_readable(ecg_mv[130:-130], between(beat_s - 1, 0, len(ecg_mv) / FS_HZ - 2))


@pytest.mark.parametrize(("length_s", "p_mv"), [(20, 0), (25, 0.15), (200, 0)])
def test_asystole_is_flat_and_never_noise(length_s, p_mv):
    ecg_mv, _, (start_s, end_s) = with_pause(*steady_ecg(), length_s, p_mv=p_mv)
    found = survey(ecg_mv, FS_HZ)
    assert not len(between(found.beat_s, start_s + 0.15, end_s - 0.15))
    inside = (found.quality.start_s > start_s) & (found.quality.start_s < end_s - 2)
    assert set(found.quality.cause[inside]) == {Cause.FLAT}


@needs_data("noise")
@pytest.mark.parametrize("kind", NOISE_KINDS)
@pytest.mark.parametrize("size_mv", [0.01, 1])
def test_noise_alone_is_unreadable_and_no_rhythm(kind, size_mv):
    found = survey(size_mv * noise(kind, 300), FS_HZ)
    assert (found.quality.grade == Grade.UNREADABLE).mean() > 0.95
    assert len(found.beat_s) < 30
