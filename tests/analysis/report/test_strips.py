import json

import numpy as np
import pytest

from ambeat import AmbeatError, Recording, analyze
from ambeat.pipeline import apply_corrections
from ambeat.report import FILTER_NAMES, read_strip
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource

SIMULATION = simulate(120, script=[Event("v_beat", 42), Event("gap", 70, 3)])


@pytest.fixture(scope="module")
def analysis():
    return analyze(SIMULATION.recording)


@pytest.mark.parametrize("method", [method for method in FILTER_NAMES if method])
def test_traces_labels_and_marks_share_the_recordings_time(analysis, method):
    strip = read_strip(SIMULATION, analysis, 40, 50, method=method)
    np.testing.assert_array_equal(strip.raw_mv, SIMULATION.recording.ecg_mv[5200:6500])
    np.testing.assert_allclose(strip.clean_mv + strip.artifact_mv, strip.raw_mv, atol=1e-6)
    assert np.corrcoef(strip.clean_mv, SIMULATION.clean_mv[5200:6500])[0, 1] > 0.95
    true = (SIMULATION.beat_s >= 40) & (SIMULATION.beat_s < 50)
    assert strip.beat_label.tolist() == SIMULATION.beat_label[true].tolist()
    np.testing.assert_allclose(strip.marks["r_peak_s"], SIMULATION.beat_s[true], atol=0.06)
    assert min(len(strip.marks[name]) for name in ("p_peak_s", "t_peak_s")) >= true.sum() - 2


@pytest.mark.parametrize(
    ("correction", "withheld"),
    [
        ({"kind": "relabel_family", "time_s": SIMULATION.beat_s[15], "label": "V"}, "p_"),
        ({"kind": "add_episode", "start_s": 0, "end_s": 30, "label": "af"}, "p_"),
        ({"kind": "add_episode", "start_s": 0, "end_s": 30, "label": "flutter"}, ""),
    ],
)
def test_no_mark_argues_for_the_wrong_rhythm(analysis, correction, withheld):
    marks = read_strip(SIMULATION, apply_corrections(analysis, [correction]), 10, 20).marks
    assert len(marks.pop("p_blocked_s")) == 0
    assert all((len(at_s) == 0) == name.startswith(withheld) for name, at_s in marks.items())


def test_a_gap_stays_a_gap_in_json(analysis):
    plain = json.loads(
        json.dumps(read_strip(SIMULATION, analysis, 68, 78).to_json(), allow_nan=False)
    )
    assert plain["raw_mv"].count(None) == plain["clean_mv"].count(None) == 390
    assert [episode["label"] for episode in plain["episodes"]] == ["gap"]
    assert plain["rr_s"].count(None) == 1


def test_a_strip_is_cut_to_the_recording(analysis):
    assert len(read_strip(SIMULATION, analysis, -5, 5).raw_mv) == 650
    assert read_strip(SIMULATION, analysis, 500, 510).to_json()["raw_mv"] == []


def test_a_raw_preview_needs_no_analysis():
    strip = read_strip(SIMULATION, None, 0, 10, method=None)
    assert (strip.clean_mv, strip.filter_name, len(strip.beat_s)) == (None, "none", 0)


@pytest.mark.parametrize("bounds_s", [(5, 5), (9, 1), (0, 4000), (np.nan, 5), (0, np.inf)])
def test_impossible_bounds_are_refused(bounds_s):
    with pytest.raises(AmbeatError, match="A strip must last"):
        read_strip(SIMULATION, None, *bounds_s)


def test_signal_that_is_not_analysed_yet_shows_no_blocked_p_wave():
    so_far = analyze(SIMULATION.window(0, 30).recording)
    assert not len(read_strip(SIMULATION, so_far, 25, 50, method=None).marks["p_blocked_s"])


@pytest.mark.parametrize("last_s", np.arange(24, 26, 0.2))
def test_no_p_wave_is_called_blocked_where_its_beat_could_not_be_seen(last_s):
    whole = SIMULATION.window(0, 40).recording
    ecg_mv = whole.ecg_mv.copy()
    ecg_mv[round(last_s * whole.fs_hz) : round(30 * whole.fs_hz)] = np.nan
    with_gap = Recording(ecg_mv, whole.fs_hz)
    # The second source has since received what the analysis lacked.
    for source in (RecordingSource(with_gap), SIMULATION):
        strip = read_strip(source, analyze(with_gap), 20, 35, method=None)
        assert not len(strip.marks["p_blocked_s"])
