"""Block and escape rhythms on simulated signal, from the samples to the words of the report."""

from functools import cache

import numpy as np
import pytest

from ambeat import Recording, analyze, clean
from ambeat.pipeline import apply_corrections
from ambeat.report import read_strip, summarize
from ambeat.rhythm.p_waves import find_p_waves
from ambeat.simulate import Event, simulate, waveform
from ambeat.source import RecordingSource
from tests.support.analyses import analysis_of, episodes_named, steady_beats

BLOCKS = ("av_block", "wenckebach")


@cache
def simulated(kind, value=None):
    return simulate(150, script=[Event(kind, 45, 60, value)], acc_fs_hz=None).recording


def finding(analysis, label):
    (found,) = (each for each in summarize(analysis)["findings"] if each["label"] == label)
    return found


@pytest.mark.parametrize(
    ("kind", "value", "label", "reason", "urgency"),
    [
        ("complete_block", 43, "av_block", "complete", "urgent"),
        ("mobitz_ii", 4, "av_block", "Mobitz II", "urgent"),
        ("mobitz_ii", 2, "av_block", "2:1", "urgent"),
        ("wenckebach", 4, "wenckebach", None, "important"),
        ("junctional", 46, "junctional", None, "routine"),
        ("idioventricular", 55, "idioventricular", None, "important"),
        ("atrial_flutter", 75, "atrial_flutter", None, "important"),
        ("s_run", 160, "svt", None, "important"),
    ],
)
def test_each_rhythm_is_named_where_it_happened(kind, value, label, reason, urgency):
    analysis = analyze(simulated(kind, value))
    assert episodes_named(analysis, label) == [pytest.approx((45, 105), abs=7)]
    found = finding(analysis, label)
    assert (found["example"]["reason"], found["urgency"]) == (reason, urgency)
    others = {*BLOCKS, "junctional", "idioventricular", "af", "s_couplet"} - {label}
    assert others.isdisjoint(span.label for span in analysis.episodes)


@pytest.mark.parametrize(
    "event",
    [Event("pause", 50, 3.4), Event("af", 20, 100, 55), Event("s_beats", 0, 150, 0.2)],
    ids=lambda event: event.kind,
)
def test_a_sinus_pause_slow_af_and_ectopy_are_no_block(event):
    episodes = analyze(simulate(150, script=[event]).recording).episodes
    assert not [span for span in episodes if span.label in BLOCKS]


@pytest.mark.parametrize("value", [2, 5])
def test_without_visible_p_waves_dropped_beats_are_possible_block(value, monkeypatch):
    monkeypatch.setattr(waveform, "_SINUS_P", (-0.155, 0.021, 0.0))
    analysis = analyze(simulate(150, script=[Event("mobitz_ii", 45, 60, value)]).recording)
    block = finding(analysis, "av_block")
    assert "no P waves can be seen" in block["text"]
    assert block["urgency"] == "important"
    assert "cannot be ruled out" in summarize(analysis)["underlying"]["text"]


def test_a_lead_that_shows_no_p_waves_gives_no_junctional_rhythm(monkeypatch):
    monkeypatch.setattr(waveform, "_SINUS_P", (-0.155, 0.021, 0.0))
    assert analyze(simulate(150, hr_bpm=55).recording).episodes == []


def test_the_count_of_each_grade_keeps_its_name():
    script = [Event("mobitz_ii", 45, 40, 2), Event("complete_block", 130, 40, 40)]
    block = finding(analyze(simulate(200, script=script).recording), "av_block")
    assert "2:1 (1)" in block["text"]


def test_the_strip_marks_each_blocked_p_wave():
    recording = simulated("mobitz_ii", 2)
    strip = read_strip(RecordingSource(recording), analyze(recording), 60, 80)
    conducted_s, blocked_s = strip.marks["p_peak_s"], strip.marks["p_blocked_s"]
    assert abs(len(conducted_s) - len(strip.beat_s)) <= 1
    assert abs(len(blocked_s) - len(strip.beat_s)) <= 1
    pp_s = np.diff(np.sort(np.append(conducted_s, blocked_s)))
    assert np.abs(pp_s / (60 / 68) - 1).max() < 0.15


@pytest.mark.parametrize("method", ["network", "swt", "pca"])
@pytest.mark.parametrize(("kind", "value"), [("complete_block", 43), ("mobitz_ii", 4)])
def test_cleaning_keeps_every_blocked_p_wave(kind, value, method):
    recording = simulated(kind, value)
    strip = read_strip(RecordingSource(recording), analyze(recording), 50, 100, method=None)
    blocked_s, beat_s = strip.marks["p_blocked_s"], strip.beat_s
    is_clear = np.abs(blocked_s[:, None] - beat_s - 0.2).min(axis=1) > 0.42
    around = np.rint(blocked_s[is_clear, None] * 130).astype(int) + np.array([-8, 0, 8])
    raw_mv, clean_mv = (
        signal[around] @ [-0.5, 1, -0.5]
        for signal in (recording.ecg_mv, clean(recording.ecg_mv, 130, method=method))
    )
    assert len(raw_mv) > 8
    assert (clean_mv / raw_mv).min() > 0.7


