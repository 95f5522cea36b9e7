import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambeat.rhythm import Description, label_rhythm
from ambeat.rhythm.description import EpochState
from ambeat.rhythm.families import MAX_FAMILIES_PER_LABEL
from tests.support.rhythms import beats_at, bounds_of, described

BEAT_S = np.arange(0, 300, 0.75)


def during(start_s, end_s, beat_s=BEAT_S):
    return (beat_s >= start_s) & (beat_s < end_s)


def af_bounds(is_af, **options):
    rhythm = label_rhythm(described(BEAT_S, af_logit=np.where(is_af, 5, -5), **options))
    return np.round(bounds_of(rhythm.episodes, "af"), -1).tolist()


def test_a_moment_of_doubt_neither_starts_nor_ends_af():
    assert af_bounds(during(100, 200) ^ during(150, 156) ^ during(30, 36)) == [[100, 200]]


def test_brief_noise_does_not_split_af_but_a_gap_or_long_noise_does():
    is_af = during(100, 250)
    assert af_bounds(is_af, states=[(150, 160, EpochState.NOISY)]) == [[100, 250]]
    assert af_bounds(is_af, states=[(150, 160, EpochState.ABSENT)]) == [[100, 150], [160, 250]]
    assert af_bounds(is_af, states=[(150, 200, EpochState.NOISY)]) == [[100, 150], [200, 250]]


def test_no_beat_is_supraventricular_ectopic_during_af():
    label = np.resize(list("NSNV"), len(BEAT_S))
    rhythm = label_rhythm(described(BEAT_S, label=label, af_logit=np.where(BEAT_S < 150, 5, -5)))
    assert set(rhythm.label[BEAT_S < 148]) == {"N", "V"}
    assert set(rhythm.label[BEAT_S > 152]) == {"N", "S", "V"}


def test_beats_in_unreadable_signal_are_unclassified():
    rhythm = label_rhythm(described(BEAT_S, label="V", states=[(100, 110, EpochState.NOISY)]))
    np.testing.assert_array_equal(rhythm.label == "Q", during(100, 110))


@pytest.mark.parametrize(("beat_class", "shape"), [("V", "wide"), ("S", "narrow")])
def test_a_run_keeps_its_label_to_its_end_and_no_further(beat_class, shape):
    beat_s = beats_at((30, 75), (200, 170), (30, 75))
    in_run = np.diff(beat_s, prepend=-1) < 0.5
    label = np.where(in_run & (beat_s < 35), beat_class, "N")
    description = described(beat_s, label=label, shape=np.where(in_run, shape, "narrow"))
    description.beat_racing_chance[in_run] = 90 * (beat_class == "V")
    np.testing.assert_array_equal(label_rhythm(description).label == beat_class, in_run)


def test_a_run_that_only_begins_like_a_ventricular_one_goes_on_as_supraventricular():
    beat_s = beats_at((30, 75), (200, 170), (30, 75))
    in_run = np.diff(beat_s, prepend=-1) < 0.5
    label = np.where(in_run & (beat_s < 35), "V", "N")
    description = described(beat_s, label=label, shape=np.where(in_run, "wide", "narrow"))
    found = label_rhythm(description).label
    assert set(found[label == "V"]) == {"V"}
    assert set(found[in_run & (label == "N")]) == {"S"}


@pytest.mark.parametrize(("paced", "expected"), [(5, "V"), (400, "Q")])
def test_a_few_beats_that_look_paced_are_doubtfully_ventricular(paced, expected):
    description = described(np.arange(0, 600, 0.75))
    description.beat_class_chance[100 : 100 + paced] = [0, 0, 10, 0, 90, 0]
    rhythm = label_rhythm(description)
    assert set(rhythm.label[100 : 100 + paced]) == {expected}
    assert (rhythm.chance[100] < 50) == (expected == "V")


@pytest.mark.parametrize("beat_class", "VS")
def test_a_burst_of_wrong_labels_in_sinus_tachycardia_is_withdrawn(beat_class):
    beat_s = beats_at((200, 160))
    label = np.where(during(50, 54, beat_s), beat_class, "N")
    assert set(label_rhythm(described(beat_s, label=label)).label) == {"N"}


