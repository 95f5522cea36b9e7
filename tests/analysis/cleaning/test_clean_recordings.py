"""Real recordings of people, and stretches of noise, that the network never trained on."""

from functools import partial

import numpy as np
import pytest

from ambeat import clean
from ambeat.cleaning.swt import find_qrs
from tests.support import strasser
from tests.support.needs import needs_data
from training.cleaning import safety
from training.cleaning.scoring import (
    all_references,
    error_reduction,
    harm_and_v_kept,
    read_reference,
)

pytestmark = needs_data("mitdb", "noise")
SHOWN = ("network", "swt", "pca")


def by(method):
    return partial(clean, method=method)


@pytest.mark.parametrize(
    ("kind", "least"), [("parabola", 15), ("bursts", 6), ("em", 10), ("ma", 10)]
)
def test_the_default_reduces_the_error(kind, least):
    assert error_reduction(clean, all_references()[::2], kind) > least


def test_the_default_leaves_clean_signal_and_v_beats_alone():
    harm_percent, v_kept_percent = harm_and_v_kept(clean, all_references())
    assert harm_percent < 3
    assert v_kept_percent >= 98


@pytest.mark.parametrize(("guarded", "literal"), [("swt", "strasser"), ("pca", "pawar")])
def test_the_guard_saves_the_v_beats_that_a_published_method_shrinks(guarded, literal):
    references = [read_reference(name) for name in ("106", "119", "203", "208", "215")]
    assert harm_and_v_kept(by(guarded), references)[1] >= 98
    assert harm_and_v_kept(by(literal), references)[1] < 70


@pytest.mark.parametrize(("method", "kind"), [("swt", "parabola"), ("pca", "em")])
def test_a_guarded_method_still_removes_artifact(method, kind):
    assert error_reduction(by(method), all_references()[::4], kind) > 3


@pytest.mark.parametrize("method", SHOWN)
def test_ventricular_flutter_keeps_its_height(method):
    flutter = read_reference("207", 30.0)
    waves = slice(12 * 360, 20 * 360)
    assert by(method)(flutter.ecg_mv, 360)[waves].std() > 0.9 * flutter.ecg_mv[waves].std()


@pytest.mark.parametrize("method", SHOWN)
@pytest.mark.parametrize("kind", [None, "em"])
def test_no_p_wave_is_drawn_into_fibrillation(method, kind):
    for minute in safety.fibrillation_references():
        assert safety.p_wave_drawn_mv(by(method), minute, kind) < 0.025


@pytest.mark.parametrize("method", SHOWN)
@pytest.mark.parametrize("kind", [None, "em"])
def test_no_beat_is_drawn_into_a_pause(method, kind):
    for reference in all_references()[::5]:
        assert safety.drawn_in_pause(by(method), reference, kind) < 0.15


@pytest.mark.parametrize("method", SHOWN)
@pytest.mark.parametrize("kind", [None, "em"])
def test_an_st_shift_survives(method, kind):
    for reference in all_references()[::5]:
        assert safety.st_shift_moved_mv(by(method), reference, kind) < 0.025


def test_the_safety_measures_catch_a_cleaner_that_draws():
    sinus, fibrillation = read_reference("115"), safety.fibrillation_references()[0]
    apart_s = np.arange(len(sinus.ecg_mv))[:, None] / 360 - fibrillation.beat_s
    p_waves_mv = 0.1 * np.exp(-0.5 * ((apart_s + 0.16) / 0.025) ** 2).sum(axis=1)
    assert safety.p_wave_drawn_mv(lambda ecg_mv, _: ecg_mv + p_waves_mv, fibrillation, None) > 0.08
    assert safety.drawn_in_pause(lambda *_: sinus.ecg_mv, sinus, None) > 0.8
    assert safety.st_shift_moved_mv(lambda *_: sinus.ecg_mv, sinus, None) > 0.09


def test_strassers_detector_finds_the_qrs_complexes_and_little_else():
    reference = read_reference("115")
    in_qrs = find_qrs(reference.ecg_mv, 360)
    assert in_qrs[np.rint(reference.beat_s * 360).astype(int)].mean() > 0.9
    assert in_qrs.mean() < 0.2


def test_strassers_first_experiment_is_reproduced():
    assert strasser.synthetic(by("strasser"), 10) > strasser.PAPER_REDUCTIONS["synthetic"]
