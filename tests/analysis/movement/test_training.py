import numpy as np
import pytest

from ambeat import AmbeatError, Recording, train_movement_model
from ambeat.container import pack, unpack
from ambeat.movement import (
    DEFAULT_MOVEMENTS,
    METHODS,
    CalibrationError,
    MovementModel,
    Validation,
    check_movements_differ,
    compare_calibrations,
    movement_key,
    movement_name,
    train_from_wearings,
    train_pooled_model,
    validate_methods,
)
from ambeat.movement.class_merging import merge_confused
from ambeat.source import RecordingSource
from tests.support.movement import moving, share_labelled, simulated_examples


def test_the_eight_movements_are_learned_from_fifteen_seconds_each():
    keys = tuple(movement.key for movement in DEFAULT_MOVEMENTS)
    model = train_movement_model(simulated_examples(keys, 15))
    assert model.labels == keys
    for key in keys:
        assert share_labelled(model.predict(moving(key, 20, seed=50)), key) == 1


@pytest.mark.parametrize("method", METHODS)
def test_every_method_learns_two_short_movements(method):
    model = train_movement_model(simulated_examples(("rest", "twisting"), 15), method=method)
    assert share_labelled(model.predict(moving("twisting", seed=51)), "twisting") > 0.9


def test_every_model_carries_the_pca_model(any_model):
    pca = any_model.pca
    assert pca.labels == ("rest", "both_arms", "walking")
    assert (np.abs(pca.means.argmax(axis=1) - 80) <= 1).all()
    for basis in pca.eigenvectors:
        np.testing.assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-4)


def test_the_accelerometer_separates_what_the_ecg_cannot():
    def still_ecg_with(kind, seed):
        acc_g = moving(kind, seed=seed).acc_g
        return Recording(moving("rest", seed=seed).ecg_mv, 130, acc_g=acc_g, acc_fs_hz=50)

    kinds = ("rest", "lying", "cycling")
    model = train_movement_model({kind: [still_ecg_with(kind, n)] for n, kind in enumerate(kinds)})
    for kind in kinds:
        assert share_labelled(model.predict(still_ecg_with(kind, 9)), kind) == 1


def test_validation_says_what_it_was_tested_on(examples, model):
    again = simulated_examples(("rest", "walking"), seed=1)
    assert model.validation.kind == "same_wearing"
    assert "same wearing" in model.validation.description
    validation = train_from_wearings([examples, again]).validation
    assert validation.kind == "another_wearing"
    assert validation.confusion.sum(axis=1).tolist() == [60, 0, 60]
    assert "not tested: Both arms" in validation.description
    assert train_pooled_model([examples, again]).validation.kind == "another_person"


def test_validation_notices_wearings_that_contradict_each_other(examples):
    again = simulated_examples(seed=1)
    again["rest"], again["walking"] = again["walking"], again["rest"]
    validation = train_from_wearings([examples, again]).validation
    assert validation.accuracy < 0.5 or "rest+walking" in validation.labels


def test_rates_match_the_worked_example_of_the_paper():
    validation = Validation("same_wearing", ("A1", "A2"), np.array([[85, 15, 0], [10, 160, 0]]))
    assert validation.accuracy == pytest.approx((85 / 100 + 160 / 170) / 2)
    assert validation.false_detection == pytest.approx((10 / 95 + 15 / 175) / 2)


def test_movements_that_cannot_be_told_apart_are_merged(examples):
    arms = examples["both_arms"]
    model = train_movement_model({"rest": examples["rest"], "left_arm": arms, "right_arm": arms})
    assert model.labels == ("rest", "left_arm+right_arm")
    assert share_labelled(model.predict(moving("both_arms", seed=52)), model.labels[1]) == 1
    assert movement_name(model.labels[1]) == "Left arm or right arm"
    assert movement_name("left_arm+right_arm+both_arms") == "Arm movement"


def in_turn(recording, labels):
    """Teach one recording as if each part of it were another movement."""
    source, each_s = RecordingSource(recording), recording.duration_s / len(labels)
    return {
        label: [source.window(number * each_s, (number + 1) * each_s).recording]
        for number, label in enumerate(labels)
    }


