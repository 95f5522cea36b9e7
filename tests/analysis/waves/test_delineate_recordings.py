"""Real recordings, each scored with weights that never saw its person."""

import pytest

from tests.support.needs import needs_data
from training.waves import fibrillation
from training.waves.scoring import cross_validated, score_marks, scored_leads

LUDB_SD_MS = {"p_on": 15, "p_off": 15, "qrs_on": 10, "qrs_off": 13, "t_off": 23}


@needs_data("ludb")
def test_ludb_marks_at_a_belts_rate():
    scores = score_marks(cross_validated, scored_leads("ludb", to_hz=130))
    for mark, score in scores.items():
        assert score.found_percent > 97, mark
        assert abs(score.bias_ms) < 6, mark
    for mark, sd_ms in LUDB_SD_MS.items():
        assert scores[mark].sd_ms < sd_ms, mark


@needs_data("ludb", "noise")
def test_ludb_marks_in_motion():
    scores = score_marks(cross_validated, scored_leads("ludb", snr_db=12))
    assert min(score.found_percent for score in scores.values()) > 85
    assert scores["p_peak"].sd_ms < 19
    assert scores["t_peak"].sd_ms < 26


@needs_data("ludb", "mitdb", "cinc2017")
@pytest.mark.parametrize(
    "signals",
    [
        fibrillation.ludb_fibrillation,
        lambda: fibrillation.mitdb_fibrillation()[::4],
        lambda: fibrillation.cinc_strips("A", 30),
    ],
    ids=["ludb", "mitdb", "cinc2017"],
)
def test_p_waves_are_seldom_claimed_in_fibrillation(signals):
    assert fibrillation.p_claimed_percent(cross_validated, signals()) < 10


@needs_data("cinc2017")
def test_p_waves_are_found_in_normal_hand_held_strips():
    assert fibrillation.p_claimed_percent(cross_validated, fibrillation.cinc_strips("N", 15)) > 90
