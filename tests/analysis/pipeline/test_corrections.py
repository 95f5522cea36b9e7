import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambeat import AmbeatError, Analysis, Span
from ambeat.pipeline import Review, apply_corrections, check_correction
from ambeat.report import summarize
from tests.support.analyses import analysis_of, episodes_named, steady_beats
from tests.support.corrections import bulk, corrections

# A beat each second from 0.5 s; a pause from 99.5 to 103.5 s, a run at 50.5 s, AF from 300 s.
BEAT_S = np.delete(steady_beats((600, 60)), [100, 101, 102])
LABELS = {20: "V", 50: "V", 51: "V", 52: "V", 70: "S", 200: "S"}


def automatic(af_s=(300, 400), shift_s=0.0):
    spans = [Span(*af_s, "af")] if af_s else []
    return analysis_of(BEAT_S + shift_s, 600, labels=LABELS, spans=spans)


def beat(kind, time_s, label=None, **more):
    return {"kind": kind, "time_s": time_s, "label": label, **more}


def stretch(kind, start_s, end_s, label=None):
    return {"kind": kind, "start_s": start_s, "end_s": end_s, "label": label}


def corrected(*corrections, **changes):
    return apply_corrections(automatic(**changes), corrections)


def test_relabelling_a_beat_turns_a_run_into_a_couplet():
    before = automatic()
    after = apply_corrections(before, [beat("relabel_beat", 52.5, "N")])
    ventricular = summarize(after)["ventricular"]
    assert [ventricular[key] for key in ("beats", "singles", "couplets", "runs")] == [3, 1, 1, 0]
    assert summarize(before)["ventricular"]["runs"] == 1


def test_added_beats_close_a_pause_and_deleted_ones_open_one():
    assert not episodes_named(corrected(beat("add_beat", 101.5, "N")), "pause")
    after = corrected(beat("delete_beat", 10.5), beat("delete_beat", 11.5))
    assert episodes_named(after, "pause") == [(9.5, 12.5), (99.5, 103.5)]


def test_adding_a_beat_that_reanalysis_found_does_not_double_it():
    after = corrected(beat("add_beat", 30.53, "V"))
    assert len(after.beats) == len(BEAT_S)
    assert after.beats.between(30, 31).label.tolist() == ["V"]


def test_an_added_beat_can_be_relabelled_and_deleted():
    steps = [beat("add_beat", 101, "N"), beat("relabel_beat", 101, "V"), beat("delete_beat", 101)]
    assert corrected(*steps[:2]).beats.between(100, 103).label.tolist() == ["V"]
    assert len(corrected(*steps).beats) == len(BEAT_S)


def test_a_family_is_relabelled_at_once_but_not_a_beat_judged_alone():
    after = corrected(beat("relabel_beat", 51.5, "F"), beat("relabel_family", 20.5, "S"))
    assert summarize(after)["beat_counts"] == {"N": 591, "S": 5, "V": 0, "F": 1, "Q": 0}


def test_a_family_that_changed_label_is_left_alone():
    after = corrected(beat("relabel_family", 30.5, "Q", from_label="V"))
    assert after.unmatched == (0,)
    assert "Q" not in after.beats.label


def test_noise_hides_beats_and_findings_and_is_no_pause():
    after = corrected(stretch("mark_noise", 45, 110), stretch("mark_noise", 380, 420))
    assert [span.label for span in after.episodes] == ["unreadable", "af", "unreadable"]
    assert episodes_named(after, "af") == [(300, 380)]
    summary = summarize(after)
    assert (summary["analysable_s"], summary["wear_s"]) == (495, 600)
    assert summary["min_hr_bpm"] == summary["mean_hr_bpm"] == 60


def test_hrv_follows_corrections():
    moved = [beat("delete_beat", 150.5), beat("add_beat", 150.2, "N")]
    assert summarize(corrected(*moved))["hrv"]["rmssd_ms"] > 20
    assert summarize(corrected(*moved, beat("relabel_beat", 150.2, "S")))["hrv"]["rmssd_ms"] == 0


def test_a_rejected_episode_leaves_the_report_but_stays_on_record():
    after = corrected(
        stretch("reject_episode", 99.5, 103.5, "pause"), stretch("reject_episode", 300, 400, "af")
    )
    summary = summarize(after)
    assert {"pause", "af"}.isdisjoint(finding["label"] for finding in summary["findings"])
    assert (summary["af"]["total_s"], summary["min_hr_bpm"]) == (0, 60)
    assert (after.all_episodes.review == Review.REJECTED).sum() == 2


def test_the_latest_verdict_stands():
    reject, confirm = (stretch(f"{verb}_episode", 300, 400, "af") for verb in ("reject", "confirm"))
    assert episodes_named(corrected(reject, confirm), "af") == [(300, 400)]
    assert episodes_named(corrected(confirm, reject), "af") == []


