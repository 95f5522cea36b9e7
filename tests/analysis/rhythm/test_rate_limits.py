import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambeat import AmbeatError, Span
from ambeat.rate_limits import CONTEXT_S, RateLimits, Reason, find_rate_episodes, speed_at
from tests.support.rhythms import beats_at

GRADUAL_RISE = beats_at((60, 75), (90, 75, 150), (120, 150))


def episodes_of(beat_s, speed_kmh, *, wide=False, **options):
    shape = beat_s.shape
    wide, speed_kmh = np.broadcast_to(wide, shape), np.broadcast_to(speed_kmh, shape)
    return find_rate_episodes(beat_s, wide, speed_kmh, **options)


def verdicts(*arguments, **options):
    return [(each.label, each.reason) for each in episodes_of(*arguments, **options)]


@pytest.mark.parametrize(
    ("speed_kmh", "reason"),
    [(0, Reason.AT_REST), (np.nan, Reason.ACTIVITY_UNKNOWN), (2, Reason.OUT_OF_PROPORTION)],
)
def test_150_bpm_is_a_finding_without_the_activity_for_it(speed_kmh, reason):
    (episode,) = episodes_of(GRADUAL_RISE, speed_kmh)
    assert (episode.label, episode.reason) == ("tachycardia", reason)
    assert episode.bpm == pytest.approx(150, abs=0.5)
    assert episode.end_s == GRADUAL_RISE[-1]


def test_running_excuses_a_gradual_narrow_rise():
    assert verdicts(GRADUAL_RISE, 8) == []


def test_running_does_not_excuse_wide_complexes():
    assert verdicts(GRADUAL_RISE, 8, wide=True) == [("wide_tachycardia", Reason.WIDE)]


def test_running_does_not_excuse_a_rate_above_the_ceiling():
    beat_s = beats_at((180, 80, 205), (30, 205))
    assert verdicts(beat_s, 8) == [("tachycardia", Reason.CEILING)]


@pytest.mark.parametrize("before_bpm", [75, 110, 135])
def test_running_does_not_excuse_an_abrupt_onset(before_bpm):
    beat_s = beats_at((120, 75, before_bpm), (60, before_bpm), (300, 178), (60, before_bpm))
    (episode,) = episodes_of(beat_s, 8)
    assert episode.reason == Reason.ABRUPT
    assert (episode.start_s, episode.end_s) == pytest.approx((180, 480), abs=2)


def test_missed_beats_while_running_are_no_abrupt_onset():
    missed = len(GRADUAL_RISE) - 150 + np.arange(0, 16, 2)
    assert verdicts(np.delete(GRADUAL_RISE, missed), 8) == []


def test_recovery_after_a_run_is_excused_but_not_for_ever():
    start = (60, 75), (90, 75, 165), (150, 165)
    recovering, stuck = beats_at(*start, (180, 165, 105)), beats_at(*start, (900, 165))
    assert verdicts(recovering, 8 * (recovering < 300)) == []
    assert verdicts(stuck, 8 * (stuck < 300)) == [("tachycardia", Reason.AT_REST)]


def test_a_few_strides_excuse_nothing_later():
    (episode,) = episodes_of(GRADUAL_RISE, 8 * (np.abs(GRADUAL_RISE - 100) < 2))
    assert episode.start_s < 130


def test_bradycardia_is_judged_against_activity():
    assert verdicts(beats_at((60, 35)), 0) == [("bradycardia", Reason.AT_REST)]
    assert verdicts(beats_at((60, 46)), 0) == []
    assert verdicts(beats_at((60, 46)), 6) == [("bradycardia", Reason.OUT_OF_PROPORTION)]


def test_a_rate_that_hovers_at_the_limit_is_one_episode_but_separate_bursts_are_not():
    assert len(episodes_of(beats_at(*[(20, 126), (40, 112)] * 5), 0)) == 1
    assert len(episodes_of(beats_at(*[(20, 160), (40, 75)] * 5), 0)) == 5


def test_bigeminy_is_judged_by_its_mean_rate():
    assert verdicts(np.cumsum(np.tile([0.4, 1.6], 60)), 0) == []


def test_intervals_across_breaks_are_no_bradycardia():
    beat_s = 6.0 * np.arange(20)
    assert verdicts(beat_s, 0) != []
    assert verdicts(beat_s, 0, breaks=[Span(at + 1, at + 5, "gap") for at in beat_s]) == []


def test_the_patients_own_limits_apply():
    assert verdicts(GRADUAL_RISE, 0, limits=RateLimits(high_bpm=160)) == []


@pytest.mark.parametrize(
    "limits", [(0, 120, 190), (130, 120, 190), (40, 200, 190), (40, np.nan, 190)]
)
def test_limits_out_of_order_are_refused(limits):
    with pytest.raises(AmbeatError, match="low_bpm < high_bpm"):
        RateLimits(*limits)


def test_a_live_caller_with_limited_history_agrees_with_the_report():
    beat_s = beats_at((900, 75), (90, 75, 170), (300, 170), (400, 170, 150))
    speed_kmh, recent = 8.0 * ((beat_s > 900) & (beat_s < 1290)), beat_s > beat_s[-1] - CONTEXT_S
    assert episodes_of(beat_s[recent], speed_kmh[recent]) == episodes_of(beat_s, speed_kmh) != []


def test_speed_is_unknown_outside_the_activity_windows():
    speed_kmh = speed_at(np.array([1.0, 5, 9, 60]), np.array([4.0, 8]), np.array([2.0, 8]))
    np.testing.assert_array_equal(speed_kmh, [np.nan, 2, 8, np.nan])
    assert np.isnan(speed_at(np.array([1.0]), np.zeros(0), np.zeros(0))).all()


@given(st.lists(st.tuples(st.floats(1, 60), st.floats(20, 260)), max_size=6), st.floats(0, 12))
def test_known_activity_never_adds_a_tachycardia(stretches, speed_kmh):
    beat_s = beats_at(*stretches)
    unknown = episodes_of(beat_s, np.nan)
    for episode in episodes_of(beat_s, speed_kmh):
        assert episode.label == "bradycardia" or any(
            wider.start_s <= episode.start_s and episode.end_s <= wider.end_s for wider in unknown
        )


def test_the_rule_loads_with_numpy_alone():
    code = "import sys, ambeat.rate_limits; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
