"""A day of simulated CSV: the time and memory that reading it takes."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ambeat.simulate import simulate
from tests.benchmarks.tables import print_table

MEASURE = """
import sys, time
from ambeat.readers import read
began_s = time.process_time()
read(sys.argv[1])
print(time.process_time() - began_s, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ecg.csv")
        day_uv = np.rint(simulate(86400, acc_fs_hz=None).recording.ecg_mv * 1000).astype(int)
        for kind, hours in (("seconds", 6), ("seconds", 24), ("ISO dates", 24)):
            uv = day_uv[: hours * 3600 * 130]
            times = (np.arange(len(uv)) / 130).round(4)
            if kind != "seconds":
                times = np.datetime64("2026-01-01", "ms") + (times * 1000).round().astype(int)
            pyarrow.csv.write_csv(pa.table({"time": times, "ecg [uV]": uv}), path)
            cpu_s, peak_kb = subprocess.check_output([sys.executable, "-c", MEASURE, path]).split()
            rows.append(
                (kind, hours, path.stat().st_size // 10**6, float(cpu_s), int(peak_kb) // 1000)
            )
    print_table(
        "Reading CSV at 130 Hz", ("Time as", "Hours", "File, MB", "CPU, s", "Peak, MB"), rows
    )


if __name__ == "__main__":
    main()
