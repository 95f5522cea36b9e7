"""The quick look never clears a chunk in which the full analysis has something to alert on."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from ambeat import Recording, analyze
from ambeat.findings import KINDS
from ambeat.pipeline import quick_look
from ambeat.pipeline.quick_look import is_due_in_full, is_plain, is_settled
from ambeat.rate_limits import DEFAULT_LIMITS, RateLimits
from ambeat.rhythm import Description, label_rhythm
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from tests.support.growing import full_looks, steps
from tests.support.hard_ecg import drawn_ecg

# Each kind with the ranges of its length and of its value. They reach down to what barely alerts.
EVENTS = {
    "pause": ((2.6, 9), None),
    "av_block": ((2.6, 6), None),
    "v_run": ((1.5, 12), (105, 200)),
    "flutter": ((5, 20), (240, 320)),
    "idioventricular": ((5, 30), (35, 90)),
    "s_run": ((12, 40), (125, 190)),
    "af": ((25, 70), (60, 130)),
    "atrial_flutter": ((25, 70), (70, 150)),
    "junctional": ((20, 60), (42, 65)),
    "wenckebach": ((15, 50), None),
    "mobitz_ii": ((15, 50), None),
    "complete_block": ((12, 50), (28, 45)),
    "rate": ((60, 80), (126, 150)),
}


def late(taken):
    return [step for step in taken if step.is_skipped and (step.new or step.grown)]


@pytest.mark.parametrize("kind", EVENTS)
def test_an_event_at_any_moment_gets_the_full_analysis_with_the_chunk_that_shows_it(kind):
    taken = []
    for seed in range(2):
        chance, (lengths_s, values) = np.random.default_rng([seed, *kind.encode()]), EVENTS[kind]
        value = values and chance.uniform(*values)
        event = Event(kind, chance.uniform(90, 120), chance.uniform(*lengths_s), value)
        beside = Event(("v_beats", "walking")[seed], 0, 180)
        recording = simulate(180, script=[beside, event], seed=int(chance.integers(999))).recording
        taken += steps(recording, full_looks(recording, 30))
    assert any(step.new for step in taken)
    assert late(taken) == []


def test_a_jump_in_rate_counts_though_it_is_within_the_limits_and_no_beat_looks_odd():
    beat_s = np.cumsum(np.repeat([0.8, 0.44], [85, 50]))
    limits = RateLimits(high_bpm=170)
    blank = Description.blank(beat_s[beat_s > 33] - 33, np.arange(0, 57, 2))
    blank.beat_class_chance[:, 0] = 100
    assert "S" in label_rhythm(blank).label
    with mock.patch.object(quick_look, "describe_window", return_value=blank):
        assert not is_plain(RecordingSource(Recording(drawn_ecg(beat_s, 90), 130)), 60, limits)


def test_an_interval_that_stays_long_is_found_with_the_same_chunk():
    recording = simulate(990, script=[Event("long_pr", 665, 325, 250)]).recording
    taken = list(steps(recording, full_looks(recording, 570)))
    assert [each.label for step in taken for each in step.new] == ["av_block_first"]
    assert any(step.is_skipped for step in taken)
    assert late(taken) == []


@pytest.mark.parametrize("script", [[], [Event("v_beat", 70)], [Event("walking", 0, 90, 4)]])
def test_sinus_rhythm_is_plain_even_with_a_lone_ectopic_beat_or_a_walk(script):
    assert is_plain(RecordingSource(simulate(90, script=script).recording), 60, DEFAULT_LIMITS)


@pytest.mark.parametrize("kind", ["gap", "lead_off"])
def test_missing_signal_is_not_plain(kind):
    source = RecordingSource(simulate(90, script=[Event(kind, 70, 4)]).recording)
    assert not is_plain(source, 60, DEFAULT_LIMITS)


def test_the_patients_own_limits_count_and_walking_raises_the_low_one():
    slow = [Event("rate", 0, 90, 55)]
    resting = RecordingSource(simulate(90, script=slow).recording)
    assert is_plain(resting, 60, DEFAULT_LIMITS)
    assert not is_plain(resting, 60, RateLimits(low_bpm=55))
    assert not is_plain(resting, 60, RateLimits(low_bpm=30, high_bpm=55))
    walk = simulate(90, script=[Event("walking", 0, 90, 6)]).recording
    moving = Recording(
        simulate(90, script=slow).recording.ecg_mv, 130, acc_g=walk.acc_g, acc_fs_hz=50
    )
    assert not is_plain(RecordingSource(moving), 60, DEFAULT_LIMITS)


def test_a_kind_of_alert_that_it_does_not_know_turns_it_off(monkeypatch):
    analysis = analyze(simulate(90).recording)
    assert is_settled(analysis)
    monkeypatch.setitem(KINDS, "novel", replace(KINDS["pause"], label="novel", code=99))
    assert not is_settled(analysis)


def test_each_pair_of_blocks_is_due_once_when_its_margin_has_come():
    due_s = [end_s for end_s in range(30, 2600, 30) if is_due_in_full(end_s - 30, end_s)]
    assert due_s == [600, 1290, 2490]


@pytest.mark.parametrize(("from_s", "due_s"), [(90, 600), (600, 2490), (1290, 3690), (2460, 3690)])
def test_under_load_it_waits_for_one_more_pair(from_s, due_s):
    ends_s = range(from_s + 30, 9000, 30)
    assert next(end_s for end_s in ends_s if is_due_in_full(from_s, end_s, may_wait=True)) == due_s
