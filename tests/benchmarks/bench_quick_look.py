"""The live lane's quick look, on real recordings that are streamed in chunks of 30 s."""

import numpy as np

from ambeat import Recording
from ambeat.simulate import simulate
from tests.benchmarks.tables import print_table
from tests.support.growing import full_looks, steps
from training import datasets
from training.findings.held_out import belt_signal

FOLDERS = ("nsrdb", "mitdb", "vfdb", "cudb", "patch")
_LONGEST_S = 1800
_FS_HZ = datasets.BELT_RATE_HZ


def streams(folder):
    """Yield each recording, and the time from which it is streamed."""
    plain_mv = simulate(105, fs_hz=_FS_HZ).recording.ecg_mv
    for name in datasets.record_names(folder):
        ecg_mv = belt_signal(folder, name)[: round(_LONGEST_S * _FS_HZ)]
        if folder == "patch":
            # A strip is too short to stream, so it comes amid simulated sinus rhythm.
            scaled_mv = (ecg_mv - np.median(ecg_mv)) * np.ptp(plain_mv) / np.ptp(ecg_mv)
            ecg_mv = np.concatenate([plain_mv[: round(75 * _FS_HZ)], scaled_mv, plain_mv])
            yield Recording(ecg_mv[: round(150 * _FS_HZ)], _FS_HZ), 30
        else:
            yield Recording(ecg_mv, _FS_HZ), 0


def row_of(folder, taken):
    skipped = [step for step in taken if step.is_skipped]
    return [
        folder,
        len(taken),
        round(100 * (1 - len(skipped) / len(taken))),
        *(sum(len(step.new) for step in each) for each in (taken, skipped)),
        *(sum(len(step.grown) for step in each) for each in (taken, skipped)),
    ]


def main():
    rows = []
    for folder in FOLDERS:
        runs = (steps(each, full_looks(each, from_s)) for each, from_s in streams(folder))
        rows.append(row_of(folder, [step for run in runs for step in run]))
    header = ["Chunks", "Analysed in full, %", "Alerting episodes", "Of them late"]
    header += ["Times that one grew", "Of them late"]
    print_table("The quick look, against a full analysis of each chunk", ["Set", *header], rows)


if __name__ == "__main__":
    main()
