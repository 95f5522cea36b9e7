"""Floors under the benchmark's figures, on the recordings of real people."""

import pytest

from ambeat import train_movement_model
from ambeat.movement import Validation
from tests.support import movement as data
from tests.support.needs import needs_data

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
