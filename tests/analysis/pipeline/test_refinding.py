"""Finding the episodes again around a change gives what finding them everywhere gives."""

from functools import cache
from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ambeat import Span
from ambeat.pipeline import Corrector, apply_corrections, refinding
from ambeat.rhythm import BeatRhythm
from tests.support.analyses import analysis_of, steady_beats
from tests.support.corrections import corrections

HOUR_S = 3600
DURATION_S = 8 * HOUR_S
# Where things begin and end, and where a change meets the edge of what is compared at once.
EVENTS_S = [0, 1800, 3600, 9000, 9600, 9660, 12_600, 12_720, 16_000, 18_000, 21_600, 25_200, 28_700]


@cache
def eventful():
    """Eight hours with a long bradycardia, exertion, AF, a gap, block, a long PR and ectopy."""
    rates = (3600, 60), (5400, 36), (600, 140), (60, 125), (2940, 60), (120, 160), (16_079, 60)
    rng = np.random.default_rng(0)
    beat_s = steady_beats(*rates)
    beat_s = np.delete(beat_s, rng.integers(0, len(beat_s) - 3, 20)[:, None] + np.arange(3))
    labels = {}
    for first in rng.integers(0, len(beat_s) - 40, 120).tolist():
        step, count = rng.integers(1, 4), rng.integers(2, 9)
        labels |= dict.fromkeys(range(first, first + step * count, step), rng.choice(["V", "S"]))
    is_blocked = (beat_s > 21_600) & (beat_s < 21_900)
    rhythm = np.where(is_blocked, BeatRhythm.TWO_TO_ONE, BeatRhythm.SINUS)
    return analysis_of(
        beat_s,
        DURATION_S,
        labels=labels,
        state_kmh=[(0, DURATION_S, 0), (9000, 9600, 8)],
        spans=[Span(16_000, 18_000, "af")],
        columns={"rhythm_chance": 100 * np.eye(len(BeatRhythm), dtype=np.uint8)[rhythm]},
        minutes={"pr_ms": [210, 230, 205], "qt_ms": 480, "qtc_fridericia_ms": 490},
    )


TIMES_S = st.builds(
    lambda at_s, by_s: max(at_s + by_s, 0), st.sampled_from(EVENTS_S), st.integers(-20, 20)
)
STRETCHES = st.builds(
    lambda at_s, for_s: (at_s + 0.4, min(at_s + for_s, DURATION_S)),
    TIMES_S,
    st.sampled_from([1, 5, 40, 700]),
)
KINDS = ["af", "flutter", "v_run", "svt", "av_block", "bradycardia", "pause"]


@settings(max_examples=12)
@given(st.lists(corrections(STRETCHES, KINDS, TIMES_S), min_size=3, max_size=5), st.integers(0, 2))
def test_one_correction_after_another_and_an_undo_equal_the_whole_recomputation(made, undone):
    corrector = Corrector(eventful())
    # Eight hours are so few that it would mostly choose to look everywhere.
    with mock.patch.object(refinding, "_OVERHEAD_S", 0):
        for in_force in (made[:1], made[:2], made, made[:undone] + made[undone + 1 :]):
            whole = apply_corrections(eventful(), in_force)
            assert corrector.apply(in_force).to_bytes() == whole.to_bytes()


def test_a_beat_is_corrected_without_a_look_at_the_rest_and_a_verdict_without_any():
    corrector = Corrector(eventful())
    made = [
        {"kind": "delete_beat", "time_s": float(eventful().beats.between(25_300, 26e3).time_s[0])}
    ]
    with mock.patch.object(refinding, "find_episodes", wraps=refinding.find_episodes) as find:
        corrector.apply(made)
        corrector.apply(
            [*made, {"kind": "confirm_episode", "label": "af", "start_s": 16e3, "end_s": 18e3}]
        )
    (call,) = find.call_args_list
    assert np.ptp(call.kwargs["bounds_s"]) < 2 * HOUR_S
