"""What each release stored still opens. The phone's queue has its test among the phone's."""

import json
import shutil
from contextlib import closing

import httpx
import numpy as np
import pytest

import ambeat
from ambeat.chunks import decode
from tests.support.clinic import Clinic
from tests.support.movement import moving, share_labelled
from tests.upgrades.make_fixture import FACTS, FIXTURES

_UNMIGRATED = """
    from ambeat_server.clinic.models import Patient
    from ambeat_server.recordings.models import Recording

    lacking = Recording.objects.filter(study=None), Patient.objects.filter(plain_name="")
    result = [rows.count() for rows in lacking]
"""


@pytest.fixture(params=sorted(FIXTURES.glob("v*")), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def facts(release):
    return json.loads((release / "facts.json").read_text())


def test_its_chunk_opens(release, facts):
    chunk = decode((release / "walking.chunk").read_bytes())
    read = [[s.start_ns, s.fs_hz, s.scale, np.abs(s.counts).sum()] for s in chunk.ecg + chunk.acc]
    assert read == facts["chunk"]


def test_its_models_still_recognise_the_movement(release):
    paths, walk = sorted(release.glob("*.model")), moving("walking", 30, seed=1)
    assert paths
    for path in paths:
        model = ambeat.MovementModel.from_bytes(path.read_bytes())
        assert share_labelled(model.predict(walk), "walking") > 0.8, path.name


def test_its_clinic_migrates_and_holds_all_that_it_held(release, facts, tmp_path):
    shutil.unpack_archive(release / "clinic.zip", tmp_path / "backup")
    with closing(Clinic(tmp_path / "clinic")) as clinic:
        for step in (["restore", tmp_path / "backup"], ["reanalyse"]):
            status, output = clinic.command(*step)
            assert status == 0, output
        clinic.start(live=1, bulk=1).wait_until_idle(may_fail=True)
        assert clinic.run(FACTS) == facts["clinic"]
        assert clinic.run(_UNMIGRATED) == [0, 0]
        as_phone = {"Authorization": f"Device {facts['phone token']}"}
        reports = httpx.get(
            f"{clinic.url}/api/v1/device/reports/", headers=as_phone, trust_env=False
        )
        assert reports.json()[0]["conclusion"] == facts["clinic"]["report"][0]
        clinic.run("call_command('makemigrations', check=True, dry_run=True, verbosity=0)")
