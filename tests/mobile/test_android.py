"""What can be checked of the Android app with no SDK and no phone."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


def test_the_staged_service_records_through_bleaks_android_backend_with_numpy_alone(tmp_path):
    subprocess.run([sys.executable, CHECKOUT / "mobile/apk/stage.py", tmp_path], check=True)
    assert len(list((tmp_path / "java").rglob("Python*Callback.java"))) == 2
    drill = [sys.executable, "-m", "tests.mobile.android_drill", tmp_path / "app", tmp_path]
    env = os.environ | {"SDL_VIDEODRIVER": "offscreen"}
    done = subprocess.run(drill, cwd=CHECKOUT, env=env, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    result = json.loads(done.stdout)
    assert result["hr_bpm"] == pytest.approx(68, abs=8)
    assert result["closed"] == [True, True]  # the attempt that failed, too
    assert {"Permission needed", "Belt battery is low"} <= set(result["notified"])
    assert not result["kivy_in_service"]
