"""Figures, examples and sentences that a cardiologist could take the wrong way."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from ambeat import Span, analyze
from ambeat.findings import KINDS, Urgency
from ambeat.quality import Cause, Grade
from ambeat.report import comparison_table, draft_narrative, report_tables, summarize, trend
from ambeat.report.pdf import chart
from ambeat.simulate import Event, simulate
from tests.support.analyses import analysis_of, steady_beats

START = datetime(2026, 3, 1, 23, tzinfo=UTC)
STEADY_S = steady_beats((600, 60))


def strips(summary, title):
    return [strip for strip in summary["strips"] if strip["title"].startswith(title)]


def table(summary, key):
    (found,) = (each for each in report_tables(summary) if each.key == key)
    return [dict(zip(found.header, row, strict=True)) for row in found.rows]


def with_noise(analysis, start_s, end_s):
    cells, timeline = slice(start_s // 2, end_s // 2), analysis.timeline
    timeline.grade[cells], timeline.cause[cells] = Grade.BEATS_ONLY, Cause.NOISE
    timeline.score[cells] = 0.3
    return replace(analysis, timeline=replace(timeline))  # which forgets where it was noisy


def test_a_pause_draws_no_rate_under_the_minimum():
    analysis = analysis_of(np.delete(steady_beats((300, 55), (300, 70)), range(400, 405)), 600)
    assert summarize(analysis)["min_hr_bpm"] == 55
    assert min(filter(None, trend(analysis)["min_hr_bpm"])) == 55


def test_the_lowest_rate_is_what_calipers_give_on_its_strip():
    beat_s = np.cumsum([1.0] * 50 + [2.3, 2.4, 1.6] + [1.0] * 50)
    summary = summarize(analysis_of(beat_s, 107))
    assert summary["min_hr_bpm"] == pytest.approx(60 * 8 / 11.3, abs=0.1)
    (strip,) = strips(summary, "Lowest rate: 42 bpm over 8 beats")
    assert strip["start_s"] < 50 < 56.3 < strip["end_s"]


def test_flutter_sets_no_rate_and_is_no_example_of_an_ectopic_beat():
    beat_s = np.sort([*STEADY_S[(STEADY_S < 100) | (STEADY_S > 120)], *np.arange(100, 120, 0.25)])
    waves = dict.fromkeys(range(100, 180), "V")
    for labels, shown in ((waves, []), (waves | {400: "V", 401: "V"}, [True])):
        analysis = analysis_of(beat_s, 600, labels=labels, spans=[Span(99.9, 120, "flutter")])
        summary = summarize(analysis)
        assert summary["max_hr_bpm"] == summary["mean_hr_bpm"] == 60
        assert [s["start_s"] > 300 for s in strips(summary, "Ventricular ectopic")] == shown
    texts = {finding["title"]: finding["text"] for finding in summary["findings"]}
    assert texts["Ventricular ectopic beats"].startswith("82 beats")
    assert "flutter or fibrillation make up 80." in texts["Ventricular ectopic beats"]
    assert "counting the waves of flutter" in draft_narrative(summary)


@pytest.mark.parametrize(
    ("pr_ms", "seen"), [(250, "on averaged beats"), (np.nan, "seldom be seen")]
)
def test_a_pr_interval_is_not_given_beside_words_that_deny_its_p_waves(pr_ms, seen):
    unseen = {"p_chance": np.zeros(len(STEADY_S), np.uint8)}
    summary = summarize(analysis_of(STEADY_S, 600, columns=unseen, minutes={"pr_ms": pr_ms}))
    assert seen in summary["underlying"]["text"]


def test_one_svt_does_not_read_as_several_events():
    summary = summarize(analyze(simulate(180, script=[Event("s_run", 60, 45, 170)]).recording))
    labels = {finding["label"] for finding in summary["findings"]}
    assert {"svt", "s_run"} <= labels
    others = len(labels & {"s_run", "tachycardia"})
    assert draft_narrative(summary).count("which is the SVT") == others
    (run,) = (each["example"] for each in summary["findings"] if each["label"] == "s_run")
    run |= {"end_s": run["start_s"] + 120, "duration_s": 120}
    assert draft_narrative(summary).count("which is the SVT") == others - 1


def test_no_lane_of_the_trend_has_its_name_cut_short():
    for kind in KINDS.values():
        shares_a_lane = kind.beat_class and kind.urgency is Urgency.ROUTINE
        if kind.is_of_heart and not shares_a_lane:
            name = kind.short_title
            assert chart.fit(name, chart._AXIS_MM - 1, chart.SMALL_PT) == name


@pytest.mark.parametrize("missing", [2, 4, 5])
def test_a_pause_that_fits_a_row_is_not_split(missing):
    analysis = analysis_of(np.delete(STEADY_S, range(200, 200 + missing)), 600)
    summary = summarize(analysis, symptoms=[{"time_s": 220, "kind": "fainting"}])
    for strip in (*strips(summary, "Pause"), *strips(summary, "Symptom")):
        first, last = ((at_s - strip["start_s"]) // 7 for at_s in (199.5, 200.5 + missing))
        assert first == last


def test_no_hrv_is_given_when_many_beats_are_ectopic():
    summary = summarize(analysis_of(STEADY_S, 600, labels=dict.fromkeys(range(0, 400, 2), "V")))
    assert set(summary["hrv"].values()) == {None}
    assert summary["poincare_ms"] == []
    assert "33.3% of beats are ectopic" in summary["missing"]["sdnn_ms"]


def test_examples_come_from_clean_signal_and_the_worst_is_still_shown():
    labels = dict.fromkeys([*range(50, 56), 300, 301, 302, 70, 340], "V")
    analysis = analysis_of(STEADY_S, 600, labels=labels, spans=[Span(400, 560, "af")])
    summary = summarize(with_noise(with_noise(analysis, 40, 80), 390, 430))
    clearest, worst = strips(summary, "Ventricular run")
    assert (clearest["start_s"] > 290, worst["start_s"] < 50) == (True, True)
    assert worst["title"].endswith("in noisy signal")
    assert strips(summary, "Ventricular ectopic")[0]["start_s"] > 330
    assert strips(summary, "Atrial fibrillation")[0]["start_s"] >= 430


def test_days_af_and_hours_without_ecg():
    beat_s = steady_beats((1200, 60), (600, 120), (600, 60), (300, 90), (11_700, 60))
    spans = [Span(1200, 1800, "af"), Span(2400, 2700, "af"), Span(3600, 10_800, "gap")]
    summary = summarize(analysis_of(beat_s, 14_400, labels={9: "V"}, spans=spans, start=START))
    assert [(day["Worn"], day["AF"], day["V"]) for day in table(summary, "daily")] == [
        ("1 h", "25%", "1 (<0.1%)"),
        ("1 h", "0%", "0"),
    ]
    assert [(af["Lasted"], af["Min"], af["Mean"], af["Max"]) for af in table(summary, "af")] == [
        ("10 min", "120", "120", "120"),
        ("5 min", "90", "90", "90"),
        ("15 min", "90", "110", "120"),
    ]
    assert [hour["Analysable"] for hour in table(summary, "hourly")] == [
        "1 h",
        "No ECG for 2 h",
        "1 h",
    ]
    assert not strips(summary, "Little")
    rows = comparison_table(summary, summarize(analysis_of(STEADY_S, 600))).rows
    assert ["AF burden", "0%", "12.5%"] in rows
    assert ["Began", "Undated", "1 Mar 2026"] in rows


def test_the_narrative_is_dictated_in_order_and_an_unsure_rhythm_stays_possible():
    labels = dict.fromkeys(range(310, 590, 20), "V")
    states = [(0, 300, 0), (300, 600, 8)]
    analysis = analysis_of(STEADY_S, 600, labels=labels, state_kmh=states)
    symptoms = [{"time_s": 100, "kind": "dizziness"}]
    assert draft_narrative(summarize(analysis, symptoms=symptoms)).splitlines() == [
        "Rhythm: Sinus rhythm. Mean rate 60 bpm, range 60 to 60 bpm, over 10 min of analysable "
        "signal (100%).",
        "Conduction: No second- or third-degree AV block. Median PR 160 ms, QRS 90 ms, QTc "
        "(Fridericia) 405 ms.",
        "Atrial: No atrial fibrillation or flutter. No supraventricular ectopic beats.",
        "Ventricular: No ventricular runs. Ventricular ectopic beats: 14 (2.3%).",
        "Pauses: None of 2.5 s or more. Longest RR 1.00 s.",
        "Symptoms: Dizziness: with no arrhythmia detected.",
        "Activity: 5 min of walking, running or recovery, at up to 60 bpm. Ventricular beats an "
        "hour: 168.0 then, 0.0 at rest.",
    ]
    for confidence, rhythm, symptom in (
        (0.6, "Rhythm: Possible atrial fibrillation.", "with possible atrial fibrillation"),
        (0.3, "Rhythm: Sinus", "with doubtful atrial fibrillation"),
    ):
        episodes = analysis_of(STEADY_S, 600, spans=[Span(0, 600, "af")]).all_episodes
        unsure = replace(episodes, confidence=np.full(len(episodes), confidence))
        text = draft_narrative(summarize(replace(analysis, all_episodes=unsure), symptoms=symptoms))
        assert text.startswith(rhythm)
        assert symptom in text
        assert "No atrial" not in text
