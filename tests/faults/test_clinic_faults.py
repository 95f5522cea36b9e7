"""Faults of a clinic on PostgreSQL and Redis. Starting a dead process again is systemd's part."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import httpx
import pytest

from tests.faults.drill import Drill, trap, wait_for_refusal
from tests.support.services import needs_postgres, needs_redis, wait_until

pytestmark = [needs_postgres, needs_redis]
slow = pytest.mark.faults


def stall_once(clinic, drill, lane):
    """Make a worker of this lane hang in mid-analysis. Return a way to wait for its process id."""
    mark = clinic.folder / f"stalled-{drill.upload.id}"
    action = (
        f"if {lane!r} in sys.argv[2] and not os.path.lexists({str(mark)!r}): "
        f"os.symlink(str(os.getpid()), {str(mark)!r}); time.sleep(600)"
    )
    trap(clinic, drill.upload.id, action)
    return lambda: wait_until(mark.is_symlink, "the analysis") and int(mark.readlink().name)


@pytest.mark.parametrize(
    ("lane", "victim"),
    [
        ("live", "whole worker"),
        pytest.param("live", "one process", marks=slow),
        pytest.param("bulk", "whole worker", marks=slow),
        pytest.param("bulk", "one process", marks=slow),
    ],
)
def test_a_worker_is_killed_in_mid_analysis(clinic, lane, victim):
    drill = Drill(clinic, minutes=50 if lane == "bulk" else 12)
    stalled_pid = stall_once(clinic, drill, lane)
    if lane == "bulk":
        drill.send([len(drill.upload.chunks) - 1])  # all before it is then a backlog
        drill.acknowledged = 0
    drill.send_all()
    os.kill(stalled_pid(), signal.SIGKILL)
    if victim == "whole worker":
        clinic.processes[lane].kill()
        clinic.processes[lane].start()
    drill.check()


def test_the_web_server_is_killed_in_mid_upload(clinic):
    drill, web = Drill(clinic, minutes=12), clinic.processes["web"]

    def kill_and_restart():
        web.kill()
        wait_for_refusal(drill)
        web.start()

    drill.upload_through(kill_and_restart)
    drill.check()


@slow
def test_redis_is_flushed_with_work_queued(clinic):
    drill, live = Drill(clinic), clinic.processes["live"]
    os.killpg(live.pid, signal.SIGSTOP)
    drill.send_all()
    clinic.redis.flush()
    os.killpg(live.pid, signal.SIGCONT)
    drill.check()


@slow
def test_redis_is_down_for_the_rest_of_an_upload(clinic):
    drill = Drill(clinic)
    drill.upload_through(clinic.redis.process.kill)
    assert set(drill.answers) <= {200, 201}
    wait_until(lambda: not httpx.get(f"{clinic.url}/readyz").json()["broker"], "the loss to show")
    assert httpx.get(f"{clinic.url}/readyz").status_code == 200
    clinic.redis.start()
    drill.check()


@slow
def test_redis_is_down_when_a_job_ends(clinic):
    drill, mark = Drill(clinic), clinic.folder / "busy"
    trap(clinic, drill.upload.id, f"open({str(mark)!r}, 'w').close(); time.sleep(2)")
    drill.send(range(5))
    wait_until(mark.exists, "the analysis")
    clinic.redis.process.kill()
    wait_until(lambda: clinic.run("result = not Job.objects.exclude(lease=None)"), "its end")
    clinic.redis.start()
    drill.send_all()
    drill.check()


@slow
def test_postgres_crashes_in_mid_upload(clinic):
    drill = Drill(clinic)

    def crash_and_restart():
        clinic.postgres.crash()
        wait_for_refusal(drill)
        wait_until(lambda: httpx.get(f"{clinic.url}/readyz").status_code == 503, "the loss to show")
        clinic.postgres.start()

    drill.upload_through(crash_and_restart)
    drill.check()


@slow
def test_postgres_crashes_in_mid_analysis(clinic):
    drill, mark = Drill(clinic), clinic.folder / "analysing"
    trap(clinic, drill.upload.id, f"open({str(mark)!r}, 'w').close(); time.sleep(2)")
    drill.send_all()
    wait_until(mark.exists, "the analysis")
    noticed = clinic.logs().count("database failed")
    clinic.postgres.crash()
    wait_until(lambda: clinic.logs().count("database failed") > noticed, "a worker to notice")
    clinic.postgres.start()
    drill.check()


@slow
@pytest.mark.parametrize("folder", ["chunks", "blocks"])
def test_storage_refuses_writes_for_a_while(clinic, folder):
    drill = Drill(clinic)
    drill.send([])
    recording = f"patients/{drill.person.patient_id}/recordings/{drill.upload.id}"
    # A file where a folder belongs fails every write, even root's.
    obstacle = clinic.home / "files" / recording / folder
    obstacle.parent.mkdir(parents=True)
    obstacle.touch()
    with ThreadPoolExecutor(1) as phone:
        sending = phone.submit(drill.send_all)
        if folder == "chunks":
            wait_for_refusal(drill)
            assert drill.facts()["received"] == 0
        else:
            troubled = "result = Job.objects.filter(reason__contains='Error', key=key).exists()"
            wait_until(lambda: clinic.run(troubled, key=drill.upload.id), "a write to fail")
        obstacle.unlink()
        sending.result()
    drill.check()


@slow
def test_every_chunk_comes_over_two_connections_at_once(clinic):
    drill, together = Drill(clinic, minutes=5), Barrier(2)
    drill.send([])

    def send(sequence):
        together.wait(60)
        return drill.upload.send(sequence).status_code

    with ThreadPoolExecutor(2) as senders:
        for sequence in range(len(drill.upload.chunks)):
            assert sorted(senders.map(send, [sequence] * 2)) == [200, 201]
    drill.upload.finish()
    drill.check()


@slow
@pytest.mark.parametrize(
    ("crash", "reason"),
    [("1 / 0", "ZeroDivisionError"), ("os.kill(os.getpid(), signal.SIGKILL)", "worker stopped")],
)
def test_a_recording_that_crashes_its_task_fails_alone(clinic, crash, reason):
    poisoned, other = Drill(clinic, minutes=3), Drill(clinic, minutes=3)
    trap(clinic, poisoned.upload.id, crash)
    poisoned.send_all()
    other.send_all()
    other.check()
    facts = poisoned.check_signal()
    assert (facts["state"], reason in facts["reason"]) == ("failed", True)


@slow
def test_a_stuck_bulk_lane_delays_no_alert(clinic):
    backlog, other = Drill(clinic, minutes=50), Drill(clinic, minutes=3)
    stalled_pid = stall_once(clinic, backlog, "bulk")
    backlog.send([len(backlog.upload.chunks) - 1])
    stalled = stalled_pid()
    other.send_all()
    wait_until(lambda: [a for a in other.facts()["alerts"] if a[2]], "the alert and its e-mail")
    os.kill(stalled, signal.SIGKILL)
    other.check()
