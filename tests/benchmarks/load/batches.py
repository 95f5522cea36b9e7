"""One long recording, one long list, and what one patient's day leaves behind."""

import time

from tests.benchmarks.load.client import (
    Http,
    cpu_by_part_s,
    cpu_since_s,
    enrolled_belts,
    percentiles,
    seed,
)
from tests.benchmarks.load.signals import CHUNK_S
from tests.benchmarks.tables import print_table
from tests.support.services import wait_until

_REANALYSE = """
    from ambeat_server.results.services import recording_reanalyse
    recording_reanalyse(recording=Recording.objects.get(), by=None)
"""


def workers(clinic, options):
    """Two workers go first, so that whatever is cold counts against the speed-up."""
    seed(clinic, "long_recording", options.days)
    clinic.spawn("beat", "beat")
    clinic.spawn("live", "worker", "--lane=live", "--concurrency=1")
    clinic.spawn("bulk", "worker", "--lane=bulk", "--concurrency=1")
    clinic.spawn("second", "worker", "--lane=bulk", "--concurrency=1")
    two = _time_to_final(clinic)
    clinic.processes.pop("second").kill()
    clinic.run(_REANALYSE)
    one = _time_to_final(clinic)
    print_table(
        f"A recording of {options.days:g} days (target: two workers 1.7 times as fast as one)",
        (
            "Workers",
            "Seconds",
            "Of them joining the blocks",
            "CPU seconds",
            "Second worker's",
            "Speed-up",
        ),
        [(1, *one, 1.0), (2, *two, one[0] / two[0])],
    )


def _time_to_final(clinic):
    def wait_for(condition):
        code = f"result = Result.objects.filter(state='failed').exists() or {condition}"
        wait_until(lambda: clinic.run(code), "the analysis", timeout_s=3600, step_s=0.5)
        return time.monotonic()

    began, before = time.monotonic(), cpu_by_part_s(clinic)
    joining = wait_for("Block.objects.exists() and not Block.objects.filter(pending=True).exists()")
    ended = wait_for("Result.objects.filter(state='final').exists()")
    cpu_s = cpu_since_s(clinic, before)
    taken = ended - began, ended - joining, sum(cpu_s.values()), cpu_s.get("second", 0.0)
    clinic.wait_until_idle()
    return taken


def worklist(clinic, options):
    seed(clinic, "full_worklist", options.patients)
    clinic.start(live=0, bulk=0)
    http, headers, rows = Http(clinic), {"Cookie": seed(clinic, "session_cookie")}, []
    assert b"Simulated" in http.call("GET", "/worklist/", headers)
    for query in ("", "?page=200", "?show=alerts", "?show=quiet", "?q=Simulated+42"):
        before, taken_ms = cpu_by_part_s(clinic), []
        for _ in range(10):
            began = time.monotonic()
            http.call("GET", f"/worklist/{query}", headers)
            taken_ms.append(1000 * (time.monotonic() - began))
        cpu_ms = 1000 * sum(cpu_since_s(clinic, before).values()) / len(taken_ms)
        rows.append((f"/worklist/{query}", *map(round, (*percentiles(taken_ms, 50, 100), cpu_ms))))
    title = f"The worklist of a clinician with {options.patients} patients (target: under 300 ms)"
    print_table(title, ("Page", "p50 ms", "Worst ms", "CPU ms"), rows)


def patient_day(clinic, options):
    """Sent as a backlog, as by a phone that was offline."""
    (phone,) = enrolled_belts(clinic, 1, with_history=False)
    files_before, sizes_before, rows_before = seed(clinic, "footprint")
    clinic.start()
    before = cpu_by_part_s(clinic)
    phone.begin()
    for _ in range(options.hours * 3600 // CHUNK_S):
        phone.next_upload()()
    phone.finish()
    clinic.wait_until_idle(timeout_s=3600)
    cpu_s = sum(cpu_since_s(clinic, before).values())
    files, sizes, rows = seed(clinic, "footprint")
    kept = [
        figure
        for kind in ("signal", "results")
        for figure in (
            files[kind] - files_before.get(kind, 0),
            (sizes[kind] - sizes_before.get(kind, 0)) / 1e6,
        )
    ]
    print_table(
        f"The cost of {options.hours} h of one belt, sent as a backlog",
        ("CPU seconds", "Signal files", "MB", "Result files", "MB", "Rows"),
        [(round(cpu_s), *kept, rows - rows_before)],
    )
