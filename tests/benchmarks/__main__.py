"""Run every benchmark, or those named, each in a process of its own on one BLAS thread."""

import os
import subprocess
import sys
from pathlib import Path

known = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
# The load benchmark takes over half an hour and an idle machine, so it runs only when named.
chosen = sys.argv[1:] or [name for name in known if name != "load"]
if unknown := set(chosen) - set(known):
    sys.exit(f"No benchmark is named {', '.join(sorted(unknown))}. There are: {', '.join(known)}.")

environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
failed = [
    name
    for name in chosen
    if subprocess.call([sys.executable, "-m", f"tests.benchmarks.bench_{name}"], env=environment)
]
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
