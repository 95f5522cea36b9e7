"""``ambeat analyze`` as a user runs it: half an hour to a PDF, two cores, and a month's memory.

Name any of ``start``, ``cores``, ``edf`` and ``wfdb`` to run only those. The signal is MIT-BIH
records joined end to end at 130 Hz. Wall times mean something only on an idle machine.
"""

import filecmp
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL
from typing import NamedTuple

import numpy as np
import psutil

from ambeat import Recording
from ambeat.exports import write_edf
from ambeat.source import Window, sample_range
from tests.benchmarks.bench_pipeline import FS_HZ, real_ecg_mv
from tests.benchmarks.tables import print_table
from training.datasets import DATA_DIR

DAY_S = 86400
COUNTS_PER_MV = 200


class Cost(NamedTuple):
    wall_s: float
    own_cpu_s: float
    others_cpu_s: float
    peak_mb: float
    """The most that all the processes held together, with shared pages counted in each."""
    own_peak_mb: float


class Repeated(NamedTuple):
    """A `SignalSource` that plays some signal over and over."""

    ecg_mv: np.ndarray
    duration_s: float
    fs_hz: float = FS_HZ
    start: None = None
    calibrated: bool = True

    def window(self, start_s, end_s):
        first, stop = sample_range(start_s, end_s, FS_HZ, self.duration_s)
        samples = self.ecg_mv.take(np.arange(first, stop) % len(self.ecg_mv))
        return Window(first / FS_HZ, Recording(samples, FS_HZ))


def edf_file(folder, duration_s):
    with (path := folder / f"{duration_s}.edf").open("wb") as file:
        write_edf(Repeated(real_ecg_mv(), duration_s), None, file)
    return path


def wfdb_record(folder, duration_s):
    counts, total = np.rint(COUNTS_PER_MV * real_ecg_mv()).astype("<i2"), duration_s * FS_HZ
    with (folder / "long.dat").open("wb") as file:
        file.writelines(counts[: total - first] for first in range(0, total, len(counts)))
    header = f"long 1 {FS_HZ} {total}\nlong.dat 16 {COUNTS_PER_MV}/mV 16 0 0 0 0 ECG\n"
    (folder / "long.hea").write_text(header)
    return folder / "long.hea"


def run(folder, *arguments, step_s=0.05):
    # With compiled modules, as an installed package has them, and a user's own thread settings.
    unset = ("PYTHONDONTWRITEBYTECODE", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment.setdefault("PYTHONPYCACHEPREFIX", str(folder / "compiled"))
    began_s, peak, own_peak = time.perf_counter(), 0, 0
    process = psutil.Popen(
        [sys.executable, *arguments], env=environment, stdout=DEVNULL, stderr=DEVNULL
    )
    # Left as a zombie, so that its times can still be read.
    while not os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT | os.WNOHANG * (step_s > 0)):
        with suppress(psutil.Error, IndexError):
            status = Path(f"/proc/{process.pid}/status").read_text()
            own_peak = 1024 * int(status.partition("VmHWM:")[2].split()[0])
            peak = max(peak, sum(x.memory_info().rss for x in (process, *process.children())))
        time.sleep(step_s)
    wall_s, cpu = time.perf_counter() - began_s, process.cpu_times()
    assert process.wait() == 0, arguments
    others_s = cpu.children_user + cpu.children_system
    return Cost(wall_s, cpu.user + cpu.system, others_s, max(peak, own_peak) / 1e6, own_peak / 1e6)


def analyze(folder, file, *flags, out="out", **options):
    return run(
        folder, "-m", "ambeat.cli", "analyze", file, f"--out={folder / out}", *flags, **options
    )


def half_an_hour(folder):
    table = folder / "a.csv"
    rows = np.column_stack([np.arange(1800 * FS_HZ) / FS_HZ, real_ecg_mv()[: 1800 * FS_HZ]])
    np.savetxt(table, rows, "%.4f", ",", header="time (s),ecg (mV)", comments="")
    files = {
        "MIT-BIH 101, few findings": DATA_DIR / "mitdb" / "101",
        "MIT-BIH 119": DATA_DIR / "mitdb" / "119",
        "MIT-BIH 203, many findings": DATA_DIR / "mitdb" / "203",
        "EDF at 130 Hz": edf_file(folder, 1800),
        "CSV at 130 Hz": table,
    }
    rounds = [
        [
            run(folder, "-c", "import scipy.signal", step_s=0),
            *(analyze(folder, file, step_s=0) for file in files.values()),
        ]
        for _ in range(5)
    ]
    least_s = np.min([[(cost.wall_s, cost.own_cpu_s) for cost in each] for each in rounds], axis=0)
    print_table(
        "Half an hour to a PDF, the best of five",
        ("", "Wall, s", "CPU, s", "Wall, times the import", "CPU, times the import"),
        [
            (name, *times_s, *times_s / least_s[0])
            for name, times_s in zip(("import scipy.signal", *files), least_s, strict=True)
        ],
    )


def two_cores(folder):
    rows = []
    for days in (1, 3):
        file = edf_file(folder, days * DAY_S)
        pairs = [
            [analyze(folder, file, f"--jobs={jobs}", out=str(jobs)) for jobs in (1, 2)]
            for _ in range(3)
        ]
        # The machine's speed drifts, so each run is held against the one next to it.
        one, two = sorted(pairs, key=lambda pair: pair[0].wall_s / pair[1].wall_s)[1]
        _, differing, _ = filecmp.cmpfiles(
            folder / "1", folder / "2", ("summary.json", "beats.csv"), False
        )
        # As if all the main process's work were serial, though it reads while the others analyse.
        bound = one.own_cpu_s / (two.own_cpu_s + two.others_cpu_s / 2)
        share = two.own_cpu_s / (two.own_cpu_s + two.others_cpu_s)
        times = (one.wall_s, two.wall_s, one.wall_s / two.wall_s)
        rows.append((days, *times, 100 * share, bound, "No" if differing else "Yes"))
    print_table(
        "One process against two: the median of three pairs of runs",
        ("Days", "One, s", "Two, s", "Speed-up", "Serial CPU, %", "Speed-up by CPU", "Identical"),
        rows,
    )


def a_month(folder, write):
    cost = analyze(folder, write(folder, 30 * DAY_S))
    with (folder / "out" / "beats.csv").open() as file:
        beats = sum(1 for _ in file) - 1
    print_table(
        f"30 days, from {write.__name__}",
        ("Beats", "All processes, MB", "The main one, MB", "Its CPU, s", "The others' CPU, s"),
        [(beats, round(cost.peak_mb), round(cost.own_peak_mb), cost.own_cpu_s, cost.others_cpu_s)],
    )


PARTS = {
    "start": half_an_hour,
    "cores": two_cores,
    "edf": lambda folder: a_month(folder, edf_file),
    "wfdb": lambda folder: a_month(folder, wfdb_record),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
