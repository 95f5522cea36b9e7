"""The ISVM classifier on torso_acc: ``python -m tests.benchmarks.bench_activity``."""

from unittest import mock

import numpy as np
from scipy.spatial.transform import Rotation

from ambeat import classify_activity
from ambeat.activity import Posture, isvm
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


def _centres_without(person):
    """The states' centres from the other people alone. 2 and 6 km/h keep their place between."""
    medians = []
    for state_kmh in (0, 4, 8):
        names = [
            name
            for name in record_names("torso_acc")
            if not name.startswith(f"{person}_")
            and STATE_KMH.get(name.split("_", 1)[1]) == state_kmh
        ]
        magnitudes_g = [
            np.linalg.norm(read_signals("torso_acc", name)[0], axis=1) for name in names
        ]
        medians.append(np.median(isvm.isvm_g(np.concatenate(magnitudes_g).reshape(-1, 100))))
    return np.interp(isvm._CENTRES, isvm._CENTRES[::2], np.sqrt(medians))


def _held_out_states(activity):
    states = []
    for name in (name for name in record_names("torso_acc") if name.endswith(f"_{activity}")):
        with mock.patch.object(isvm, "_CENTRES", _centres_without(name.split("_")[0])):
            states.append(classify_activity(*read_signals("torso_acc", name)).state_kmh)
    return np.concatenate(states)


def _row(activity):
    def pooled(field, *rate_hz, **options):
        results = activities_of(activity, *rate_hz, **options)
        return np.concatenate([getattr(each, field) for each in results])

    states = [
        _held_out_states(activity),
        *(pooled("state_kmh", hz, turned=True) for hz in (10, 200)),
    ]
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
        ["Activity", "Held out", "Turned, 10 Hz", "Turned, 200 Hz", "Posture", "Median cadence"],
        map(_row, STATE_KMH),
    )


if __name__ == "__main__":
    main()
