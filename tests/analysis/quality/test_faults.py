import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ambeat import detect_beats
from ambeat.quality import Cause, Grade, survey
from tests.support.hard_ecg import DAMAGES, FS_HZ, damaged, noise, steady_ecg, with_pause

HUM_MV = np.sin(2 * np.pi * 50 * np.arange(2600) / FS_HZ)


def causes_with(filling_mv):
    """Return the causes inside 20 s of filling, after checking that the rest is untouched."""
    ecg_mv, _ = steady_ecg(duration_s=80)
    ecg_mv[3900:6500] = filling_mv
    quality = survey(ecg_mv, FS_HZ).quality
    assert (quality.grade[15:25] == Grade.UNREADABLE).all()
    assert (np.delete(quality.grade, np.s_[14:26]) == Grade.GOOD).all()
    return set(quality.cause[16:24])


@pytest.mark.parametrize(
    ("filling_mv", "cause"),
    [
        (np.nan, Cause.GAP),
        (20.0, Cause.LEAD_OFF),
        (3 * HUM_MV + 0.01 * noise("white", 20), Cause.LEAD_OFF),
        (0.0, Cause.FLAT),
        (np.clip(30 * noise("pink", 20), -4, 4), Cause.CLIPPED),
        (2 * noise("white", 20), Cause.NOISE),
    ],
)
def test_each_fault_is_named(filling_mv, cause):
    assert causes_with(filling_mv) == {cause}


@pytest.mark.parametrize("level_mv", [0.0, 8.0])
@pytest.mark.parametrize("start_s", [30, 30.7, 31.5])
def test_a_short_dead_stretch_is_never_a_readable_pause(level_mv, start_s):
    ecg_mv, _ = steady_ecg()
    ecg_mv[round(start_s * FS_HZ) :][:390] = level_mv
    assert (survey(ecg_mv, FS_HZ).quality.grade[15:18] == Grade.UNREADABLE).any()


def test_hum_throughout_does_not_turn_a_pause_into_lead_off():
    ecg_mv, _, _ = with_pause(*steady_ecg(), 8)
    quality = survey(ecg_mv + 0.5 * np.resize(HUM_MV, len(ecg_mv)), FS_HZ).quality
    assert (quality.grade > Grade.UNREADABLE).all()


def test_clipped_r_waves_leave_the_beats_but_not_their_shapes():
    quality = survey(np.minimum(steady_ecg(bpm=90)[0], 0.4), FS_HZ).quality
    assert set(quality.grade) == {Grade.BEATS_ONLY}
    assert set(quality.cause) == {Cause.CLIPPED}


def test_a_coarse_recorder_at_25_bpm_is_neither_clipped_nor_stuck():
    counts = np.rint(200 * steady_ecg(25, qrs=[(0, 0.012, 1)], noise_mv=0)[0])
    assert set(survey(counts, FS_HZ).quality.grade) == {Grade.GOOD}


def test_a_belt_that_streams_noise_for_minutes_is_not_worn():
    ecg_mv = np.concatenate([steady_ecg()[0], 0.5 * noise("pink", 240)])
    assert (survey(ecg_mv, FS_HZ).quality.cause[45:] == Cause.NOT_WORN).mean() > 0.9


def test_a_lull_in_loud_noise_is_no_asystole():
    ecg_mv = noise("white", 120) * np.repeat([1, 0.01, 1], [7800, 2600, 5200])
    assert Cause.FLAT not in survey(ecg_mv, FS_HZ).quality.cause


def test_more_noise_lowers_the_score_and_the_grade():
    ecg_mv, _ = steady_ecg()
    qualities = [survey(ecg_mv + mv * noise("qrs_band", 60), FS_HZ).quality for mv in (0, 0.15, 2)]
    assert [np.median(each.grade) for each in qualities] == [2, 1, 0]
    assert (np.diff([each.score.mean() for each in qualities]) < -0.2).all()


@pytest.mark.parametrize("damage", DAMAGES)
def test_damage_stays_within_2_s(damage):
    broken_mv, start_s, end_s = damaged(steady_ecg(duration_s=90)[0], damage)
    quality = survey(broken_mv, FS_HZ).quality
    away = (quality.start_s + 2 <= start_s - 1) | (quality.start_s >= end_s + 1)
    assert (quality.grade[away] > Grade.UNREADABLE).all()


@pytest.mark.parametrize(
    ("ecg_mv", "causes"),
    [
        ([], []),
        ([0.1] * 20, [Cause.GAP]),
        ([np.nan] * 520, [Cause.GAP] * 2),
        ([0.0] * 530, [Cause.FLAT] * 3),
    ],
)
def test_nothing_to_read_comes_with_its_reason(ecg_mv, causes):
    found = survey(ecg_mv, FS_HZ)
    assert not len(found.beat_s)
    assert found.quality.cause.tolist() == causes
    assert not found.quality.grade.any()


@pytest.mark.filterwarnings("error")
@given(ecg_mv=arrays(np.float64, st.integers(0, 1500)), fs_hz=st.floats(100, 400))
@example(ecg_mv=np.resize([1e308, 1e308, -1e308, -1e308], 600), fs_hz=100.0)
def test_any_numbers_get_a_grade_every_2_s(ecg_mv, fs_hz):
    quality = survey(ecg_mv, fs_hz).quality
    np.testing.assert_array_equal(quality.start_s, np.arange(0, len(ecg_mv) / fs_hz - 1e-6, 2))
    assert ((quality.score >= 0) & (quality.score <= 1)).all()


def test_a_long_survey_has_the_detectors_beats_and_no_seams():
    ecg_mv, beat_s = steady_ecg(duration_s=3300, fs_hz=130.6)
    found = survey(ecg_mv, 130.6)
    np.testing.assert_array_equal(found.beat_s, detect_beats(ecg_mv, 130.6))
    assert len(found.beat_s) == len(found.beat_confidence) == len(beat_s)
    np.testing.assert_array_equal(found.quality.start_s, np.arange(0, 3300, 2))
    assert set(found.quality.grade) == {Grade.GOOD}
