"""The server under load, on a private PostgreSQL and Redis over loopback.

With no options, each part runs small. --full runs the sizes of the targets, in about an hour.
Signals are simulated, unless --real is given. The load generator shares the server's machine.
"""

import argparse
import os
import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import psutil

from tests.benchmarks.load import batches, streams
from tests.support.clinic import Clinic
from tests.support.services import Postgres, Redis, postgres_program

PARTS = {
    "ingest": streams.ingest,
    "belts": streams.belts,
    "workers": batches.workers,
    "worklist": batches.worklist,
    "day": batches.patient_day,
}
_SMALL = {"seconds": 10, "belts": [50], "minutes": [1.0], "days": 0.5, "hours": 2}
_FULL = {"seconds": 60, "belts": [2000], "minutes": [15.0], "days": 14, "hours": 24}


def parse():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--rate", type=int, default=100, help="ingest: chunks a second")
    parser.add_argument("--seconds", type=int, help="ingest: how long")
    parser.add_argument("--belts", type=int, nargs="+", help="belts: how many, for each stage")
    parser.add_argument("--minutes", type=float, nargs="+", help="belts: length of each stage")
    parser.add_argument("--real", action="store_true", help="belts: stream healthy people's ECG")
    parser.add_argument("--days", type=float, help="workers: length of the recording")
    parser.add_argument("--patients", type=int, default=10_000, help="worklist")
    parser.add_argument("--hours", type=int, help="day: how much of it to send")
    parser.set_defaults(**_FULL if "--full" in sys.argv else _SMALL)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    return options


def main():
    options = parse()
    if not (postgres_program("initdb") and shutil.which("redis-server")):
        sys.exit("not installed: PostgreSQL's server or redis-server")
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f} at the start")
    for part in options.parts or PARTS:
        with (
            tempfile.TemporaryDirectory(prefix="ambeat-load-") as folder,
            closing(Postgres()) as postgres,
            closing(Redis(Path(folder))) as redis,
            closing(Clinic(Path(folder), postgres=postgres, redis=redis)) as clinic,
        ):
            clinic.run("call_command('migrate', verbosity=0, skip_checks=True)")
            before = psutil.cpu_times()
            PARTS[part](clinic, options)
            print(f"\nThe host took {_stolen_percent(before):.0f}% of the cores' time for others.")


def _stolen_percent(before):
    after = psutil.cpu_times()
    stolen_s = getattr(after, "steal", 0) - getattr(before, "steal", 0)
    return 100 * stolen_s / (sum(after) - sum(before))


if __name__ == "__main__":
    main()