def test_added_af_joins_what_it_touches_and_has_no_ectopic_s_beats():
    summary = summarize(corrected(stretch("add_episode", 190, 320, "af")))
    assert (summary["af"]["episodes"], summary["af"]["total_s"]) == (1, 210)
    assert summary["beat_counts"]["S"] == 1


def test_corrections_survive_a_reanalysis_that_moves_things():
    corrections = [beat("relabel_beat", 20.5, "N"), stretch("reject_episode", 300, 400, "af")]
    after = corrected(*corrections, shift_s=0.04, af_s=(295, 404))
    assert after.unmatched == ()
    assert after.beats.between(20, 21).label.tolist() == ["N"]
    assert not episodes_named(after, "af")


def test_rejection_does_not_hide_what_the_clinician_never_saw():
    after = corrected(stretch("reject_episode", 300, 400, "af"), af_s=(300, 590))
    assert episodes_named(after, "af") == [(400, 590)]
    after = corrected(stretch("reject_episode", 50.5, 51.5, "v_run"))
    assert (episodes_named(after, "v_run"), after.unmatched) == ([(50.5, 52.5)], (0,))


def test_a_confirmed_episode_outlives_reanalysis_but_not_a_later_edit():
    after = corrected(stretch("confirm_episode", 300, 400, "af"), af_s=None)
    assert summarize(after)["af"]["total_s"] == 100
    confirm = stretch("confirm_episode", 50.5, 52.5, "v_run")
    for edit in (
        beat("relabel_beat", 51.5, "N"),
        beat("relabel_family", 20.5, "N"),
        stretch("mark_noise", 48, 55),
    ):
        assert not episodes_named(corrected(confirm, edit), "v_run")


def test_a_correction_that_finds_nothing_is_reported():
    after = corrected(
        beat("delete_beat", 101), beat("delete_beat", 5.5), beat("add_beat", 700, "N")
    )
    assert after.unmatched == (0, 2)


@pytest.mark.parametrize(
    ("correction", "message"),
    [
        ([], "must be an object"),
        ({"kind": ["x"]}, "kind must be one of"),
        (beat("relabel_beat", 5, "X"), "label must be one of N, S, V, F, Q"),
        (beat("delete_beat", "5"), "time_s must be a number"),
        (beat("delete_beat", float("nan")), "from 0 to 600 s"),
        (beat("delete_beat", 10**400), "from 0 to 600 s"),
        (stretch("mark_noise", 9, 9), "end_s must be after start_s"),
        (stretch("reject_episode", 1, 9, "gap"), "label must be one of"),
        (bulk("confirm", "pause"), "spans_s must be a list"),
        (bulk("confirm", "pause", [1, 2], [3]), "spans_s must be a list"),
        (bulk("confirm", "pause", ["1", "2"]), "spans_s must be a list"),
        (bulk("confirm", "pause", [2, 1]), "after its start"),
        (bulk("confirm", "pause", [1, float("nan")]), "from 0 to 600 s"),
        (bulk("reject", "pause", [1, 2], beats_as="N"), "pause has none"),
        (bulk("rename", "af", [1, 2], to_label="av_block", reason="3:1"), "reason must be one of"),
        (beat("relabel_beats", None, "N", times_s=[5.0] * 50_001), "1 to 50,000"),
        (beat("relabel_family", 5, "N", seen_beats="many"), "seen_beats"),
        (stretch("add_episode", 1, 9, "noted") | {"text": " "}, "1 to 200 characters"),
        (stretch("add_episode", 1, 9, "noted") | {"text": "a\x00"}, "control characters"),
        (stretch("measure_qt", 1, 3), "160 to 900 ms, got 2000"),
    ],
)
def test_a_bad_correction_is_refused(correction, message):
    with pytest.raises(AmbeatError, match=message):
        check_correction(correction, 600)


def test_corrections_do_not_stack():
    with pytest.raises(AmbeatError, match="automatic analysis"):
        apply_corrections(corrected(beat("delete_beat", 5.5)), [])


TIMES_S = st.floats(0, 599) | st.sampled_from([0.0, 50.5, 99.5, 300.0])
STRETCHES = st.builds(
    lambda at_s, for_s: (at_s, min(at_s + for_s, 600)), TIMES_S, st.floats(0.1, 700)
)
KINDS = [
    "af",
    "pause",
    "v_run",
    "flutter",
    "bradycardia",
    "flat",
    "av_block",
    "s_bigeminy",
    "noted",
]


@given(st.lists(corrections(STRETCHES, KINDS, TIMES_S), max_size=8))
def test_any_corrections_leave_a_consistent_report(made):
    after = Analysis.from_bytes(corrected(*made).to_bytes())
    summary = json.loads(json.dumps(summarize(after), allow_nan=False))
    assert (np.diff(after.beats.time_s) > 0).all()
    assert all(0 <= span.start_s < span.end_s <= 600 for span in after.episodes)
    assert sum(hour["beats"] for hour in summary["hourly"]) == summary["beats"]
    assert 0 <= summary["af"]["total_s"] <= summary["analysable_s"] <= summary["wear_s"]
