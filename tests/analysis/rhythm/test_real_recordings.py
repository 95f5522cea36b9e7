"""Floors under the cross-validated figures, on a part of the benchmark's recordings."""

import numpy as np
import pytest

from tests.support.needs import needs_data
from tests.support.rhythms import bounds_of, read_signal
from training import datasets
from training.rhythm import scoring
from training.rhythm.scoring import class_tally, score_records

pytestmark = needs_data("mitdb", "noise", "qtdb", "cinc2017", "exercise", "belt_activity")


def mitdb(*names):
    return [datasets.read_labelled("mitdb", name) for name in names]


@pytest.mark.parametrize("fs_hz", [130, None])
def test_ventricular_beats_of_held_out_people(fs_hz):
    counts, _ = score_records("mitdb", mitdb("106", "109", "116", "119", "215"), fs_hz)
    assert class_tally(counts, "V").sensitivity > 90
    assert class_tally(counts, "V").predictivity > 95


def test_supraventricular_beats_of_held_out_people():
    counts, _ = score_records("mitdb", mitdb("118", "209", "220", "223"), 130)
    assert class_tally(counts, "S").f1 > 70


def test_motion_seldom_turns_normal_beats_ventricular():
    records = [datasets.with_motion(each, 6) for each in mitdb("101", "109", "112", "118", "209")]
    counts, _ = score_records("mitdb", records, None)
    assert counts[0, 2] < 0.01 * counts[0].sum()


def test_paced_beats_are_q():
    for record in mitdb("104", "107"):
        description, rhythm = read_signal(datasets.resample(record.ecg_mv[:108_000], 360))
        paced = scoring.confusion(record, scoring.Reading(description.beat_s, rhythm))[4, :5]
        assert paced[4] > 0.9 * paced.sum()


def test_af_by_duration_in_held_out_people():
    _, seconds = score_records("mitdb", mitdb("201", "203", "106", "209"), 130)
    assert (np.diag(seconds) > 0.95 * seconds.sum(axis=1)).all()


def test_af_in_held_out_strips():
    assert scoring.strip_tally(scoring.af_strips(datasets.read_index("cinc2017")[::8], 130)).f1 > 84


@pytest.mark.parametrize("fs_hz", [130, None])
def test_every_flutter_episode_of_record_207_is_found_and_no_other(fs_hz):
    (record,) = mitdb("207")
    found = np.array(bounds_of(scoring.read_at("mitdb", record, fs_hz).rhythm.episodes, "flutter"))
    true = np.array(bounds_of(record.flutter, "flutter"))
    overlaps = (found[:, None, 0] < true[:, 1]) & (found[:, None, 1] > true[:, 0])
    assert overlaps.any(axis=0).all()
    assert overlaps.any(axis=1).all()


def test_running_in_a_real_belt_is_neither_af_nor_flutter():
    for name in datasets.record_names("belt_activity"):
        if name.endswith("run8"):
            signals, fs_hz = datasets.read_signals("belt_activity", name)
            assert read_signal(signals[:, 0], fs_hz)[1].episodes == [], name


@pytest.mark.parametrize("kind", ["em", "ma", "bw"])
def test_recorded_noise_is_no_rhythm(kind):
    noise, fs_hz = datasets.read_noise(kind)
    assert read_signal(noise[:108_000, 0], fs_hz)[1].episodes == []
