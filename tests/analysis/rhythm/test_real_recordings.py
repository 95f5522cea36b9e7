"""Floors under the cross-validated figures, on a part of the benchmark's recordings."""

import numpy as np
import pytest
from scipy.signal import detrend

from ambeat import Recording, analyze, clean
from ambeat.pipeline import combine
from ambeat.report import read_strip, summarize
from ambeat.rhythm.p_waves import find_p_waves
from ambeat.source import RecordingSource
from tests.support.needs import needs_data
from tests.support.rhythms import bounds_of, read_signal
from training import datasets
from training.findings import beats, events, figures, p_waves, running, strips
from training.findings.beats import class_tally
from training.findings.held_out import analysed, analysed_blocks, belt_signal
from training.scoring import Tally

pytestmark = needs_data(
    *("mitdb", "svdb", "noise", "cinc2017", "exercise", "belt_activity", "patch", "cudb", "vfdb")
)


def mitdb(*names):
    return [datasets.read_labelled("mitdb", name) for name in names]


def read(record, fs_hz=130):
    if fs_hz:
        return analysed("mitdb", record.name)
    return combine(analysed_blocks("mitdb", record.name, record.ecg_mv, record.fs_hz))


def confusion(records, fs_hz=130):
    return np.sum([beats.confusion(record, read(record, fs_hz)) for record in records], axis=0)


@pytest.mark.parametrize("fs_hz", [130, None])
def test_ventricular_beats_of_held_out_people(fs_hz):
    counts = confusion(mitdb("106", "109", "116", "119", "215"), fs_hz)
    assert class_tally(counts, "V").sensitivity > 90
    assert class_tally(counts, "V").predictivity > 95


def test_supraventricular_beats_of_held_out_people():
    assert class_tally(confusion(mitdb("118", "209", "220", "223")), "S").f1 > 70


def test_motion_seldom_turns_normal_beats_ventricular():
    records = [datasets.with_motion(each, 6) for each in mitdb("101", "109", "112", "118", "209")]
    counts = confusion(records, None)
    assert counts[0, 2] < 0.01 * counts[0].sum()


def test_the_p_wave_of_a_fusion_beat_is_not_shown_as_blocked():
    recording = Recording(mitdb("208")[0].ecg_mv[: 120 * 360], 360)
    analysis = analyze(recording)
    fusion_s = analysis.beats.time_s[analysis.beats.label == "F"]
    strip = read_strip(RecordingSource(recording), analysis, 0, 60, method=None)
    lead_s = fusion_s[fusion_s < 60, None] - strip.marks["p_blocked_s"]
    assert len(lead_s) > 5
    assert not ((lead_s > 0) & (lead_s < 0.3)).any()


def test_paced_beats_are_q_and_their_share_is_known():
    for record in mitdb("104", "107"):
        analysis = analyze(Recording(datasets.resample(record.ecg_mv[:108_000], 360), 130))
        paced = beats.confusion(record, analysis)[4, :5]
        assert paced[4] > 0.9 * paced.sum()
        assert summarize(analysis)["underlying"]["paced_percent"] > 80


def test_af_by_duration_in_held_out_people():
    records = mitdb("201", "203", "106", "209")
    seconds = np.sum([beats.af_seconds(record, read(record)) for record in records], axis=0)
    assert (np.diag(seconds) > 0.95 * seconds.sum(axis=1)).all()


def test_af_in_held_out_strips():
    rows = datasets.read_index("cinc2017")[::8]
    found = [beats.is_mostly("af", analysed("cinc2017", row["record"])) for row in rows]
    assert beats.strip_tally([row["rhythm"] == "A" for row in rows], found).f1 > 84


