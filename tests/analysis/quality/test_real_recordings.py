import pytest

from ambeat.quality import Cause, Grade, survey
from ambeat.spans import overlaps_any
from tests.benchmarks.bench_quality import belt_auc, cinc_grades, mitdb_grades
from tests.support.hard_ecg import FS_HZ, real_ecg
from tests.support.needs import needs_data
from training.datasets import read_labelled


@needs_data("belt_activity")
def test_the_score_separates_the_belt_recordings_grades():
    assert belt_auc(lambda ecg_mv, fs_hz: survey(ecg_mv, fs_hz).quality.score) >= 0.94


@needs_data("mitdb")
def test_arrhythmia_is_not_graded_as_noise():
    unreadable = {
        name: (grade == Grade.UNREADABLE).mean() for name, grade in mitdb_grades().items()
    }
    assert unreadable["Ventricular flutter"] == 0
    assert max(unreadable["AF"], unreadable["Ventricular runs"], unreadable["All"]) < 0.005
    # One of the long intervals, in record 208, is an overloaded amplifier and no pause.
    assert unreadable["RR of 2 s or more"] < 0.02


@needs_data("mitdb")
def test_the_shipped_networks_read_flutter_too():
    record = read_labelled("mitdb", "207")
    quality = survey(record.ecg_mv, record.fs_hz).quality
    in_flutter = overlaps_any(quality.start_s, quality.start_s + 2, record.flutter)
    assert in_flutter.sum() > 70
    assert (quality.grade[in_flutter] > Grade.UNREADABLE).all()


@needs_data("cinc2017")
def test_af_on_dry_electrodes_is_about_as_readable_as_sinus_rhythm():
    unreadable = {
        name: (grade == Grade.UNREADABLE).mean() for name, grade in cinc_grades(4).items()
    }
    assert unreadable["A"] < unreadable["N"] + 0.03
    assert unreadable["~"] > 4 * unreadable["A"]


@needs_data("mitdb")
@pytest.mark.parametrize(("name", "at_s"), [("208", 1272), ("208", 1386), ("116", 1394)])
def test_an_amplifier_recovering_from_overload_is_no_pause(name, at_s):
    quality = survey(real_ecg(name, at_s - 60, 90)[0], FS_HZ).quality
    assert (quality.grade[30], quality.cause[30]) == (Grade.UNREADABLE, Cause.CLIPPED)
