"""Speed and memory of the whole analysis, on MIT-BIH records joined end to end at 130 Hz.

Times are process CPU time. The accelerometer signal and the movement model are simulated.
"""

import resource
import statistics
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from ambeat import Analysis, Recording, analyze, train_movement_model
from ambeat.pipeline import BlockResult, analyze_block, apply_corrections, combine
from ambeat.report import read_strip, render_pdf, summarize, trend
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from tests.benchmarks.tables import print_table

FS_HZ = 130
HOUR_SAMPLES = 3600 * FS_HZ
# Sinus rhythm with some ectopy, then frequent ventricular beats, then AF.
RECORDS = ("101", "106", "119", "112", "201", "122")


def cpu_s(work, repeats=1):
    """Return the least CPU time of some runs, and the last result."""
    times_s = []
    for _ in range(repeats):
        began_s = time.process_time()
        result = work()
        times_s.append(time.process_time() - began_s)
    return min(times_s), result


def peak_mb():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def real_ecg_mv():
    # Imported here, so that wfdb and pandas do not count toward a worker's memory.
    from training.datasets import read_labelled, resample

    parts = [resample(read_labelled("mitdb", name).ecg_mv, 360) for name in RECORDS]
    return np.concatenate([part - np.median(part) for part in parts]).astype(np.float32)


def long_recording(ecg_mv, days):
    """Analyse and report in a fresh process. Return the costs by name."""
    recording = Recording(np.resize(ecg_mv, days * 24 * HOUR_SAMPLES), FS_HZ)
    source, costs = RecordingSource(recording), {}
    analyze(Recording(ecg_mv[: 60 * FS_HZ], FS_HZ))
    costs["analyze, s"], analysis = cpu_s(lambda: analyze(recording))
    costs["Peak memory of analyze, MB"] = peak_mb()
    costs["Summary, s"], summary = cpu_s(lambda: summarize(analysis))
    costs["PDF, s"], _ = cpu_s(lambda: render_pdf(source, analysis, summary))
    costs["Peak memory with the PDF, MB"] = peak_mb()
    stored = analysis.to_bytes()
    costs["Stored result, MB"] = len(stored) / 1e6
    costs["Load it and draw the trend, s"], _ = cpu_s(lambda: trend(Analysis.from_bytes(stored)))
    strip_s, _ = cpu_s(lambda: read_strip(source, Analysis.from_bytes(stored), 5e4, 5e4 + 10), 3)
    costs["Load it and read a strip, ms"] = 1000 * strip_s
    corrections = [
        {"kind": "relabel_beat", "time_s": time_s, "label": "V"}
        for time_s in analysis.beats.time_s[:: len(analysis.beats) // 100].tolist()
    ]
    costs["100 corrections, s"], _ = cpu_s(lambda: apply_corrections(analysis, corrections))
    return costs


def long_recordings(ecg_mv):
    # A shared machine's speed drifts by a third, so single days run all through the fortnight.
    with ProcessPoolExecutor(2, get_context("spawn"), max_tasks_per_child=1) as pool:
        running, days = pool.submit(long_recording, ecg_mv, 14), []
        while not days or not running.done():
            days.append(pool.submit(long_recording, ecg_mv, 1).result())
    day = {name: statistics.mean(costs[name] for costs in days) for name in days[0]}
    fortnight = running.result()
    rows = [(name, day[name], fortnight[name]) for name in day]
    rows.append(("analyze, against a day", "", fortnight["analyze, s"] / day["analyze, s"]))
    print_table("Long recordings, held in memory as float32", ("", "1 day", "14 days"), rows)


def simulated_movement_model():
    return train_movement_model(
        {
            movement: [simulate(60, script=[Event(movement, 0, 60)]).recording]
            for movement in ("rest", "both_arms", "walking", "running")
        }
    )


def against_neurokit(ecg_mv):
    import neurokit2

    hour_mv = ecg_mv[:HOUR_SAMPLES].astype(float)
    acc_g = simulate(3600, scenario="normal").recording.acc_g
    alone, belt = Recording(hour_mv, FS_HZ), Recording(hour_mv, FS_HZ, acc_g=acc_g, acc_fs_hz=50)
    model = simulated_movement_model()
    cases = {
        "Ambeat, ECG alone": lambda: analyze(alone),
        "Ambeat, with acceleration and a movement model": lambda: analyze(
            belt, movement_model=model
        ),
    }
    peer = f"NeuroKit2 {neurokit2.__version__} ecg_process"
    cases[peer] = lambda: neurokit2.ecg_process(hour_mv, sampling_rate=FS_HZ)
    # In turns, so that both sides meet a shared machine's fast and slow spells.
    with warnings.catch_warnings(action="ignore"):
        rounds = [[cpu_s(work)[0] for work in cases.values()] for _ in range(3)]
    times_s = dict(zip(cases, np.min(rounds, axis=0).tolist(), strict=True))
    rows = [(name, time_s, round(times_s[peer] / time_s)) for name, time_s in times_s.items()]
    print_table("One hour", ("", "CPU, s", "Times as fast"), rows)


def noise_against_ecg(ecg_mv):
    from training.datasets import read_noise, resample

    signals = {
        "ECG": ecg_mv,
        "White noise": np.random.default_rng(0).normal(size=HOUR_SAMPLES),
        "Electrode motion alone": resample(read_noise("em")[0][:, 0], 360),
    }
    hours = {name: Recording(np.resize(mv, HOUR_SAMPLES), FS_HZ) for name, mv in signals.items()}
    rows = [(name, cpu_s(partial(analyze, hour), 3)[0]) for name, hour in hours.items()]
    print_table("One hour of noise", ("", "CPU, s"), rows)


def live_update(ecg_mv):
    source = RecordingSource(Recording(ecg_mv[:HOUR_SAMPLES], FS_HZ))
    stored = [analyze_block(source, index).to_bytes() for index in (1, 2, 3)]
    steps = {
        "Analyse one full block": lambda: analyze_block(source, 3).to_bytes(),
        "Load and combine the last three": lambda: combine(map(BlockResult.from_bytes, stored)),
    }
    rows = [(name, 1000 * cpu_s(work, 5)[0]) for name, work in steps.items()]
    print_table("One update of a live recording", ("", "CPU, ms"), rows)


def main():
    ecg_mv = real_ecg_mv()
    # First, because a child process inherits its parent's peak memory, and NeuroKit2's is large.
    long_recordings(ecg_mv)
    against_neurokit(ecg_mv)
    noise_against_ecg(ecg_mv)
    live_update(ecg_mv)


if __name__ == "__main__":
    main()
