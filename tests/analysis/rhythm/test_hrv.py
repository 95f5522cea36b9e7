import numpy as np
import pytest

from ambeat import Span
from ambeat.rhythm import HRV_FIGURES, measure_hrv
from tests.support.needs import needs_data
from tests.support.rhythms import neurokit_hrv
from training.datasets import read_labelled


def modulated(duration_s, lf_ms=30.0, hf_ms=20.0):
    beat_s = [0.0]
    while beat_s[-1] < duration_s:
        waves = np.sin(2 * np.pi * np.array([0.1, 0.25]) * beat_s[-1])
        beat_s.append(beat_s[-1] + 0.8 + waves @ [lf_ms, hf_ms] / 1000)
    return np.array(beat_s), np.full(len(beat_s), "N")


def test_band_powers_equal_the_variance_of_known_waves():
    values = measure_hrv(*modulated(1000)).values
    assert values["lf_ms2"] == pytest.approx(30**2 / 2, rel=0.03)
    assert values["hf_ms2"] == pytest.approx(20**2 / 2, rel=0.03)


@needs_data("mitdb")
@pytest.mark.parametrize("name", ["115", "122"])
def test_agrees_with_neurokit_on_the_same_intervals(name):
    record = read_labelled("mitdb", name)
    ours, theirs = measure_hrv(record.beat_s, record.beat_label).values, neurokit_hrv(record.beat_s)
    assert set(ours) == set(HRV_FIGURES)
    for figure, value in theirs.items():
        tolerance = {"sdann_ms": 0.03, "lf_ms2": 0.1, "hf_ms2": 0.1, "lf_hf": 0.1}.get(
            figure, 0.002
        )
        assert ours[figure] == pytest.approx(value, rel=tolerance), figure


def test_ectopy_gaps_and_af_do_not_count_as_variability():
    beat_s, label = modulated(1000)
    usual = measure_hrv(beat_s, label).values
    beat_s[50::100] -= 0.3
    label[50::100] = "V"
    beat_s[300:340] += np.random.default_rng(0).uniform(-0.2, 0.2, 40)
    excluded = [Span(beat_s[299], beat_s[340], "af"), Span(beat_s[700] + 0.1, beat_s[701], "gap")]
    beat_s[701:] += 1.0
    values = measure_hrv(beat_s, label, excluded).values
    for figure in ("sdnn_ms", "rmssd_ms", "sd1_ms", "lf_ms2", "hf_ms2"):
        assert values[figure] == pytest.approx(usual[figure], rel=0.08), figure


@pytest.mark.parametrize(
    ("duration_s", "missing"),
    [
        (0, set(HRV_FIGURES)),
        (40, set(HRV_FIGURES)),
        (120, {"sdann_ms", "lf_ms2", "hf_ms2", "lf_hf"}),
        (320, {"sdann_ms"}),
    ],
)
def test_too_little_data_gives_a_reason_and_no_figure(duration_s, missing):
    hrv = measure_hrv(*modulated(duration_s))
    assert set(hrv.missing) == missing == set(HRV_FIGURES) - set(hrv.values)
    assert all(reason.endswith(".") for reason in hrv.missing.values())


def test_a_missed_beat_is_no_variability():
    beat_s, label = modulated(200)
    usual, missed = measure_hrv(beat_s, label), measure_hrv(np.delete(beat_s, 99), label[1:])
    assert missed.values["rmssd_ms"] == pytest.approx(usual.values["rmssd_ms"], rel=0.02)
    assert missed.missing["lf_hf"] == missed.missing["lf_ms2"]


def test_trigeminy_has_no_successive_differences():
    beat_s, _ = modulated(600)
    hrv = measure_hrv(beat_s, np.resize(list("NNV"), len(beat_s)))
    assert "sdnn_ms" in hrv.values
    assert "successive" in hrv.missing["rmssd_ms"]


def test_a_metronome_has_no_ratio_of_powers():
    assert "lf_hf" in measure_hrv(*modulated(400, 0, 0)).missing
