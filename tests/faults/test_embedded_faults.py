"""The embedded default, as `ambeat-server run` supervises it."""

import os
import signal
from contextlib import closing

import psutil
import pytest

from tests.faults.drill import FAST_RECOVERY, Drill, wait_for_refusal
from tests.support.clinic import Clinic
from tests.support.services import listens, wait_until


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    with closing(Clinic(tmp_path_factory.mktemp("embedded"), env=FAST_RECOVERY)) as clinic:
        clinic.spawn("run", "run", f"--port={clinic.port}").wait_for(lambda: listens(clinic.port))
        yield clinic


def living(processes):
    return [
        each for each in processes if each.is_running() and each.status() != psutil.STATUS_ZOMBIE
    ]


def test_it_survives_a_kill_and_restart(clinic):
    drill, server = Drill(clinic, minutes=12), clinic.processes["run"]

    def kill_and_restart():
        family = server.family()
        server.kill()
        wait_until(lambda: not living(family), "its children to follow it")
        server.start().wait_for(lambda: listens(clinic.port))

    drill.upload_through(kill_and_restart)
    drill.check()


@pytest.mark.faults
def test_it_restarts_each_of_its_children(clinic):
    drill = Drill(clinic)
    children = psutil.Process(clinic.processes["run"].pid).children()

    def kill_children():
        for child in children:
            os.killpg(child.pid, signal.SIGKILL)
        wait_for_refusal(drill)

    drill.upload_through(kill_children)
    drill.check()


def test_it_names_a_port_in_use(clinic):
    status, output = clinic.command("run", f"--port={clinic.port}")
    assert (status, f"Port {clinic.port} is in use" in output) == (1, True)


def test_ctrl_c_stops_it_all_quietly(clinic):
    server = clinic.processes["run"]
    family = server.family()
    assert server.stop(signal.SIGINT) == 0
    wait_until(lambda: not living(family), "its children to end")
    assert "Traceback" not in clinic.logs()
    server.start().wait_for(lambda: listens(clinic.port))
