from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambeat import AmbeatError, MovementModel, Recording, Span
from ambeat.container import pack, unpack
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from tests.support.movement import moving, share_labelled

ROUTINE = [Event("walking", 60, 60), Event("both_arms", 120, 60)]


def labels_at(spans, time_s):
    ends_s = [span.end_s for span in spans]
    return np.array([span.label for span in spans])[np.searchsorted(ends_s, time_s)]


def test_spans_cover_the_recording_with_confidence(any_model):
    recording = moving("both_arms", 31.3, seed=7)
    spans = any_model.predict(recording)
    assert (spans[0].start_s, spans[-1].end_s) == (0, recording.duration_s)
    assert all(one.end_s == next_one.start_s for one, next_one in pairwise(spans))
    assert all(0.5 < span.confidence <= 1 for span in spans)
    assert share_labelled(spans, "both_arms") > 0.9


def test_changes_of_movement_are_placed_within_ten_seconds(model):
    sim = simulate(240, script=ROUTINE, seed=3)
    time_s = np.array([t for t in range(1, 240, 2) if 10 < t % 60 < 50])
    assert (
        labels_at(model.predict(sim.recording), time_s) == labels_at(sim.movements, time_s)
    ).all()


@pytest.mark.parametrize("kind", ["running", "lying"])
def test_a_movement_never_calibrated_is_unknown(model, kind):
    (span,) = model.predict(moving(kind, seed=4))
    assert span.label == "unknown"
    assert span.confidence > 0.5


@pytest.mark.parametrize(
    "event", [Event("rate", 0, 60, 150), Event("v_beats", 0, 60, 0.1), Event("af", 0, 60)]
)
def test_an_arrhythmia_at_rest_is_not_taken_for_exercise(model, event):
    spans = model.predict(moving("rest", 60, script=[event], seed=5))
    assert {span.label for span in spans} <= {"rest", "unknown"}
    assert share_labelled(spans, "rest") > 0.5


def test_the_accelerometer_may_be_absent_or_stop_early(model):
    whole = moving("walking", 60, seed=6)
    for acc_g in (None, whole.acc_g[:500], np.empty((0, 3)), 0 * whole.acc_g, -whole.acc_g):
        recording = Recording(whole.ecg_mv, 130, acc_g=acc_g, acc_fs_hz=50)
        assert share_labelled(model.predict(recording), "walking") == 1


@pytest.mark.parametrize(
    "change",
    [lambda x: -x, lambda x: 1e-3 * x, lambda x: np.rint(1000.0 * x + 2e4).astype(np.int32)],
    ids=["inverted", "volts", "integers"],
)
def test_sign_scale_and_offset_change_nothing(any_model, change):
    ecg_mv = simulate(180, script=ROUTINE, seed=8).recording.ecg_mv
    time_s = np.arange(1, 180, 2)
    plain, changed = (
        labels_at(any_model.predict(Recording(x, 130)), time_s) for x in (ecg_mv, change(ecg_mv))
    )
    assert (plain == changed).mean() > 0.95


@pytest.mark.parametrize("fs_hz", [100, 130.6, 199, 360, 2000])
@pytest.mark.parametrize("kind", ["rest", "walking"])
def test_a_model_works_at_any_rate(model, kind, fs_hz):
    # The same noise density, as one amplifier would give.
    noise_mv = 0.008 * np.sqrt(fs_hz / 130)
    recording = moving(kind, 24, fs_hz=fs_hz, noise_mv=noise_mv, seed=9)
    assert share_labelled(model.predict(recording), kind) == 1


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_hum_changes_nothing(model, mains_hz):
    ecg_mv = moving("rest", seed=10).ecg_mv
    hum_mv = 0.2 * np.sin(2 * np.pi * mains_hz * np.arange(len(ecg_mv)) / 130)
    assert share_labelled(model.predict(Recording(ecg_mv + hum_mv, 130)), "rest") == 1


