"""Verdicts on many episodes, what they say of the beats, and the corrections of families and QT."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambeat import Span
from ambeat.pipeline import apply_corrections
from ambeat.report import summarize
from ambeat.rhythm.families import place_shapes, split_family
from tests.support.analyses import analysis_of, episodes_named, steady_beats
from tests.support.corrections import bulk

# A beat each second from 0.5 s, two pauses in a row, two runs, and AF that hides two S beats.
BEAT_S = np.delete(steady_beats((600, 60)), [500, 501, 502, 504, 505, 506])
RUNS_S, PAUSES_S, AF_S = [[50.5, 52.5], [80.5, 83.5]], [[499.5, 503.5], [503.5, 507.5]], [300, 400]
LABELS = dict.fromkeys([20, 50, 51, 52, 80, 81, 82, 83], "V") | {70: "S"}


def automatic(shift_s=0.0, **more):
    hidden = np.zeros(len(BEAT_S), np.uint8)
    hidden[[310, 390]] = 90
    places = np.zeros((len(BEAT_S), 3), np.int8)
    places[100:130, 1] = 40
    columns = {"hidden_s_chance": hidden, "shape_place": places}
    spans = [Span(*AF_S, "af")]
    return analysis_of(BEAT_S + shift_s, 600, labels=LABELS, spans=spans, columns=columns, **more)


def corrected(*corrections):
    return apply_corrections(automatic(), corrections)


def labels_in(analysis, start_s, end_s):
    return "".join(analysis.beats.between(start_s, end_s).label)


def moved(label, span_s, to_span_s):
    keys = "start_s", "end_s", "to_start_s", "to_end_s"
    return {
        "kind": "move_episode",
        "label": label,
        **dict(zip(keys, span_s + to_span_s, strict=True)),
    }


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.sampled_from(["confirm", "reject"]), st.sets(st.integers(0, 2), min_size=1)),
        max_size=3,
    ),
    st.sampled_from([0.0, 0.04, 1.0]),
)
def test_a_verdict_on_many_is_the_verdict_on_each(verdicts, shift_s):
    spans_s = [[200.0, 204.0], *PAUSES_S]
    at_once = [bulk(verb, "pause", *(spans_s[at] for at in rows)) for verb, rows in verdicts]
    singly = [
        {"kind": f"{verb}_episode", "label": "pause", "start_s": start_s, "end_s": end_s}
        for verb, rows in verdicts
        for start_s, end_s in (spans_s[at] for at in sorted(rows))
    ]
    one, other = (apply_corrections(automatic(shift_s), each) for each in (at_once, singly))
    assert episodes_named(one, "pause") == episodes_named(other, "pause")


@pytest.mark.parametrize(
    ("answer", "labels", "becomes"),
    [
        (None, "NVVVN", None),
        ("N", "NNNNN", None),
        ("S", "NSSSN", "s_run"),
        ("noise", "NN", "unreadable"),
    ],
)
def test_rejecting_runs_says_what_their_beats_are(answer, labels, becomes):
    after = corrected(bulk("reject", "v_run", *RUNS_S, beats_as=answer))
    assert (labels_in(after, 49, 54), episodes_named(after, "v_run")) == (labels, [])
    assert becomes is None or len(episodes_named(after, becomes)) == 2
    assert (labels_in(after, 20, 21), after.unmatched) == ("V", ())


def test_a_verdict_on_another_kind_spares_the_beats_of_a_confirmed_run():
    after = corrected(
        bulk("confirm", "v_run", RUNS_S[0]),
        bulk("reject", "idioventricular", *RUNS_S, beats_as="N"),
    )
    assert (labels_in(after, 50, 53), labels_in(after, 80, 84)) == ("VVV", "NNNN")
    assert episodes_named(after, "v_run") == [(50.5, 52.5)]


def test_af_gives_back_its_s_beats_unless_it_is_flutter_or_was_rejected_as_released():
    def s_beats(*corrections):
        beats = corrected(*corrections).beats
        return beats.time_s[beats.label == "S"].tolist()

    assert s_beats(bulk("reject", "af", AF_S)) == [70.5, 310.5, 390.5]
    assert s_beats(bulk("rename", "af", AF_S, to_label="tachycardia")) == [70.5, 310.5, 390.5]
    assert s_beats(bulk("rename", "af", AF_S, to_label="atrial_flutter")) == [70.5]
    assert s_beats(moved("af", AF_S, [60, 350])) == [390.5]
    assert s_beats({"kind": "reject_episode", "label": "af", "start_s": 300, "end_s": 400}) == [
        70.5
    ]
    added = {"kind": "add_episode", "label": "af", "start_s": 60, "end_s": 90}
    assert (s_beats(added), s_beats(added, bulk("reject", "af", [60, 90]))) == ([], [70.5])


def test_af_that_is_rejected_and_then_confirmed_hides_them_again():
    after = corrected(bulk("reject", "af", AF_S), bulk("confirm", "af", AF_S))
    assert (episodes_named(after, "af"), labels_in(after, 310, 311)) == ([(300, 400)], "N")


def test_pauses_renamed_as_two_to_one_block_keep_their_intervals():
    after = corrected(bulk("rename", "pause", *PAUSES_S, to_label="av_block", reason="2:1"))
    block = summarize(after)["findings"][0]
    assert (block["label"], block["urgency"], block["example"]["reason"]) == (
        "av_block",
        "urgent",
        "2:1",
    )
    assert (episodes_named(after, "pause"), np.nanmax(after.rr_s)) == ([], 4)


def test_renaming_a_neighbour_does_not_lower_the_grade_of_a_block():
    complete = {"kind": "add_episode", "label": "av_block", "reason": "complete"}
    after = corrected(
        complete | {"start_s": 480, "end_s": 520},
        bulk("rename", "pause", PAUSES_S[0], to_label="av_block", reason="2:1"),
    )
    assert summarize(after)["findings"][0]["example"]["reason"] == "complete"


def test_a_run_takes_its_beats_along_when_renamed_or_moved():
    after = corrected(bulk("rename", "v_run", RUNS_S[0], to_label="s_run"))
    assert (labels_in(after, 49, 54), episodes_named(after, "s_run")) == ("NSSSN", [(50.5, 52.5)])
    after = corrected(moved("v_run", RUNS_S[1], [81.5, 85.5]))
    assert labels_in(after, 80, 87) == "NVVVVVN"
    assert episodes_named(after, "v_run") == [(50.5, 52.5), (81.5, 85.5)]


def test_beats_that_were_judged_are_spared_by_a_sweep_of_their_family():
    after = corrected(
        {"kind": "relabel_range", "start_s": 9, "end_s": 13, "label": "F"},
        {"kind": "relabel_beats", "times_s": [20.52, 50.5, 499.9], "label": "V"},
        {"kind": "relabel_family", "time_s": 81.5, "label": "N"},
    )
    assert [labels_in(after, *each) for each in ((8, 14), (20, 21), (50, 53))] == [
        "NFFFFN",
        "V",
        "VNN",
    ]


def test_a_family_is_split_by_shape_and_merged_ones_come_apart_again():
    def sizes(*corrections):
        return [
            (each["label"], each["beats"])
            for each in summarize(corrected(*corrections))["families"]
        ]

    split = {"kind": "split_family", "time_s": 5.5, "label": "N"}
    merge = {"kind": "merge_families", "time_s": 110.5, "into_s": 20.5, "label": "V"}
    assert sizes(split) == [("N", 555), ("N", 30), ("V", 8), ("S", 1)]
    assert sizes(split, merge) == [("N", 555), ("V", 38), ("S", 1)]
    assert sizes(split, merge, split | {"time_s": 20.5, "label": "V"})[1:3] == [("V", 30), ("V", 8)]
    assert corrected(split, split).unmatched == (1,)


def test_a_sweep_spares_a_family_far_larger_than_the_one_that_was_seen():
    sweep = {"kind": "relabel_family", "time_s": 110.5, "label": "V", "seen_beats": 30}
    assert corrected(sweep | {"seen_until_s": 600}).unmatched == (0,)
    assert corrected(sweep | {"seen_until_s": 40}).unmatched == ()


def test_a_rare_shape_is_what_a_split_takes_out():
    time = np.linspace(-1, 1, 32)
    is_wide = np.arange(400) % 20 == 0
    shapes = 100 * np.exp(-((time / np.where(is_wide, 0.22, 0.15)[:, None]) ** 2))
    shapes = (shapes + np.random.default_rng(0).normal(0, 3, shapes.shape)).astype(np.int8)
    family = np.zeros(400, np.int16)
    assert (split_family(family, place_shapes(family, shapes)) == is_wide).all()


def test_a_measured_qt_corrects_the_minutes_that_were_read_alike_and_no_others():
    qt_ms = [400, 400, 410, 400, 400, 400, 400, 400, 560, np.nan]
    before = automatic(
        minutes=dict.fromkeys(("qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms"), qt_ms)
    )
    before = replace(
        before, all_episodes=before.all_episodes.where(lambda kind: kind.label != "af")
    )
    measured = {"kind": "measure_qt", "start_s": 10.46, "end_s": 10.98}
    after = apply_corrections(before, [measured, measured | {"start_s": 10.7, "end_s": 11.1}])
    np.testing.assert_allclose(after.minutes.qt_ms, [520, 520, 530, *[520] * 5, 560, np.nan])
    assert (episodes_named(after, "long_qtc"), after.unmatched) == ([(0, 540)], (1,))


def test_a_note_can_be_moved_and_taken_back_and_hides_nothing():
    note = {
        "kind": "add_episode",
        "label": "noted",
        "start_s": 490,
        "end_s": 510,
        "text": " Delta\nwave ",
    }
    after = corrected(note, note | {"text": "Short PR"}, moved("noted", [490, 510], [495, 510]))
    assert after.notes == ((495, 510, "Delta wave; Short PR"),)
    assert (episodes_named(after, "noted"), len(episodes_named(after, "pause"))) == (
        [(495, 510)],
        2,
    )
    assert corrected(note, bulk("reject", "noted", [490, 510])).notes == ()
