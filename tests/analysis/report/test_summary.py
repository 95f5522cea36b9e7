from dataclasses import replace

import numpy as np
import pytest

from ambeat import AmbeatError, Span
from ambeat.findings import Urgency
from ambeat.quality import Cause, Grade
from ambeat.report import (
    activity_text,
    duration_text,
    episode_urgency,
    overview_facts,
    summarize,
    trend,
)
from ambeat.report.wording import percent_text
from tests.support.analyses import analysis_of, steady_beats

# Ten minutes at rest, five running, then five at rest with the rate falling by 30 bpm in a minute.
BEAT_S = steady_beats((600, 60), (20, 75), (20, 100), (260, 120), (30, 100), (270, 90))
STATES = [(0, 600, 0), (600, 900, 8), (900, 1200, 0)]


def beat_at(time_s):
    return int(np.searchsorted(BEAT_S, time_s))


def exercise(**changes):
    labels = {beat_at(time_s): "V" for time_s in (100, 700, 720, 740, 760, 780)}
    return analysis_of(BEAT_S, 1200, **{"labels": labels, "state_kmh": STATES} | changes)


def by_label(summary):
    return {finding["label"]: finding for finding in summary["findings"]}


def test_rates_and_when_they_occurred():
    summary = summarize(exercise())
    assert (summary["min_hr_bpm"], summary["max_hr_bpm"]) == (60, 120)
    assert summary["mean_hr_bpm"] == pytest.approx(len(BEAT_S) / 20, abs=0.1)
    assert summary["min_hr_at_s"] < 600 < 640 < summary["max_hr_at_s"] < 900


def test_no_figure_spans_a_gap():
    summary = summarize(analysis_of(steady_beats((600, 60)), 600, spans=[Span(101, 201, "gap")]))
    times = [summary[key] for key in ("duration_s", "gap_s", "wear_s", "analysable_s")]
    assert times == [600, 100, 500, 500]
    assert summary["min_hr_bpm"] == summary["mean_hr_bpm"] == 60
    assert (summary["hrv"]["sdnn_ms"], summary["findings"]) == (0, [])


def test_little_signal_is_itself_a_finding():
    summary = summarize(analysis_of(steady_beats((600, 60)), 600, spans=[Span(60, 600, "gap")]))
    assert by_label(summary)["poor_signal"]["text"].startswith("Only 10% of the recording")


def test_each_activity_has_its_own_figures():
    analysis = exercise()
    analysis.minutes.pr_ms[10:15] = 140
    summary = summarize(analysis)
    rest, running, after = summary["activities"]
    assert (rest["name"], rest["wear_s"], running["wear_s"]) == ("At rest", 600, 300)
    assert (after["name"], after["wear_s"]) == ("After exertion, first 5 min", 300)
    assert (rest["v_per_hour"], running["v_per_hour"], after["v_per_hour"]) == (6, 60, 0)
    assert (rest["pr_ms"], running["pr_ms"], running["max_hr_bpm"]) == (160, 140, 120)
    assert activity_text(by_label(summary)["v_beat"]) == "Running 5, at rest 1."


def test_each_movement_has_its_own_figures():
    analysis = exercise()
    movement = np.repeat([0, 1, -1], [300, 150, 150]).astype(np.int16)
    timeline = replace(analysis.timeline, movement=movement)
    analysis = replace(analysis, timeline=timeline, movement_labels=("rest", "rowing"))
    rows = summarize(analysis)["movements"]
    assert [(row["name"], row["v_beats"]) for row in rows[1:]] == [
        ("Rowing", 5),
        ("Movement unknown", 0),
    ]
    assert analysis.movements == [Span(0, 600, "rest"), Span(600, 900, "rowing")]


def test_without_an_accelerometer_activity_is_unknown_and_steps_are_missing():
    summary = summarize(exercise(state_kmh=()))
    assert [row["name"] for row in summary["activities"]] == ["Activity unknown"]
    assert (summary["steps"], summary["recoveries"]) == (None, [])
    assert "accelerometer" in summary["missing"]["steps"]


