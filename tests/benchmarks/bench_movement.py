"""Movement from the ECG: each method, unknown movements, the accelerometer and speed."""

import time
from itertools import combinations

import numpy as np

from ambeat import Recording, detect_beats, train_movement_model
from ambeat.movement import METHODS, UNKNOWN, Validation, compare_calibrations, train_pooled_model
from ambeat.simulate import simulate
from ambeat.source import RecordingSource
from tests.benchmarks.tables import print_table
from tests.support import movement as data
from training.datasets import BELT_RATE_HZ, read_index, read_signals, record_names, resample

SPLITS = {
    "Same wearing": data.same_wearing,
    "Another wearing": data.another_wearing,
    "Another person": data.another_person,
}
TORSO_ACTIVITIES = ("sit", "lie_back", "cycle", "walk4", "stairs_up", "stairs_down", "run8")


def outcomes(split, method, fs_hz=None):
    for person in data.people():
        for groups, tests in split(person, fs_hz):
            model = train_movement_model(data.pooled(groups), method=method)
            yield from data.predict_clips(model, tests)


def other_belt_alone(person, fs_hz=None):
    for taught, tested in (data.BELTS, data.BELTS[::-1]):
        yield (
            [data.belt_examples(person, [taught], fs_hz)],
            data.belt_examples(person, [tested], fs_hz),
        )


def rates(seconds):
    scored = Validation("", data.ACTIVITIES, seconds)
    return f"{100 * scored.accuracy:.1f} ({100 * scored.false_detection:.1f})"


def print_methods():
    splits = {**SPLITS, "One belt from the other": other_belt_alone}
    runs = [
        ("cadence", None),
        ("cadence", BELT_RATE_HZ),
        ("pca", None),
        ("pawar", None),
        ("gabor", None),
    ]
    confusions = {
        (run, name): data.confusion_s(outcomes(split, *run))
        for run in runs
        for name, split in splits.items()
    }
    print_table(
        "Movement on belt_activity: mean recall (false detection), %",
        ["Method", "Hz", *splits],
        [
            [run[0], f"{run[1] or 500:g}", *(rates(confusions[run, name]) for name in splits)]
            for run in runs
        ],
    )
    seconds = confusions[runs[0], "Another wearing"]
    shares = np.rint(100 * seconds / seconds.sum(axis=1, keepdims=True)).astype(int)
    print_table(
        "The default in another wearing: % of time",
        ["True", *data.ACTIVITIES, UNKNOWN],
        [[activity, *row] for activity, row in zip(data.ACTIVITIES, shares, strict=True)],
    )