@pytest.mark.parametrize("kind", ["rest", "walking"])
@pytest.mark.parametrize(
    ("start_s", "damage_mv"),
    [
        (30, [np.nan]),
        (30, np.full(20 * 130, np.nan)),
        (0, np.zeros(10 * 130)),
        (0, np.random.default_rng(0).normal(0, 2, 6 * 130)),
        (30, [55.0]),
        (0, 55 * np.exp(-np.arange(260) / 30)),
    ],
    ids=["one NaN", "gap", "flat start", "noisy start", "spike", "settling"],
)
def test_damage_stays_within_two_seconds(model, kind, start_s, damage_mv):
    ecg_mv = moving(kind, 80, seed=11).ecg_mv.copy()
    ecg_mv[start_s * 130 :][: len(damage_mv)] = damage_mv
    time_s = np.arange(1, 80, 2)
    away = (time_s < start_s - 2) | (time_s > start_s + len(damage_mv) / 130 + 2)
    assert set(labels_at(model.predict(Recording(ecg_mv, 130)), time_s[away])) == {kind}


@pytest.mark.parametrize("fault", ["gap", "lead_off"])
def test_no_movement_is_claimed_without_signal(any_model, fault):
    spans = any_model.predict(moving("both_arms", 60, script=[Event(fault, 20, 10)], seed=12))
    assert Span(20, 30, "unknown") in spans


@pytest.mark.parametrize(
    "ecg_mv", [np.zeros(3000), np.full(3000, np.nan), np.arange(40.0), np.ones(1)]
)
def test_no_signal_is_unknown_without_a_confidence(any_model, ecg_mv):
    assert any_model.predict(Recording(ecg_mv, 130)) == [Span(0, len(ecg_mv) / 130, "unknown")]


def test_nothing_gives_nothing_and_noise_is_unknown(model):
    assert model.predict(Recording([], 130)) == []
    noise = Recording(np.random.default_rng(1).normal(size=130 * 60), 130)
    assert share_labelled(model.predict(noise), "unknown") == 1


def test_labels_do_not_depend_on_where_the_window_is_cut(any_model):
    sim = simulate(1400, script=[Event("walking", 1150, 45), Event("both_arms", 1210, 60)], seed=13)
    offset_s, part = RecordingSource(sim.recording).window(1020, 1380)
    time_s = np.arange(1081, 1320, 2)
    whole = labels_at(any_model.predict(sim.recording, beat_s=sim.beat_s), time_s)
    cut = labels_at(any_model.predict(part, beat_s=sim.beat_s - offset_s), time_s - offset_s)
    assert (whole == cut).all()


def test_a_stored_model_is_the_same_model(any_model):
    stored = MovementModel.from_bytes(memoryview(any_model.to_bytes()))
    recording = moving("walking", seed=14)
    assert stored.predict(recording) == any_model.predict(recording)
    assert stored.validation.to_json() == any_model.validation.to_json()
    assert stored.to_bytes() == any_model.to_bytes()


def test_a_damaged_or_newer_model_is_refused(model):
    data = model.to_bytes()
    facts, tables = unpack("movement model", data)
    newer = pack("movement model", {**facts, "version": 99}, tables)
    for bad, message in ((data[:-9], "damaged"), (b"hello", "not a stored"), (newer, "version 99")):
        with pytest.raises(AmbeatError, match=message):
            MovementModel.from_bytes(bad)


@given(
    st.floats(0.01, 40),
    st.sampled_from([100, 130.6, 257]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(1, 900), st.sampled_from([np.nan, 0, 1e6]))),
)
def test_any_damage_still_gives_spans_that_cover_the_recording(model, duration_s, fs_hz, holes):
    whole = moving("walking", duration_s, fs_hz=fs_hz)
    ecg_mv, acc_g = whole.ecg_mv.copy(), whole.acc_g.copy()
    for share, length, value in holes:
        for samples in (ecg_mv, acc_g):
            samples[int(share * len(samples)) :][:length] = value
    spans = model.predict(Recording(ecg_mv, fs_hz, acc_g=acc_g, acc_fs_hz=50))
    assert sum(span.duration_s for span in spans) == pytest.approx(whole.duration_s)
    assert all(span.confidence is None or 0 <= span.confidence <= 1 for span in spans)
