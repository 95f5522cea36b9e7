"""Beat detection against six open peers: ``python -m tests.benchmarks.bench_beats``.

The peers' runs take most of the time; ``--no-peers`` leaves out their accuracy.
"""

import sys
import time
import warnings
from functools import partial

import neurokit2
import numpy as np
import sleepecg
from wfdb.processing import xqrs_detect

from ambeat import detect_beats
from ambeat.beats.filter_set import detect_by_filter_set
from tests.benchmarks.tables import print_table
from tests.support.hard_ecg import FS_HZ, noise
from tests.support.streaming import delays_s, joined, stream
from training.beats.held_out import SETS, detect_held_out, rr_errors_ms, scored_records, tally_beats
from training.scoring import Tally, tally_events

DAY_SAMPLES = round(86_400 * FS_HZ)


def _neurokit(method, record):
    cleaned = neurokit2.ecg_clean(record.ecg_mv, record.fs_hz, method=method)
    peaks = neurokit2.ecg_findpeaks(cleaned, round(record.fs_hz), method=method)["ECG_R_Peaks"]
    return np.sort(peaks) / record.fs_hz


OURS = {
    "Ambeat network (held out)": detect_held_out,
    "Ambeat pan_tompkins": lambda r: detect_beats(r.ecg_mv, r.fs_hz, method="pan_tompkins"),
    "Ambeat filter_set": lambda r: detect_beats(r.ecg_mv, r.fs_hz, method="filter_set"),
}
PEERS = {
    "SleepECG": lambda r: sleepecg.detect_heartbeats(r.ecg_mv, r.fs_hz) / r.fs_hz,
    "wfdb XQRS": lambda r: xqrs_detect(r.ecg_mv, r.fs_hz, verbose=False) / r.fs_hz,
    **{
        f"NeuroKit2 {method}": partial(_neurokit, method)
        for method in ("neurokit", "elgendi2010", "kalidas2017", "emrich2023")
    },
}


def _tally(detector, records):
    with warnings.catch_warnings(action="ignore"):
        return sum((tally_beats(record, detector(record)) for record in records), Tally())


def _accuracy(detectors):
    tallies = {
        name: [_tally(detector, scored_records(each)) for each in SETS]
        for name, detector in detectors.items()
    }
    print_table(
        "Beats: F1 (sensitivity / positive predictivity), %",
        ["Detector", *SETS],
        [
            [name, *(f"{t.f1:.2f} ({t.sensitivity:.1f} / {t.predictivity:.1f})" for t in row)]
            for name, row in tallies.items()
        ],
    )
    errors_ms = [rr_errors_ms(record) for record in scored_records(SETS[0])]
    print_table(
        "RR at 130 Hz against 360 Hz, clean normal beats (target under 3 ms)",
        ["Intervals", "SD, ms", "Worst record's SD, ms"],
        [[sum(map(len, errors_ms)), np.concatenate(errors_ms).std(), max(map(np.std, errors_ms))]],
    )


def _filter_set():
    """These sets have no chest accelerometer, so each is given the state that suits it."""
    exercise = scored_records("exercise")
    cases = [
        ("mitdb, 130 Hz", scored_records(SETS[1]), 0),
        ("exercise, walking", [record for record in exercise if "walk" in record.name], 4),
        ("exercise, running", [record for record in exercise if "run" in record.name], 8),
        ("motion, 6 dB", scored_records(SETS[2]), 6),
        ("motion, 0 dB", scored_records(SETS[3]), 8),
    ]

    def f1(records, state_kmh):
        return _tally(lambda r: detect_by_filter_set(r.ecg_mv, r.fs_hz, state_kmh), records).f1

    print_table(
        "The filter set against one fixed filter: F1, %",
        ["Set", "State, km/h", "Filter set", "Fixed 0.1 Hz"],
        [[name, state, f1(records, state), f1(records, 0)] for name, records, state in cases],
    )


def _cpu_s(function, *arguments):
    start_s = time.process_time()
    result = function(*arguments)
    return time.process_time() - start_s, result


def _speed():
    def day_of(set_name):
        return np.resize(np.concatenate([r.ecg_mv for r in scored_records(set_name)]), DAY_SAMPLES)

    days = {
        "mitdb": partial(day_of, SETS[1]),
        "motion, 0 dB": partial(day_of, SETS[3]),
        "white noise": partial(noise, "white", 86_400),
        "electrode motion alone": lambda: np.resize(noise("em", 300), DAY_SAMPLES),
    }
    rows = []
    for name, make in days.items():
        ecg_mv = make()
        ours_s, peer_s = (
            min(_cpu_s(detector, ecg_mv, FS_HZ)[0] for _ in range(3))
            for detector in (detect_beats, sleepecg.detect_heartbeats)
        )
        rows.append([name, ours_s, peer_s, ours_s / peer_s])
    print_table("24 h at 130 Hz: CPU seconds", ["Signal", "Ambeat", "SleepECG", "Ratio"], rows)


def _live():
    rows = []
    for set_name in (SETS[1], SETS[3]):
        ecg_mv = np.concatenate([record.ecg_mv[:21_300] for record in scored_records(set_name)])
        acc_g = np.tile([1.0, 0.0, 0.0], (round(len(ecg_mv) / FS_HZ * 50), 1))
        cpu_s, updates = _cpu_s(stream, ecg_mv, FS_HZ, [26], acc_g, 50)
        agreement = tally_events(detect_beats(ecg_mv, FS_HZ), joined(updates, "beat_s")).f1
        waits_s = [delays_s(updates, field, FS_HZ).max() for field in ("marked_s", "beat_s")]
        rows.append([set_name, agreement, *waits_s, cpu_s * 3600 * FS_HZ / len(ecg_mv)])
    print_table(
        "Live, an hour in packets of 0.2 s",
        [
            "Signal",
            "Agreement with offline, %",
            "Latest mark, s",
            "Latest confirmation, s",
            "CPU, s",
        ],
        rows,
    )


def main():
    _accuracy(OURS if "--no-peers" in sys.argv else OURS | PEERS)
    _filter_set()
    _speed()
    _live()


if __name__ == "__main__":
    main()