@pytest.mark.parametrize("fs_hz", [130, None])
def test_every_flutter_episode_of_record_207_is_found_and_no_other(fs_hz):
    (record,) = mitdb("207")
    found = np.array(bounds_of(read(record, fs_hz).episodes, "flutter"))
    true = np.array(bounds_of(record.flutter, "flutter"))
    overlaps = (found[:, None, 0] < true[:, 1]) & (found[:, None, 1] > true[:, 0])
    ventricular = events.labelled(read(record, fs_hz).episodes, *events.VENTRICULAR)
    assert events.meets(record.flutter, ventricular).all()
    # The shortest, of 4 s, may be named a ventricular run.
    assert overlaps.any(axis=0)[np.diff(true)[:, 0] > 5].all()
    assert overlaps.any(axis=1).all()


def test_real_fibrillation_is_found_and_named():
    analyses = [(*each, analysed(*each)) for each in figures.records("cudb")]
    assert sum((events.lethal_found(*each) for each in analyses), Tally()).sensitivity > 90
    total_s, named_s, _ = np.sum([events.fibrillation_seconds(*each) for each in analyses], axis=0)
    assert named_s > 0.8 * total_s


def test_real_block_is_named_as_cardiologists_name_it():
    names = strips.halves()[0]
    named = figures.patch_named(names)
    assert strips.blocks_named(named, names).sensitivity > 70
    assert np.mean(strips.rhythm_f1(named, names)) > 0.68


def test_pauses_blocked_ectopics_and_af_are_no_block():
    for record in mitdb("108", "201", "203", "118", "220", "124"):
        assert len(events.labelled(read(record).episodes, "av_block", "wenckebach")) <= 1


@pytest.mark.parametrize("name", ["101", "122"])
def test_p_waves_lie_where_cardiologists_marked_them(name):
    assert p_waves.tally_marks(name).f1 > 97


def test_running_in_a_real_belt_is_no_af_flutter_or_svt():
    for name in datasets.record_names("belt_activity"):
        if name.endswith("run8"):
            signals, fs_hz = datasets.read_signals("belt_activity", name)
            episodes = analyze(Recording(signals[:, 0], fs_hz)).episodes
            assert events.labelled(episodes, "af", "atrial_flutter", "flutter", "svt") == [], name


def test_beats_lost_in_a_belts_swings_are_no_wenckebach():
    episodes = analysed("belt_activity", "s02_textile_arms").episodes
    assert events.labelled(episodes, "wenckebach", "av_block") == []


@pytest.mark.parametrize("kind", ["em", "ma", "bw"])
def test_recorded_noise_is_no_rhythm(kind):
    noise, fs_hz = datasets.read_noise(kind)
    assert read_signal(noise[:108_000, 0], fs_hz)[1].episodes == []


def test_a_tachycardia_is_supraventricular_from_its_abrupt_onset():
    found = bounds_of(analysed("svdb", "865").episodes, "svt")
    assert sum(end_s - start_s for start_s, end_s in found if 1160 < start_s < 1495) > 200


def test_real_events_are_still_found_under_real_running_artifact():
    assert running.lethal_found(running=True).sensitivity > 94
    assert running.af_found(running=True).sensitivity > 70
    assert running.block_found(running=True).sensitivity > 50


@pytest.mark.parametrize("method", ["network", "swt", "pca"])
def test_cleaning_keeps_real_blocked_p_waves(method):
    kept = []
    for name, true in strips.readers()[strips.COMMITTEE].items():
        if "Block" in true:
            ecg_mv = belt_signal("patch", name)
            waves = find_p_waves(ecg_mv, 130, analysed("patch", name).beats.time_s)
            if not waves.is_blocked.any():
                continue
            around = np.rint(130 * waves.time_s[waves.is_blocked]).astype(int)[:, None] + range(
                -8, 9
            )
            raw, cleaned = (
                detrend(each.take(around, mode="clip"))
                for each in (ecg_mv, clean(ecg_mv, 130, method=method))
            )
            kept += list((raw * cleaned).sum(axis=1) / (raw * raw).sum(axis=1))
    assert len(kept) > 200
    assert min(kept) > 0.9
