"""Signals that imitate an emergency and are none."""

import numpy as np
import pytest
from scipy.signal import lfilter

import ambeat
from ambeat import Recording, analyze
from ambeat.report import summarize
from ambeat.simulate import Event, simulate
from tests.support.analyses import episodes_named
from tests.support.hard_ecg import FS_HZ, real_ecg
from tests.support.needs import needs_data
from training import datasets
from training.findings import events, held_out

TIME_S = np.arange(round(120 * FS_HZ)) / FS_HZ
HISS = np.random.default_rng(0).normal(size=len(TIME_S))
NO_HEARTS = {
    "square wave, 1 Hz": 1.0 * (TIME_S % 1 < 0.5),
    "square wave, 2 Hz": 1.0 * (TIME_S % 0.5 < 0.25) + 0.004 * HISS,
    "square wave, 2.5 Hz": 1.0 * (TIME_S % 0.4 < 0.2),
    "square wave, 4 Hz": 1.0 * (TIME_S % 0.25 < 0.125),
    "calibration pulses": 1.0 * (TIME_S % 1 < 0.2) + 0.004 * HISS,
    "weak hum": 0.05 * np.sin(2 * np.pi * 50 * TIME_S),
    "strong hum": np.sin(2 * np.pi * 60.02 * TIME_S) + 0.004 * HISS,
    "EEG": 0.004 * lfilter([1], [1, -0.95], HISS) + 0.03 * np.sin(2 * np.pi * 10 * TIME_S),
    "drift": 0.002 * np.cumsum(HISS) + 0.02 * TIME_S,
}


def alarms(analysis):
    return events.labelled(analysis.episodes, *events.ALARMING, "no_heartbeat")


@pytest.mark.parametrize("name", NO_HEARTS)
def test_what_is_not_a_heart_gives_neither_beats_nor_asystole(name):
    analysis = analyze(Recording(NO_HEARTS[name], FS_HZ))
    assert (len(analysis.beats), alarms(analysis)) == (0, [])


@needs_data("devices")
def test_a_holters_calibration_wave_is_no_heart():
    analysis = analyze(ambeat.read(datasets.DATA_DIR / "devices" / "ishne" / "holter.ecg"))
    assert (len(analysis.beats.between(0, 96)), alarms(analysis)) == (0, [])
    assert summarize(analysis)["max_hr_bpm"] < 130


@needs_data("mitdb")
@pytest.mark.parametrize("name", ["101", "106", "115", "122"])
@pytest.mark.parametrize(("narrowing", "differences"), [(2, 1), (3, 0), (3, 2)])
def test_very_narrow_or_ringing_complexes_are_no_pause(name, narrowing, differences):
    ecg_mv, beat_s = real_ecg(name)
    time_s = np.arange(len(ecg_mv)) / FS_HZ
    nearest_s = beat_s[np.abs(time_s[:, None] - beat_s).argmin(axis=1)]
    from_beat_s = np.clip(narrowing * (time_s - nearest_s), -0.25, 0.45)
    narrow_mv = np.interp(nearest_s + from_beat_s, time_s, ecg_mv - np.median(ecg_mv))
    narrow_mv *= np.clip((0.25 - np.abs(from_beat_s)) / 0.1, 0, 1)
    narrow_mv = np.diff(narrow_mv, differences)
    analysis = analyze(Recording(0.5 * narrow_mv / np.ptp(narrow_mv), FS_HZ))
    assert events.labelled(analysis.episodes, "pause", "flat", "av_block") == []


@needs_data("mitdb")
@pytest.mark.parametrize("name", ["101", "109", "119"])
def test_small_beats_between_large_swings_are_found(name):
    ecg_mv, beat_s = real_ecg(name, duration_s=30)
    time_s, starts_s = np.arange(len(ecg_mv)) / FS_HZ, np.array([0.0, 2.0, 4.0, 12.0, 17.0, 24.0])
    since_s = time_s[:, None] - starts_s
    swings_mv = (20 * np.sin(9 * since_s) * ((since_s > 0) & (since_s < 1.4))).sum(axis=1)
    analysis = analyze(Recording(np.clip(0.15 * ecg_mv + swings_mv, -5.5, 5.5), FS_HZ))
    found_s = ambeat.detect_beats(np.clip(0.15 * ecg_mv + swings_mv, -5.5, 5.5), FS_HZ)
    since_s = beat_s[:, None] - starts_s
    clear_s = beat_s[~((since_s > -0.25) & (since_s < 1.65)).any(axis=1)]
    assert (np.abs(clear_s[:, None] - found_s).min(axis=1) < 0.15).mean() > 0.9
    assert alarms(analysis) == []


@needs_data("mitdb")
@pytest.mark.parametrize("name", ["109", "118"])
def test_sinus_tachycardia_with_a_bundle_branch_block_is_not_urgent(name):
    """The record's own beats come ever sooner, up to 145 bpm, by losing the end of each cycle."""
    ecg_mv, beat_s = real_ecg(name, duration_s=240)
    firsts = np.rint((beat_s[1:-1] - 0.17) * FS_HZ).astype(int)
    rr_s = np.interp(np.arange(len(firsts)), [20, 170], [0.68, 0.413])
    cycles = [
        ecg_mv[first : first + round(each * FS_HZ)]
        for first, each in zip(firsts, rr_s, strict=True)
    ]
    fast_mv = np.concatenate([c - np.linspace(c[0], c[-1], len(c)) for c in cycles])
    analysis = analyze(Recording(fast_mv, FS_HZ))
    assert events.labelled(analysis.episodes, *events.ALARMING) == []
    assert len(analysis.beats) >= 0.98 * len(cycles)
    assert episodes_named(analysis, "tachycardia")
    assert summarize(analysis)["urgency"] != "urgent"


@pytest.mark.parametrize("kind", ["s_run", "v_run"])
def test_no_episode_is_both_a_wide_tachycardia_and_a_supraventricular_run(kind):
    analysis = analyze(simulate(150, script=[Event(kind, 45, 60, 180)]).recording)
    is_wide, is_atrial = (bool(episodes_named(analysis, n)) for n in ("wide_tachycardia", "s_run"))
    assert (is_wide, is_atrial) == (kind == "v_run", kind == "s_run")


@needs_data("belt_activity", "treadmill")
@pytest.mark.parametrize("folder", ["belt_activity", "treadmill"])
def test_healthy_people_on_the_move_raise_no_alarm(folder):
    for name in datasets.record_names(folder):
        assert alarms(held_out.analysed(folder, name)) == [], name
