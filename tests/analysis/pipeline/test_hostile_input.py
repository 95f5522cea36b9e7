"""Inputs that break other tools, through the whole analysis and on to the report."""

import io
import json

import numpy as np
import pytest

from ambeat import AmbeatError, Recording, analyze
from ambeat.exports import fhir_bundle, write_beats_csv, write_edf, write_wfdb_zip
from ambeat.report import render_pdf, summarize
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from training.scoring import tally_events

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FS_HZ = 250
SCRIPT = [Event("v_beat", 20), Event("v_beat", 100)]
SIMULATION = simulate(120, fs_hz=FS_HZ, script=SCRIPT, acc_fs_hz=None)
ECG_MV = SIMULATION.recording.ecg_mv.astype(float)
TIME_S = np.arange(len(ECG_MV)) / FS_HZ
NOISE = np.random.default_rng(0).normal(size=len(ECG_MV))


@pytest.fixture(scope="module")
def usual():
    return analyze(Recording(ECG_MV, FS_HZ))


def replaced(start_s, end_s, values):
    return np.where((start_s <= TIME_S) & (end_s > TIME_S), values, ECG_MV)


@pytest.mark.parametrize(
    "ecg",
    [
        -ECG_MV,
        ECG_MV * 1e6,
        ECG_MV * 1e-3,
        ECG_MV + 300,
        np.rint(ECG_MV * 1000).astype(np.int16),
        ECG_MV + 0.5 * np.sin(2 * np.pi * 50 * TIME_S),
        ECG_MV + 0.5 * np.sin(2 * np.pi * 60 * TIME_S),
    ],
    ids=["inverted", "huge", "tiny", "offset", "integers", "hum_50", "hum_60"],
)
def test_same_beats_and_labels(ecg, usual):
    analysis = analyze(Recording(ecg, FS_HZ))
    np.testing.assert_allclose(analysis.beats.time_s, usual.beats.time_s, atol=0.005)
    np.testing.assert_array_equal(analysis.beats.label, usual.beats.label)
    assert analysis.episodes == []


@pytest.mark.parametrize("fs_hz", [100, 130.6, 499.7, 2000])
def test_any_rate(fs_hz):
    simulation = simulate(60, fs_hz=fs_hz, script=SCRIPT)
    analysis = analyze(simulation.recording)
    assert tally_events(simulation.beat_s, analysis.beats.time_s).f1 > 99
    assert (analysis.beats.label == "V").sum() == 1


@pytest.mark.parametrize(
    ("start_s", "end_s", "values"),
    [
        (60, 60.003, np.nan),
        (60, 60.003, np.inf),
        (41, 83, np.nan),
        (0, 15, 0.0),
        (0, 15, 3 * NOISE),
        (60, 60.02, 60.0),
        (0, 1, 60 * np.exp(-TIME_S / 0.15) + ECG_MV),
    ],
    ids=["one_nan", "one_inf", "long_gap", "flat_start", "noisy_start", "spike", "settling"],
)
def test_damage_stays_within_two_seconds(start_s, end_s, values, usual):
    analysis = analyze(Recording(replaced(start_s, end_s, values), FS_HZ))
    for first_s, last_s in ((0, start_s - 2), (end_s + 2, 120)):
        found, expected = (each.beats.between(first_s, last_s) for each in (analysis, usual))
        np.testing.assert_allclose(found.time_s, expected.time_s, atol=0.005)
        np.testing.assert_array_equal(found.label, expected.label)
    for episode in analysis.episodes:
        assert episode.label in ("gap", "unreadable", "lead_off", "not_worn", "flat")
        assert start_s - 2 <= episode.start_s < episode.end_s <= end_s + 2


@pytest.mark.parametrize(
    ("ecg", "reason"),
    [
        (np.zeros(len(ECG_MV)), "flat"),
        (np.full(len(ECG_MV), np.nan), "no signal"),
        (NOISE, "noise"),
        (ECG_MV[:50], "too short"),
        (ECG_MV[:1], "too short"),
        (ECG_MV[:0], "too short"),
    ],
    ids=["flat", "nan", "noise", "under_a_beat", "one_sample", "empty"],
)
def test_an_empty_result_says_why_and_still_reports(ecg, reason):
    recording = Recording(ecg, FS_HZ, acc_g=np.zeros((0, 3)), acc_fs_hz=50)
    analysis, source = analyze(recording), RecordingSource(recording)
    assert len(analysis.beats) == 0
    assert reason in analysis.reason

    summary = json.loads(json.dumps(summarize(analysis), allow_nan=False))
    assert (summary["beats"], summary["mean_hr_bpm"]) == (0, None)
    assert summary["missing"]["mean_hr_bpm"] == analysis.reason
    assert render_pdf(source, analysis, summary).startswith(b"%PDF")
    assert fhir_bundle(summary)["entry"]
    write_beats_csv(analysis, io.BytesIO())
    write_edf(source, analysis, io.BytesIO())
    write_wfdb_zip(source, analysis, io.BytesIO())


@pytest.mark.parametrize("duration_s", [600.001, 600.5, 601.99, 602.004])
def test_a_sliver_of_a_last_block(duration_s):
    simulation = simulate(duration_s)
    analysis = analyze(simulation.recording)
    assert tally_events(simulation.beat_s, analysis.beats.time_s).f1 > 99.8
    assert summarize(analysis)["analysable_s"] == pytest.approx(duration_s, abs=2)


def test_the_input_is_left_untouched():
    ecg_mv = replaced(30, 31, np.nan)
    ecg_mv.flags.writeable = False
    assert len(analyze(Recording(ecg_mv, FS_HZ)).beats) > 100


def test_wrong_arguments_are_named():
    with pytest.raises(AmbeatError, match="from 100 to 2000 Hz, got 50"):
        analyze(Recording(ECG_MV, 50))
    with pytest.raises(AmbeatError, match="must be a Recording, got ndarray"):
        analyze(ECG_MV)
    with pytest.raises(AmbeatError, match="must be a MovementModel or None, got str"):
        analyze(SIMULATION.recording, movement_model="forest")
