"""Calibration examples, simulated and real, and the three ways of scoring a movement model."""

from functools import cache

import numpy as np

from ambeat import Recording
from ambeat.movement import CalibrationError, check_movements_differ
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from training.datasets import read_index, read_signals, resample

ACTIVITIES = ("rest", "arms", "walk4", "run8", "squats")
ELECTRODES = ("gel", "steel", "textile")
BELTS = ELECTRODES[1:]
CLIP_S = 20.0


def moving(kind, duration_s=30, *, script=(), **options):
    """A simulated recording of one movement."""
    return simulate(duration_s, script=[Event(kind, 0, duration_s), *script], **options).recording


def simulated_examples(kinds=("rest", "both_arms", "walking"), duration_s=30, *, seed=0, **options):
    return {
        kind: [moving(kind, duration_s, seed=100 * seed + number, **options)]
        for number, kind in enumerate(kinds)
    }


def share_labelled(spans, label):
    return sum(span.duration_s for span in spans if span.label == label) / spans[-1].end_s


def people():
    return sorted({row["subject"] for row in read_index("belt_activity")})


@cache
def belt_recording(person, electrode, activity, fs_hz=None):
    signals, own_hz = read_signals("belt_activity", f"s{person}_{electrode}_{activity}")
    ecg_mv = signals[:, 0] if fs_hz is None else resample(signals[:, 0], own_hz, fs_hz)
    return Recording(ecg_mv, fs_hz or own_hz, calibrated=False)


def belt_examples(person, electrodes, fs_hz=None):
    return {
        activity: [belt_recording(person, electrode, activity, fs_hz) for electrode in electrodes]
        for activity in ACTIVITIES
    }


def cut(examples, start_share, end_share):
    return {
        label: [
            RecordingSource(r)
            .window(start_share * r.duration_s, end_share * r.duration_s)
            .recording
            for r in recordings
        ]
        for label, recordings in examples.items()
    }


def cut_in_two(recording):
    whole = {"first": [recording]}
    return {"first": cut(whole, 0, 0.5)["first"], "second": cut(whole, 0.5, 1)["first"]}


def is_refused(examples):
    try:
        check_movements_differ(examples)
    except CalibrationError:
        return True
    return False


def pooled(groups):
    return {label: [each for group in groups for each in group[label]] for label in groups[0]}


def same_wearing(person, fs_hz=None):
    """Yield what to train on, as a list of wearings or people, and what to test on."""
    for electrode in ELECTRODES:
        examples = belt_examples(person, [electrode], fs_hz)
        yield [cut(examples, 0, 1 / 3)], cut(examples, 1 / 3, 1)


def another_wearing(person, fs_hz=None):
    for belt in BELTS:
        others = [belt_examples(person, [each], fs_hz) for each in ELECTRODES if each != belt]
        yield others, belt_examples(person, [belt], fs_hz)


def another_person(person, fs_hz=None):
    others = [belt_examples(other, BELTS, fs_hz) for other in people() if other != person]
    yield others, belt_examples(person, BELTS, fs_hz)


def predict_clips(model, tests):
    """Yield the true label and each span predicted for separate 20 s clips."""
    for label, recordings in tests.items():
        for recording in recordings:
            source = RecordingSource(recording)
            for start_s in CLIP_S * np.arange(round(recording.duration_s / CLIP_S)):
                for span in model.predict(source.window(start_s, start_s + CLIP_S).recording):
                    yield label, span


def confusion_s(outcomes):
    """Seconds by true activity and predicted one. The last column takes any other label."""
    seconds = np.zeros((len(ACTIVITIES), len(ACTIVITIES) + 1))
    for label, span in outcomes:
        column = ACTIVITIES.index(span.label) if span.label in ACTIVITIES else -1
        seconds[ACTIVITIES.index(label), column] += span.duration_s
    return seconds
