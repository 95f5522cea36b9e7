"""Vala's artifact measures, and Pawar's filter with a patient's own model."""

import numpy as np
from scipy.signal import butter, sosfilt, sosfiltfilt
from sklearn.metrics import roc_auc_score

from ambeat import Recording, clean, detect_beats, train_movement_model
from ambeat.artifacts import artifact_episodes, artifact_load, measure_pace
from ambeat.cleaning.vala import remove_mra
from ambeat.spans import overlaps_any
from tests.benchmarks.tables import print_table
from tests.support import movement as data
from training.datasets import read_index, read_labelled, read_noise, scale_noise, scored_mitdb_names

MINUTES = 5


def low_pass_episodes(cutoff_hz, snr_db):
    """The paper's experiment: 10 s of low-passed white noise in every minute of mitdb."""
    rng, columns = np.random.default_rng(0), []
    for name in scored_mitdb_names():
        record = read_labelled("mitdb", name)
        fs_hz, kept = record.fs_hz, record.beat_s < 60 * MINUTES
        ecg_mv, beat_s = record.ecg_mv[: round(60 * MINUTES * fs_hz)], record.beat_s[kept]
        noise = sosfilt(butter(4, cutoff_hz, fs=fs_hz, output="sos"), rng.normal(size=len(ecg_mv)))
        noise_mv = scale_noise(noise, ecg_mv, fs_hz, beat_s, snr_db)
        noisy_mv = ecg_mv + noise_mv * (np.arange(len(ecg_mv)) / fs_hz % 60 >= 50)
        load = artifact_load(noisy_mv, fs_hz, beat_s)
        found = overlaps_any(beat_s - 0.01, beat_s + 0.01, artifact_episodes(beat_s, load))
        scored = np.isfinite(load) & (record.beat_label[kept] == "N")
        columns.append([load[scored], found[scored], beat_s[scored] % 60 >= 50])
    load, found, noisy = map(np.concatenate, zip(*columns, strict=True))
    return [
        *(f"{np.median(load[each]):.3f}" for each in (~noisy, noisy)),
        f"{roc_auc_score(noisy, load):.3f}",
        *(round(100 * found[each].mean()) for each in (noisy, ~noisy)),
    ]


def print_episodes():
    print_table(
        "RPCA on normal mitdb beats with low-passed noise",
        ["Noise", "Clean load", "Noisy load", "AUC", "Noisy in episodes, %", "Clean in them, %"],
        [[f"0-{hz} Hz, {db} dB", *low_pass_episodes(hz, db)] for hz in (5, 10) for db in (12, 6)],
    )


def print_belts():
    measures = {activity: [] for activity in data.ACTIVITIES}
    for row in read_index("belt_activity"):
        belt = data.belt_recording(row["subject"], row["electrode"], row["activity"])
        load = artifact_load(belt.ecg_mv, belt.fs_hz, detect_beats(belt.ecg_mv, belt.fs_hz))
        pace = measure_pace(belt.ecg_mv - remove_mra(belt.ecg_mv, belt.fs_hz), belt.fs_hz)
        measures[row["activity"]].append([np.nanmean(load), pace.peak_count, pace.interval_ms])
    print_table(
        "Artifact on belt_activity: medians of 18 recordings",
        ["Activity", "RPCA load", "Peaks a minute", "Peak interval, ms"],
        [
            [activity, *map(float, np.nanmedian(rows, axis=0))]
            for activity, rows in measures.items()
        ],
    )


def filtered_errors(name):
    """Calibrate on minutes 4 and 5 with noise after 5:00; clean minute 2 with its own noise."""
    record = read_labelled("mitdb", name)
    fs_hz, minute = record.fs_hz, round(60 * record.fs_hz)
    ecg_mv = sosfiltfilt(
        butter(2, 0.5, "high", fs=fs_hz, output="sos"), record.ecg_mv[: 5 * minute]
    )
    noise_mv = scale_noise(read_noise("em")[0][:, 0], ecg_mv, fs_hz, record.beat_s, 6)
    moving_mv = ecg_mv[4 * minute :] + noise_mv[5 * minute : 6 * minute]
    examples = {"rest": ecg_mv[3 * minute : 4 * minute], "moving": moving_mv}
    model = train_movement_model({k: [Recording(v, fs_hz)] for k, v in examples.items()})
    true_mv = ecg_mv[minute : 2 * minute]
    noisy_mv = true_mv + noise_mv[minute : 2 * minute]
    cleaned = [clean(noisy_mv, fs_hz, method=m, movement_model=model) for m in ("pawar", "pca")]
    return [np.var(each - true_mv) for each in (noisy_mv, *cleaned)]


def print_filter():
    before, *after = np.sum([filtered_errors(name) for name in scored_mitdb_names()], axis=0)
    print_table(
        "Class-specific PCA filter with the patient's model: error reduction, steady noise",
        ["As published", "Guarded"],
        [[float(before / each) for each in after]],
    )


def main():
    print_episodes()
    print_belts()
    print_filter()


if __name__ == "__main__":
    main()
