"""The ISVM classifier on torso_acc: ``python -m tests.benchmarks.bench_activity``."""

import numpy as np
from scipy.spatial.transform import Rotation

from ambeat import classify_activity
from ambeat.activity import Posture
from tests.benchmarks.tables import print_table
from training.datasets import read_signals, record_names, resample

STATE_KMH = {"sit": 0, "stand": 0, "lie_back": 0, "lie_side": 0, "walk4": 4, "run8": 8}


def activities_of(activity, fs_hz=25, *, turned=False):
    """Yield each person's result, at another rate and a random orientation if asked."""
    names = [name for name in record_names("torso_acc") if name.split("_", 1)[1] == activity]
    for seed, name in enumerate(names):
        acc_g, recorded_hz = read_signals("torso_acc", name)
        acc_g = resample(acc_g, recorded_hz, fs_hz)
        yield classify_activity(Rotation.random(rng=seed).apply(acc_g) if turned else acc_g, fs_hz)


def _row(activity):
    def pooled(field, *rate_hz, **options):
        results = activities_of(activity, *rate_hz, **options)
        return np.concatenate([getattr(each, field) for each in results])

    states = [pooled("state_kmh"), *(pooled("state_kmh", hz, turned=True) for hz in (10, 200))]
    posture = Posture.LYING if activity.startswith("lie") else Posture.UPRIGHT
    return [
        activity,
        *(100 * float((each == STATE_KMH[activity]).mean()) for each in states),
        100 * float((pooled("posture") == posture).mean()),
        round(np.median(pooled("cadence_spm"))),
    ]


def main():
    print_table(
        "Activity on torso_acc: windows right, % (target 98)",
        ["Activity", "25 Hz", "Turned, 10 Hz", "Turned, 200 Hz", "Posture", "Median cadence"],
        map(_row, STATE_KMH),
    )


if __name__ == "__main__":
    main()