@pytest.mark.parametrize("method", METHODS)
def test_an_unchanged_recording_is_refused_by_every_method(method):
    with pytest.raises(CalibrationError, match="same as another movement") as refusal:
        train_movement_model(in_turn(moving("walking", 60), ("a", "b")), method=method)
    assert refusal.value.repeat == ("a", "b")


def test_noise_that_grows_steadily_is_no_movement():
    ecg_mv = moving("rest", 90).ecg_mv
    noise_mv = np.random.default_rng(0).normal(size=len(ecg_mv))
    drying = Recording(ecg_mv + noise_mv * np.geomspace(0.005, 0.1, len(ecg_mv)), 130)
    with pytest.raises(CalibrationError, match="same as another movement"):
        train_movement_model(in_turn(drying, ("a", "b")))


def test_two_alike_among_others_are_never_scored_as_told_apart(examples):
    mixed = {"walking": examples["walking"], **in_turn(moving("rest", 60), ("a", "b"))}
    assert train_movement_model(mixed).validation.labels == ("walking", "a+b")
    with pytest.raises(CalibrationError) as refusal:
        check_movements_differ(mixed)
    assert refusal.value.repeat == ("a", "b")
    check_movements_differ(
        {"walking": mixed["walking"], "left_arm": mixed["a"], "right_arm": mixed["b"]}
    )


def test_every_method_is_validated_on_the_same_signal(examples, model):
    validations = validate_methods([examples])
    assert list(validations) == list(METHODS)
    assert validations[model.method].to_json() == model.validation.to_json()
    assert len({each.confusion.sum() for each in validations.values()}) == 1


@pytest.mark.parametrize(
    "name",
    ["Tiefes Bücken", "झुकना", "弯腰", "الانحناء", "Наклон", "İleri eğilme", "მოხრა", "CPR (2 min)"],
)
def test_a_name_in_any_script_comes_back_from_its_key(name):
    assert movement_name(movement_key(name)) == name


def test_a_pca_model_stored_with_plain_means_still_decides_by_them(examples):
    facts, tables = unpack(
        "movement model", train_movement_model(examples, method="pca").to_bytes()
    )
    del tables["classifier"]["is_geometric"]
    model = MovementModel.from_bytes(pack("movement model", facts, tables))
    assert not model._classifier.is_geometric.any()
    assert share_labelled(model.predict(moving("walking", seed=53)), "walking") == 1


def test_only_a_family_merges_on_held_out_confusion():
    labels = ("walking", "stairs_down", "sweeping", "ironing")
    confused = np.hstack([np.kron(np.eye(2), np.ones((2, 2))), np.zeros((4, 1))])
    assert merge_confused(labels, confused, np.eye(4, 5)) == (labels[:2], labels[2:3], labels[3:])
    assert merge_confused(labels, confused, confused) == (labels[:2], labels[2:])


@pytest.mark.parametrize("earlier_wearings", [1, 2])
def test_a_new_calibration_is_preferred_unless_it_does_harm(earlier_wearings):
    earlier = [simulated_examples(seed=seed) for seed in range(earlier_wearings)]
    latest = simulated_examples(seed=5)
    assert compare_calibrations(earlier, latest).prefer_new
    latest["rest"], latest["walking"] = latest["walking"], latest["rest"]
    comparison = compare_calibrations(earlier, latest)
    assert not comparison.prefer_new
    assert f"{comparison.new_accuracy:.0%} right with the new" in comparison.detail


def test_a_refusal_names_every_movement_to_repeat(examples):
    bad = {"walking": [moving("walking", 10)], "jog": [Recording(np.zeros(3000), 130)], "hop": []}
    with pytest.raises(CalibrationError, match=r"'walking'.*too short.*'jog'.*flat") as refusal:
        train_movement_model({**examples, **bad})
    assert refusal.value.repeat == ("walking", "jog", "hop")


def test_bad_arguments_are_named(examples):
    for call, message in [
        (lambda: train_movement_model({}), "At least 2 movements"),
        (lambda: train_movement_model([examples]), "must map each"),
        (lambda: train_movement_model({"rest": examples["rest"][0]}), "list of Recording"),
        (lambda: train_movement_model({"unknown": examples["rest"]}), "other than 'unknown'"),
        (lambda: train_movement_model(examples, method="svm"), "method must be one of"),
        (lambda: train_pooled_model([examples]), "two people"),
    ]:
        with pytest.raises(AmbeatError, match=message):
            call()