def print_timeline():
    """Join each belt's five minutes, so that the changes between movements count too."""
    right = []
    for person in data.people():
        for groups, tests in data.another_wearing(person, BELT_RATE_HZ):
            parts = [tests[activity][0].ecg_mv[: 58 * 130] for activity in data.ACTIVITIES]
            model = train_movement_model(data.pooled(groups))
            for span in model.predict(Recording(np.concatenate(parts), BELT_RATE_HZ)):
                time_s = np.arange(span.start_s, span.end_s).astype(int)
                right += [data.ACTIVITIES[second // 58] == span.label for second in time_s]
    print_table(
        "A change of movement every 58 s, another wearing, 130 Hz",
        ["Time right, %"],
        [[100 * float(np.mean(right))]],
    )


def called_unknown(split, left_out):
    for person in data.people():
        for groups, tests in split(person, BELT_RATE_HZ):
            examples = {k: v for k, v in data.pooled(groups).items() if k != left_out}
            model = train_movement_model(examples)
            for _, span in data.predict_clips(model, {left_out: tests[left_out]}):
                yield span.label == UNKNOWN


def print_unknown():
    print_table(
        "A movement left out of calibration: % of clips called unknown, 130 Hz",
        ["Split", *data.ACTIVITIES],
        [
            [name, *(round(100 * np.mean([*called_unknown(split, a)])) for a in data.ACTIVITIES)]
            for name, split in list(SPLITS.items())[:2]
        ],
    )


def print_comparisons():
    rows = []
    for count in (1, 2):
        verdicts = []
        for person in data.people():
            for others, latest in data.another_wearing(person, BELT_RATE_HZ):
                swapped = {**latest, "rest": latest["walk4"], "walk4": latest["rest"]}
                earlier = others[-count:]
                verdicts.append(
                    [compare_calibrations(earlier, x).prefer_new for x in (latest, swapped)]
                )
        rows.append([count, *np.sum(verdicts, axis=0)])
    print_table(
        "New calibrations that would be activated, of 12",
        ["Earlier wearings", "Sound", "Two labels swapped"],
        rows,
    )


def unchanged_recordings(folder):
    """Yield 90 s of each record, from a minute that chose no threshold."""
    for name in record_names(folder):
        signals, fs_hz = read_signals(folder, name)
        if len(signals) >= 290 * fs_hz:
            ecg_mv = signals[round(200 * fs_hz) : round(290 * fs_hz), 0]
            yield Recording(resample(ecg_mv, fs_hz, BELT_RATE_HZ), BELT_RATE_HZ)


def print_refusals():
    wearings = [
        data.belt_examples(person, [electrode], BELT_RATE_HZ)
        for person in data.people()
        for electrode in data.ELECTRODES
    ]
    sets = {
        "belt_activity, five movements of 60 s": wearings,
        "belt_activity, five movements of 45 s": [data.cut(each, 0, 0.75) for each in wearings],
        "belt_activity, five movements of 20 s": [data.cut(each, 0, 1 / 3) for each in wearings],
        "belt_activity, any two movements of 45 s": [
            data.cut(dict(pair), 0, 0.75)
            for each in wearings
            for pair in combinations(each.items(), 2)
        ],
        "belt_activity, one movement cut in two": [
            data.cut_in_two(recording) for each in wearings for (recording,) in each.values()
        ],
        **{
            f"{folder}, 90 s cut in two": list(map(data.cut_in_two, unchanged_recordings(folder)))
            for folder in ("mitdb", "qtdb", "nsrdb", "exercise")
        },
    }
    print_table(
        "Calibrations refused because their movements do not differ, 130 Hz",
        ["Calibration", "Refused", "Of"],
        [[name, sum(map(data.is_refused, each)), len(each)] for name, each in sets.items()],
    )


def mean_recall(trials):
    right_s, total_s = {}, {}
    for model, tests in trials:
        for label, span in data.predict_clips(model, tests):
            total_s[label] = total_s.get(label, 0) + span.duration_s
            right_s[label] = right_s.get(label, 0) + span.duration_s * (span.label == label)
    return 100 * float(np.mean([right_s[label] / total_s[label] for label in total_s]))


def first_minute_and_rest(people):
    for examples in people.values():
        parts = [
            {
                k: [RecordingSource(r).window(*part).recording for r in v]
                for k, v in examples.items()
            }
            for part in ((30, 90), (90, 270))
        ]
        yield train_movement_model(parts[0]), parts[1]


def leave_one_out(people):
    for person, tests in people.items():
        model = train_pooled_model([each for other, each in people.items() if other != person])
        yield model, {label: each for label, each in tests.items() if label in model.labels}


def exercise_people():
    people = {}
    for name in record_names("exercise"):
        signals, fs_hz = read_signals("exercise", name)
        examples = people.setdefault(name.split("_")[0], {})
        examples.setdefault(name.split("_")[-1], []).append(Recording(signals[:, 0], fs_hz))
    return people


def torso_people():
    """Real chest acceleration beside a simulated resting ECG, which gives nothing away."""
    people = {}
    for seed, row in enumerate(read_index("torso_acc")):
        if row["activity"] in TORSO_ACTIVITIES:
            acc_g, fs_hz = read_signals("torso_acc", row["record"])
            ecg_mv = simulate(len(acc_g) / fs_hz, seed=seed, acc_fs_hz=None).recording.ecg_mv
            recording = Recording(ecg_mv, BELT_RATE_HZ, acc_g=acc_g, acc_fs_hz=fs_hz)
            people.setdefault(row["subject"], {})[row["activity"]] = [recording]
    return people


def print_other_sets():
    sets = {
        "exercise, ECG alone: walk, run, bike": exercise_people(),
        "torso_acc, accelerometer alone: 7 activities": torso_people(),
    }
    print_table(
        "The default on sets that chose none of its settings: mean recall, %",
        ["Set", "Same wearing", "Another person"],
        [
            [name, mean_recall(first_minute_and_rest(people)), mean_recall(leave_one_out(people))]
            for name, people in sets.items()
        ],
    )


def print_speed():
    person = data.people()[0]
    examples = data.belt_examples(person, data.ELECTRODES, BELT_RATE_HZ)
    hour = simulate(3600, scenario="normal").recording
    beat_s = detect_beats(hour.ecg_mv, hour.fs_hz)
    rows = []
    for method in METHODS:
        began_s = time.process_time()
        model = train_movement_model(examples, method=method)
        trained_s = time.process_time()
        model.predict(hour, beat_s=beat_s)
        rows.append([method, trained_s - began_s, round(1000 * (time.process_time() - trained_s))])
    print_table("Movement CPU time", ["Method", "Train on 15 min, s", "Label 1 h, ms"], rows)


def main():
    print_methods()
    print_timeline()
    print_unknown()
    print_comparisons()
    print_refusals()
    print_other_sets()
    print_speed()


if __name__ == "__main__":
    main()
