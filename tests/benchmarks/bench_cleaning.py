"""Every cleaning method side by side: artifact removed, harm done, and what is drawn."""

import time
from dataclasses import replace
from functools import partial
from itertools import product
from unittest.mock import patch

import neurokit2
import numpy as np

from ambeat import Recording, clean, train_movement_model
from ambeat.cleaning import METHODS
from ambeat.cleaning.pca import filter_pca
from tests.benchmarks.tables import print_table
from tests.support import strasser
from training import datasets
from training.cleaning import safety
from training.cleaning.scoring import (
    all_references,
    artifact_for,
    error_reduction,
    harm_and_v_kept,
    read_reference,
)

ARTIFACTS = {"Parabola": "parabola", "Bursts": "bursts", "Steady": "em", "Muscle (untrained)": "ma"}
SCORE_HEADER = [*ARTIFACTS, "Harm %", "V kept %"]


def main():
    references = all_references()
    cleaners = {name: partial(clean, method=name) for name in METHODS}
    cleaners["NeuroKit2 ecg_clean"] = lambda ecg, fs: neurokit2.ecg_clean(ecg, sampling_rate=fs)
    print_table(
        "Cleaning: error reduction (x) on mitdb",
        ["Method", *SCORE_HEADER, "CPU ms a minute"],
        [
            [name, *_scores(cleaner, references), _cpu_ms(cleaner, references[0])]
            for name, cleaner in cleaners.items()
        ],
    )
    _print_belt_rate(references)
    _print_further_minutes(references)
    _print_combinations(references)
    _print_safety({name: cleaners[name] for name in ("network", "swt", "pca")}, references)
    _print_strasser(cleaners)


def _scores(cleaner, references):
    reductions = [error_reduction(cleaner, references, kind) for kind in ARTIFACTS.values()]
    return [*reductions, *harm_and_v_kept(cleaner, references)]


def _cpu_ms(cleaner, reference):
    start_s = time.process_time()
    cleaner(reference.ecg_mv, reference.fs_hz)
    return round(1000 * (time.process_time() - start_s))


def _print_belt_rate(references):
    def at_130_hz(ecg_mv, fs_hz):
        belt_mv = datasets.resample(ecg_mv, fs_hz)
        return ecg_mv - datasets.resample(belt_mv - clean(belt_mv, 130), 130, fs_hz)

    rows = [["network", *_scores(at_130_hz, references)]]
    print_table("Cleaning at 130 Hz", ["Method", *SCORE_HEADER], rows)


def _print_further_minutes(references):
    """Minute 2 has few V beats, and guided the design of the guard. These minutes did not."""
    later = [
        read_reference(one.name, 60.0 * minute) for one in references for minute in (6, 11, 16, 21)
    ]
    v_beats = sum(int((one.beat_label == "V").sum()) for one in later)
    rows = [["network", v_beats, *harm_and_v_kept(clean, later)]]
    print_table(
        "Cleaning on minutes 7, 12, 17 and 22", ["Method", "V beats", "Harm %", "V kept %"], rows
    )


def _print_combinations(references):
    """What do the papers' filters add to the network, and does a calibrated PCA model add more?"""
    models = {reference.name: _calibrated_model(reference) for reference in references}

    def row(cleaner):
        errors = np.zeros((2, 3))
        for reference, (column, kind) in product(
            references, enumerate(("parabola", "bursts", "em"))
        ):
            artifact_mv = artifact_for(reference, kind)
            cleaned_mv = cleaner(reference.ecg_mv + artifact_mv, models[reference.name])
            errors[:, column] += artifact_mv.var(), (cleaned_mv - reference.ecg_mv).var()
        return errors[0] / errors[1]

    def network_alone(ecg_mv, _):
        with patch("ambeat.cleaning.default._MOTION_SHARES", (1e9, 2e9)):
            return clean(ecg_mv, 360)

    def with_calibration(ecg_mv, model):
        with patch(
            "ambeat.cleaning.default.filter_pca", lambda *given: filter_pca(*given[:3], model.pca)
        ):
            return clean(ecg_mv, 360)

    cleaners = {
        "default without PCA and SWT": network_alone,
        "default with the calibrated PCA model": with_calibration,
        "pca, calibrated": lambda x, model: clean(x, 360, method="pca", movement_model=model),
        "pawar, calibrated": lambda x, model: clean(x, 360, method="pawar", movement_model=model),
    }
    rows = [[name, *row(cleaner)] for name, cleaner in cleaners.items()]
    print_table("Cleaning: variants", ["Method", "Parabola", "Bursts", "Steady"], rows)


def _calibrated_model(reference):
    """Train on two later minutes of the same person, one at rest and one in other motion."""
    rest, moving = read_reference(reference.name, 120.0), read_reference(reference.name, 180.0)
    noise = datasets.read_noise("em")[0][-len(moving.ecg_mv) :, 0]
    noise = datasets.scale_noise(noise, moving.ecg_mv, moving.fs_hz, moving.beat_s, 6)
    minutes = {"rest": rest, "walking": replace(moving, ecg_mv=moving.ecg_mv + noise)}
    examples = {label: [Recording(one.ecg_mv, one.fs_hz)] for label, one in minutes.items()}
    return train_movement_model(examples, method="pca")


def _print_safety(cleaners, references):
    def row(cleaner, kind):
        drawn = [
            safety.p_wave_drawn_mv(cleaner, af, kind) for af in safety.fibrillation_references()
        ]
        paused = [safety.drawn_in_pause(cleaner, one, kind) for one in references]
        moved = [safety.st_shift_moved_mv(cleaner, one, kind) for one in references]
        v_kept = harm_and_v_kept(cleaner, references, kind)[1]
        return [
            1000 * max(drawn),
            100 * max(paused),
            1000 * np.median(moved),
            1000 * max(moved),
            v_kept,
        ]

    print_table(
        "Cleaning: what it draws or moves",
        [
            "Method",
            "Input",
            "P into AF, worst µV",
            "Into a pause, worst % of QRS",
            "ST moved, median µV",
            "worst",
            "V kept %",
        ],
        [
            [name, "6 dB" if kind else "clean", *row(cleaner, kind)]
            for name, cleaner in {**cleaners, "none": lambda ecg_mv, _: ecg_mv}.items()
            for kind in (None, "em")
            if kind or name != "none"
        ],
    )


def _print_strasser(cleaners):
    runs = {"synthetic": 100, "mitdb_parabolas": 6, "mitdb_real_artifacts": 6}
    print_table(
        "Strasser's experiments: reduction of the mean square error (x)",
        ["Experiment", "Paper", "strasser", "network"],
        [
            [name, paper]
            + [
                getattr(strasser, name)(cleaners[one], runs[name])
                for one in ("strasser", "network")
            ]
            for name, paper in strasser.PAPER_REDUCTIONS.items()
        ],
    )


if __name__ == "__main__":
    main()
