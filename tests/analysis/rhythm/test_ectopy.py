import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambeat import Span
from ambeat.rhythm import EPISODE_KINDS
from ambeat.rhythm.ectopy import find_ectopy
from tests.support.rhythms import labelled


def labels_of(pattern, beat_class="V", rr_s=0.8, breaks=()):
    ectopy = find_ectopy(*labelled(pattern, rr_s), beat_class, breaks)
    return [episode.label for episode in ectopy.episodes]


def test_singles_couplets_runs_and_burden():
    ectopy = find_ectopy(*labelled("NVNNNNVVNNNNVVVNNNSN"), "V")
    assert (ectopy.beats, ectopy.singles, ectopy.couplets, ectopy.runs) == (6, 1, 1, 1)
    assert ectopy.burden_percent == 30


@pytest.mark.parametrize(
    ("pattern", "labels"),
    [
        ("NVNVNVN", ["v_bigeminy"]),
        ("NVNVNN", []),
        ("NVNNVNNVN", ["v_trigeminy"]),
        ("NVNVNVNNVNNVN", ["v_bigeminy", "v_trigeminy"]),
        ("VVNVVNVV", ["v_couplet"] * 3),
    ],
)
def test_patterns(pattern, labels):
    assert labels_of(pattern) == labels
    assert labels_of(pattern.replace("V", "S"), "S") == [f"s{label[1:]}" for label in labels]


def test_the_longest_and_the_fastest_run_are_told_apart():
    _, label = labelled("NVVVVVNVVVN")
    ectopy = find_ectopy(np.cumsum([1, 1, 0.5, 0.5, 0.5, 0.5, 1, 1, 0.3, 0.3, 1]), label, "V")
    assert (ectopy.longest_run.beats, ectopy.longest_run.bpm) == (5, pytest.approx(120))
    assert (ectopy.fastest_run.beats, ectopy.fastest_run.bpm) == (3, pytest.approx(200))


def test_only_a_long_and_fast_run_is_sustained_tachycardia():
    assert labels_of("V" * 100, rr_s=0.35) == ["vt"]
    assert labels_of("V" * 50, rr_s=0.35) == labels_of("V" * 100, rr_s=1.0) == ["v_run"]


@pytest.mark.parametrize("pattern", ["NVVVN", "VNVNV"])
def test_no_pattern_spans_a_break(pattern):
    assert labels_of(pattern, breaks=[Span(1.0, 1.2, "gap"), Span(1.8, 2.0, "gap")]) == []


def test_no_beats_gives_no_burden():
    ectopy = find_ectopy(*labelled(""), "V")
    assert (ectopy.beats, ectopy.burden_percent, ectopy.longest_run) == (0, None, None)


@given(st.text("NSV", max_size=60), st.sampled_from("SV"))
def test_every_ectopic_beat_is_counted_once(pattern, beat_class):
    ectopy = find_ectopy(*labelled(pattern), beat_class)
    grouped = sum(getattr(episode, "beats", 0) for episode in ectopy.episodes)
    assert ectopy.singles + grouped == ectopy.beats == pattern.count(beat_class)
    assert {episode.label for episode in ectopy.episodes} <= set(EPISODE_KINDS)
