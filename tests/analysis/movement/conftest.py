import pytest

from ambeat import train_movement_model
from ambeat.movement import METHODS
from tests.support.movement import simulated_examples


@pytest.fixture(scope="session")
def examples():
    return simulated_examples()


@pytest.fixture(scope="session")
def model(examples):
    return train_movement_model(examples)


@pytest.fixture(scope="session", params=METHODS)
def any_model(examples, request):
    return train_movement_model(examples, method=request.param)