@pytest.mark.parametrize("duration_s", [20, 100, 900])
def test_p_waves_alone_are_never_beats(duration_s):
    script = [Event("av_block", 60, duration_s)]
    analysis = analyze(simulate(duration_s + 120, script=script, acc_fs_hz=None).recording)
    assert len(analysis.beats.between(61, 58 + duration_s)) == 0
    assert episodes_named(analysis, "flat") == [pytest.approx((60, 60 + duration_s), abs=2)]


@pytest.mark.parametrize("silence_s", [2.4, 3.2, 4.5, 8])
@pytest.mark.parametrize("into", ["a gap", "the end"])
def test_silence_of_3_s_that_runs_into_a_gap_or_the_end_is_reported(into, silence_s):
    simulation = simulate(120, script=[Event("pause", 50, 10)], acc_fs_hz=None)
    last_s, ecg_mv = simulation.episodes[0].start_s, simulation.recording.ecg_mv.copy()
    cut = round((last_s + silence_s) * 130)
    ecg_mv[cut : 70 * 130] = np.nan
    episodes = analyze(Recording(ecg_mv if into == "a gap" else ecg_mv[:cut], 130)).episodes
    found = [
        (span.start_s, span.duration_s) for span in episodes if span.label in ("pause", "flat")
    ]
    assert found == [pytest.approx((last_s, silence_s), abs=0.05)] * (silence_s >= 3)


def test_a_pause_at_the_end_of_af_says_so():
    script = [Event("af", 20, 60), Event("pause", 80, 4)]
    assert (
        "at the end of AF"
        in finding(analyze(simulate(150, script=script).recording), "pause")["text"]
    )


def test_a_long_pr_is_first_degree_block():
    analysis = analyze(simulate(420, script=[Event("long_pr", 0, 420, 280)]).recording)
    example = finding(analysis, "av_block_first")["example"]
    assert example["interval_ms"] == pytest.approx(280, abs=20)
    assert summarize(analysis)["underlying"]["label"] == "sinus"


@pytest.mark.parametrize(
    ("minutes", "labels"),
    [
        ({"pr_ms": 199}, []),
        ({"pr_ms": [160] * 16 + [260] * 4}, []),
        ({"pr_ms": [230, np.nan, 195, 240]}, ["av_block_first"]),
        ({"qrs_ms": 150, "qtc_fridericia_ms": 520}, ["wide_qrs"]),
        ({"qtc_fridericia_ms": 520}, ["long_qtc"]),
    ],
)
def test_an_interval_is_a_finding_only_while_it_stays_long(minutes, labels):
    analysis = analysis_of(steady_beats((1200, 60)), 1200, minutes=minutes)
    assert [span.label for span in analysis.episodes] == labels


def test_the_underlying_rhythm_is_that_of_most_of_the_time():
    analysis = analyze(simulate(120, script=[Event("complete_block", 0, 120, 43)]).recording)
    assert summarize(analysis)["underlying"]["text"] == "Advanced AV block, complete."


def test_a_reviewer_can_add_a_block_and_say_which():
    added = {
        "kind": "add_episode",
        "start_s": 10,
        "end_s": 30,
        "label": "av_block",
        "reason": "2:1",
    }
    analysis = apply_corrections(analysis_of(steady_beats((200, 60)), 200), [added])
    assert finding(analysis, "av_block")["text"].startswith("1 episode: 20 s at 60 bpm, 2:1")


def test_each_beat_of_wenckebach_has_one_p_wave_however_long_its_pr():
    recording = simulated("wenckebach", 4)
    strip = read_strip(RecordingSource(recording), analyze(recording), 55, 95)
    assert np.bincount(np.searchsorted(strip.beat_s, strip.marks["p_peak_s"])).max() == 1


def test_no_p_wave_lies_outside_the_signal():
    recording = simulated("complete_block", 43)
    beat_s = analyze(recording).beats.time_s
    for stop in range(60 * 130, 62 * 130, 7):
        p_s = find_p_waves(recording.ecg_mv[:stop], 130, beat_s[beat_s < stop / 130]).time_s
        assert 0 < p_s[0] < p_s[-1] < stop / 130


@pytest.mark.parametrize("duration_s", [14.3, 15, 15.6])
def test_the_last_waves_of_ventricular_flutter_are_no_couplet(duration_s):
    analysis = analyze(simulate(90, script=[Event("flutter", 40, duration_s)]).recording)
    assert episodes_named(analysis, "flutter") == [pytest.approx((40, 40 + duration_s), abs=1.5)]
    assert episodes_named(analysis, "v_couplet") == []


@pytest.mark.parametrize("flutter_s", [14.3, 15, 15.6])
def test_a_pause_that_follows_ventricular_flutter_is_reported(flutter_s):
    script = [Event("flutter", 40, flutter_s), Event("pause", 39.8 + flutter_s, 4)]
    simulation = simulate(90, script=script)
    ((start_s, end_s),) = episodes_named(analyze(simulation.recording), "pause")
    assert start_s == pytest.approx(40 + flutter_s, abs=1)
    assert end_s - start_s == pytest.approx(4, abs=0.7)
