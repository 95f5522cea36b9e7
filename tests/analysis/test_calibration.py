import copy
import subprocess
import sys

import numpy as np
import pytest

from ambeat import Recording, train_movement_model
from ambeat.calibration import CalibrationError, Fault, check_stretch
from ambeat.simulate import Event
from tests.support import movement as data
from tests.support.needs import needs_data

TIME_S = np.arange(20 * 130) / 130
NOISE = np.random.default_rng(0).normal(size=len(TIME_S))


def walking(duration_s, *script):
    return data.moving("walking", duration_s, script=script).ecg_mv


@pytest.mark.parametrize(
    ("ecg_mv", "fault"),
    [
        (walking(15), None),
        (walking(15, Event("gap", 6.5, 0.5)), None),
        (walking(45, Event("lead_off", 10, 6)), None),
        (walking(20, Event("noise", 0, 20, 3.0)), None),
        (walking(14), Fault.TOO_SHORT),
        (np.empty(0), Fault.TOO_SHORT),
        (walking(20, Event("gap", 5, 10)), Fault.GAP),
        (walking(20, Event("lead_off", 5, 15)), Fault.LEAD_OFF),
        (np.sin(2 * np.pi * 50 * TIME_S), Fault.LEAD_OFF),
        (np.zeros(len(TIME_S)), Fault.FLAT),
        (0.005 * NOISE, Fault.FLAT),
        (0.3 * NOISE, Fault.NO_BEATS),
    ],
)
def test_the_phone_and_the_trainer_apply_one_rule(ecg_mv, fault):
    assert check_stretch(ecg_mv, 130) == fault
    examples = {"rest": [data.moving("rest", 15)], "other": [Recording(ecg_mv, 130)]}
    if fault is None:
        assert train_movement_model(examples).labels == ("rest", "other")
        return
    with pytest.raises(CalibrationError, match="Repeat 'other'") as refusal:
        train_movement_model(examples)
    assert copy.copy(refusal.value).faults == {"other": fault}


@needs_data("belt_activity")
@pytest.mark.parametrize("first_s", [0, 15, 30])
def test_the_heaviest_real_artifact_is_valid_calibration(first_s):
    examples = data.belt_examples("04", ["gel"])
    part = data.cut(examples, first_s / 60, (first_s + 15.3) / 60)
    assert train_movement_model(part).labels == data.ACTIVITIES


def test_the_check_and_the_simulator_need_numpy_alone():
    code = (
        "import sys; sys.modules.update(scipy=None, pywt=None, sklearn=None)\n"
        "from ambeat.calibration import check_stretch\n"
        "from ambeat.simulate import simulate\n"
        "assert check_stretch(simulate(15).recording.ecg_mv, 130) is None"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