@pytest.mark.parametrize(("after_kmh", "name"), [(0, "At rest"), (4, "Walking, 4 km/h")])
def test_recovery_one_minute_after_exertion(after_kmh, name):
    analysis = exercise(state_kmh=[*STATES, (900, 1200, after_kmh)])
    (recovery,) = summarize(analysis)["recoveries"]
    assert (recovery["time_s"], recovery["exertion_s"]) == (900, 300)
    assert (recovery["peak_hr_bpm"], recovery["drop_bpm"]) == (120, 30)
    assert recovery["activity_after"] == name


@pytest.mark.parametrize("span", [Span(850, 1000, "af"), Span(950, 970, "gap")])
def test_no_recovery_is_measured_in_af_or_across_a_gap(span):
    assert summarize(exercise(spans=[span]))["recoveries"] == []


def test_findings_are_ordered_by_urgency_and_each_has_a_strip():
    beat_s = np.delete(BEAT_S, [200, 201, 202])
    labels = dict.fromkeys([50, 51, 52, 53, 800, 801, 802], "V") | {90: "S"}
    spans = [Span(300, 420, "af"), Span(500, 505, "flutter")]
    summary = summarize(analysis_of(beat_s, 1200, labels=labels, state_kmh=STATES, spans=spans))
    assert [(finding["label"], finding["urgency"]) for finding in summary["findings"]] == [
        ("flutter", "urgent"),
        ("pause", "urgent"),
        ("idioventricular", "important"),
        ("v_run", "important"),
        ("af", "important"),
        ("v_beat", "routine"),
        ("s_beat", "routine"),
    ]
    assert summary["af"]["burden_percent"] == 10
    longest, fastest = (summary["ventricular"][key] for key in ("longest_run", "fastest_run"))
    assert (longest["beats"], longest["hr_bpm"], longest["activity"]) == (4, 60, "At rest")
    assert (fastest["beats"], fastest["hr_bpm"]) == (3, 120)
    examples = [*(finding["example"] for finding in summary["findings"]), fastest]
    for example, strip in zip(examples, summary["strips"], strict=False):
        assert strip["start_s"] < example["start_s"] < strip["end_s"]


@pytest.mark.parametrize(
    ("label", "usual_bpm", "worst_bpm"), [("bradycardia", 38, 25), ("tachycardia", 130, 200)]
)
def test_a_long_rate_episode_is_as_urgent_as_its_worst_part(label, usual_bpm, worst_bpm):
    def finding(middle_bpm):
        beat_s = steady_beats((600, usual_bpm), (36, middle_bpm), (600, usual_bpm))
        return by_label(summarize(analysis_of(beat_s, np.ceil(beat_s[-1]) + 1)))[label]

    assert finding(usual_bpm)["urgency"] != "urgent"
    assert finding(worst_bpm)["urgency"] == "urgent"
    assert finding(worst_bpm)["text"].endswith(f"It reached {worst_bpm} bpm.")


def test_af_burden_is_a_share_of_analysable_time():
    spans = [Span(0, 100, "af"), Span(200, 400, "gap")]
    summary = summarize(analysis_of(steady_beats((400, 75)), 400, spans=spans))
    assert summary["af"]["burden_percent"] == 50


def test_severity_raises_an_episodes_urgency():
    beat_s = steady_beats((20, 60), (2.7, 60 / 2.7), (20, 60), (6, 10), (20, 60))
    analysis = analysis_of(beat_s, 69)
    assert episode_urgency(analysis, analysis.episode_table) == [Urgency.IMPORTANT, Urgency.URGENT]


def test_what_lies_in_noise_is_said_so_and_spoils_no_figure():
    beat_s = np.sort(np.append(np.delete(steady_beats((600, 60)), 140), 160.9))
    analysis = analysis_of(beat_s, 600, labels={120: "V"})
    noisy = slice(50, 100)
    timeline = analysis.timeline
    timeline.grade[noisy], timeline.cause[noisy] = Grade.BEATS_ONLY, Cause.NOISE
    timeline.score[noisy] = 0.25
    # A timeline remembers where it is noisy, so the edited one is made anew.
    analysis = replace(analysis, timeline=replace(timeline))
    summary = summarize(analysis)
    assert activity_text(by_label(summary)["v_beat"]).startswith("Only in noisy signal")
    assert (summary["noisy_s"], summary["hrv"]["rmssd_ms"]) == (100, 0)
    assert summary["min_hr_bpm"] == summary["max_hr_bpm"] == 60


