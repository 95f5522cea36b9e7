"""Floors under the benchmark's figures, on the recordings of real people."""

import pytest

from ambeat import Recording, train_movement_model
from ambeat.movement import Validation
from tests.support import movement as data
from tests.support.needs import needs_data
from training import datasets

pytestmark = needs_data("belt_activity")


@pytest.mark.parametrize(
    ("split", "method", "floor"),
    [
        (data.same_wearing, "cadence", 0.96),
        (data.another_wearing, "cadence", 0.85),
        (data.another_person, "cadence", 0.8),
        (data.same_wearing, "pca", 0.88),
    ],
)
def test_mean_recall(split, method, floor):
    outcomes = []
    for person in data.people():
        for groups, tests in split(person, 130):
            model = train_movement_model(data.pooled(groups), method=method)
            outcomes += data.predict_clips(model, tests)
    assert Validation("", data.ACTIVITIES, data.confusion_s(outcomes)).accuracy >= floor


def test_running_is_unknown_to_a_model_that_never_saw_it():
    spans = []
    for person in data.people():
        examples = data.belt_examples(person, ["steel"], 130)
        running = {"run8": examples.pop("run8")}
        spans += [span for _, span in data.predict_clips(train_movement_model(examples), running)]
    assert sum(span.label == "unknown" for span in spans) >= 0.75 * len(spans)


def test_real_calibrations_are_accepted_and_one_movement_cut_in_two_is_not():
    wearings = [data.belt_examples(person, ["textile"], 130) for person in data.people()]
    assert not any(map(data.is_refused, wearings))
    unchanged = [data.cut_in_two(each) for worn in wearings for (each,) in worn.values()]
    assert sum(map(data.is_refused, unchanged)) >= 0.9 * len(unchanged)


@needs_data("mitdb", "noise")
@pytest.mark.parametrize("name", ["108", "203", "208"])
def test_real_motion_differs_from_rest_even_amid_ectopic_beats(name):
    record, minute = datasets.read_labelled("mitdb", name), 60 * 360
    rest_mv, later_mv = record.ecg_mv[3 * minute : 5 * minute].reshape(2, -1)
    noise = datasets.read_noise("em")[0][:, 0]
    noise_mv = datasets.scale_noise(noise, record.ecg_mv[: 5 * minute], 360, record.beat_s, 6)
    minutes = {"rest": rest_mv, "moving": later_mv + noise_mv[5 * minute : 6 * minute]}
    model = train_movement_model({key: [Recording(each, 360)] for key, each in minutes.items()})
    assert set(model.labels) == set(minutes)