def test_a_run_of_another_shape_stays_though_it_keeps_the_rate():
    beat_s = beats_at((200, 160))
    label = np.where(during(50, 54, beat_s), "V", "N")
    description = described(beat_s, label=label, shape=np.where(label == "V", "wide", "narrow"))
    np.testing.assert_array_equal(label_rhythm(description).label, label)


def test_one_odd_beat_does_not_hide_a_ventricular_run():
    beat_s = beats_at((10, 60), (1.4, 180), (10, 60))
    label = np.full(len(beat_s), "N")
    label[11:15] = list("VQVV")
    description = described(beat_s, label=label, shape=np.where(label == "N", "narrow", "wide"))
    description.beat_class_chance[12] = [0, 0, 10, 0, 0, 90]
    assert "".join(label_rhythm(description).label[10:16]) == "NVVVVN"


@pytest.mark.parametrize(("shape", "expected"), [("narrow", "NNNN"), ("wide", "VVVV")])
def test_the_second_look_cannot_make_the_patients_own_complexes_ventricular(shape, expected):
    beat_s = beats_at((20, 60), (1.4, 180), (20, 60))
    in_run = np.isin(np.arange(len(beat_s)), range(21, 25))
    description = described(beat_s, shape=np.where(in_run, shape, "narrow"))
    description.beat_class_chance[in_run] = [70, 0, 30, 0, 0, 0]
    description.beat_racing_chance[in_run] = 80
    assert "".join(label_rhythm(description).label[in_run]) == expected


def test_a_tachycardia_that_ectopy_sets_off_is_supraventricular():
    rr_s = [*[0.72, 0.41, 1.05] * 10, 0.78, 0.4, 0.52, *[0.42] * 200, *[0.8] * 10]
    given = np.where(np.equal(rr_s, 0.41), "V", "N")
    label = label_rhythm(described(np.cumsum(rr_s), label=given)).label
    assert set(label[34:233]) == {"S"}
    assert "S" not in {*label[:30], *label[234:]}


@pytest.mark.parametrize("called", "NS")
def test_beats_missed_in_sinus_tachycardia_are_no_onset(called):
    rr_s = np.array([*[0.43] * 80, 0.86, 0.43, 0.86, 0.86, 0.43, 0.86, 0.86, 0.86, *[0.43] * 80])
    label = np.where(np.isin(np.arange(len(rr_s)), range(88, 100)), called, "N")
    assert set(label_rhythm(described(np.cumsum(rr_s), label=label)).label) == {"N"}


def test_families_split_by_label_and_shape_with_the_largest_first():
    label = np.resize(list("NNNNNVVVSN"), len(BEAT_S))
    shape = np.resize(["narrow"] * 5 + ["wide"] * 2 + ["narrow"] * 3, len(BEAT_S))
    family = label_rhythm(described(BEAT_S, label=label, shape=shape)).family
    assert family[:7].tolist() == [0, 0, 0, 0, 0, 1, 1]
    assert sorted(family[7:9]) == [2, 3]
    np.testing.assert_array_equal(family, np.resize(family[:10], len(BEAT_S)))


def test_noise_cannot_multiply_families():
    description = described(np.arange(0, 30_000, 0.75))
    description.beat_shape[:] = np.random.default_rng(0).normal(0, 30, description.beat_shape.shape)
    assert label_rhythm(description).family.max() < MAX_FAMILIES_PER_LABEL


@given(st.lists(st.floats(0, 300), max_size=4))
def test_a_description_cut_anywhere_joins_up_again(cuts_s):
    whole, edges_s = described(BEAT_S), [-1, *sorted(cuts_s), 400]
    parts = [whole.between(*edges_s[at : at + 2]) for at in range(len(edges_s) - 1)]
    joined = Description.concatenate([Description.from_arrays(part.to_arrays()) for part in parts])
    for name, values in whole.to_arrays().items():
        np.testing.assert_array_equal(getattr(joined, name), values, strict=True)