def test_a_finding_says_what_it_happened_during():
    beat_s = np.delete(BEAT_S, range(beat_at(1000), beat_at(1004)))
    analysis = analysis_of(beat_s, 1200, state_kmh=STATES, spans=[Span(950, 1100, "af")])
    findings = by_label(summarize(analysis))
    assert findings["pause"]["text"].startswith("1 episode, during AF")
    assert activity_text(findings["pause"]) == "After exertion."
    assert activity_text(findings["af"]) == "Onset: after exertion."


def test_artifact_episodes_count_normal_beats_only():
    analysis = analysis_of(steady_beats((200, 60)), 200, labels=dict.fromkeys(range(20, 40), "V"))
    analysis.beats.artifact_load[[*range(20, 40), *range(100, 131)]] = 0.5
    assert summarize(analysis)["artifact"] == {"episodes": 1, "total_s": pytest.approx(30, abs=2)}


def test_a_clean_recording_of_any_length_is_wholly_analysable():
    facts = dict(overview_facts(summarize(analysis_of(steady_beats((22, 60)), 22.35)))[0].facts)
    assert facts["Analysable"].endswith("(100%)")


def test_pr_is_not_given_during_af():
    summary = summarize(exercise(spans=[Span(0, 1200, "af")]))
    assert (summary["intervals"]["pr_ms"], summary["hrv"]["sdnn_ms"]) == (None, None)
    assert {"pr_ms", "sdnn_ms"} <= set(summary["missing"])


def test_each_symptom_has_rhythm_rate_activity_and_a_strip():
    times_s = {"palpitations": 790, "dizziness": 400, "": 1100, "fainting": 5000}
    symptoms = [{"time_s": time_s, "kind": kind} for kind, time_s in times_s.items()]
    summary = summarize(exercise(spans=[Span(1000, 1200, "gap")]), symptoms=symptoms)
    assert [(s["title"], s["rhythm"], s["hr_bpm"]) for s in summary["symptoms"]] == [
        ("Dizziness", "No arrhythmia detected", 60),
        ("Palpitations", "3 ventricular beats", 120),
        ("Not described", "No readable signal", None),
        ("Fainting", "Outside the recording", None),
    ]
    assert summary["symptoms"][1]["activity"] == "Running, 8 km/h"
    strips = [strip for strip in summary["strips"] if strip["title"].startswith("Symptom")]
    assert len(strips) == 3
    assert strips[1]["start_s"] < 780 < strips[1]["end_s"]
    assert summary["hourly"][0]["symptoms"] == 3


def test_a_symptom_shows_the_episode_just_before_it_and_admits_what_was_unseen():
    analysis = analysis_of(np.delete(BEAT_S, range(200, 205)), 1200, spans=[Span(250, 270, "gap")])
    summary = summarize(analysis, symptoms=[{"time_s": 240, "kind": "fainting"}])
    assert summary["symptoms"][0]["rhythm"] == "Pause; 20 s could not be analysed"
    (strip,) = (strip for strip in summary["strips"] if "Fainting" in strip["title"])
    assert strip["start_s"] < 199.5 < 205.5 < strip["end_s"]


def test_uncalibrated_amplitude_is_marked():
    summary = summarize(exercise(calibrated=False))
    assert "uncalibrated" in summary["st_caveat"]
    assert overview_facts(summary)[2].facts[-1][1] == "uncalibrated"


def test_trend_bins():
    analysis = exercise(spans=[Span(300, 600, "gap")])
    points = trend(analysis, bins=4)
    assert (points["step_s"], points["analysable"]) == (300, [1, 0, 1, 1])
    assert points["mean_hr_bpm"][:2] == [60, None]
    assert (points["state_kmh"], points["v_beats"]) == ([0, 0, 8, 0], [1, 0, 5, 0])
    assert trend(analysis, bins=1, start_s=700, end_s=800)["mean_hr_bpm"] == [120]
    with pytest.raises(AmbeatError, match="bins"):
        trend(analysis, bins=0)


def test_numbers_are_not_rounded_into_something_untrue():
    assert [percent_text(x) for x in (0, 0.004, 99.99, 100)] == ["0%", "<0.1%", ">99.9%", "100%"]
    texts = [duration_text(x) for x in (3.44, 59.99, 3599.7, 86400, 14 * 86400 - 5)]
    assert texts == ["3.4 s", "1 min", "1 h", "24 h", "14 d"]
