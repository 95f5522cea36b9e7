"""Wave marks against the cardiologists', beside NeuroKit2 and a guess that measures nothing."""

import time
import warnings
from functools import partial

import neurokit2
import numpy as np

from ambeat import detect_beats
from ambeat.waves import measure_minutes
from ambeat.waves.marks import MARKS
from tests.benchmarks.tables import print_table
from training import datasets
from training.cleaning.scoring import read_reference
from training.waves import fibrillation, locations
from training.waves.scoring import cross_validated, score_marks, scored_leads

SETS = {
    "LUDB": ("ludb", {}),
    "LUDB at 130 Hz": ("ludb", {"to_hz": 130.0}),
    "LUDB with motion at 12 dB": ("ludb", {"snr_db": 12.0}),
    "LUDB with motion at 12 dB, at 130 Hz": ("ludb", {"snr_db": 12.0, "to_hz": 130.0}),
    "qtdb": ("qtdb", {}),
    "qtdb at 130 Hz": ("qtdb", {"to_hz": 130.0}),
}
_NEUROKIT_KEYS = (
    "P_Onsets",
    "P_Peaks",
    "P_Offsets",
    "R_Onsets",
    "R_Offsets",
    "T_Onsets",
    "T_Peaks",
    "T_Offsets",
)


def main():
    delineators = {
        "network": cross_validated,
        "morphology": partial(cross_validated, method="morphology"),
        "NeuroKit2 prominence": partial(_neurokit, method="prominence"),
        "NeuroKit2 dwt": partial(_neurokit, method="dwt"),
    }
    for title, (folder, changes) in SETS.items():
        leads = scored_leads(folder, **changes)
        contenders = {**delineators, "fixed offsets": _fixed_offsets(leads)}
        print_table(
            f"Waves, {title}: found % / bias ± SD ms",
            ["Method", *MARKS],
            [[name, *_cells(score_marks(one, leads))] for name, one in contenders.items()],
        )
    _print_p_claims(delineators)
    _print_locations()
    _print_exercise()
    _print_speed()


def _cells(scores):
    return [
        f"{one.found_percent:.1f} / {one.bias_ms:+.1f} ± {one.sd_ms:.1f}" if one else "none"
        for one in map(scores.get, MARKS)
    ]


def _neurokit(ecg_mv, fs_hz, _fold, method):
    rate = round(fs_hz)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cleaned = neurokit2.ecg_clean(ecg_mv, sampling_rate=rate)
        peaks = neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate)["ECG_R_Peaks"]
        try:
            found = neurokit2.ecg_delineate(cleaned, peaks, sampling_rate=rate, method=method)[1]
        except (ValueError, IndexError, KeyError, ZeroDivisionError):  # It found too few beats.
            return dict.fromkeys(MARKS, np.empty(0))
    return {
        mark: np.array(found[f"ECG_{key}"], dtype=float) / fs_hz
        for mark, key in zip(MARKS, _NEUROKIT_KEYS, strict=True)
    }


def _fixed_offsets(leads):
    offsets_s = np.concatenate([lead.marks_s - lead.beat_s[:, None] for lead, _ in leads])

    def guess(ecg_mv, fs_hz, _fold):
        marks_s = detect_beats(ecg_mv, fs_hz) + np.nanmedian(offsets_s, axis=0)[:, None]
        return dict(zip(MARKS, marks_s, strict=True))

    return guess


def _print_p_claims(delineators):
    sets = {
        "LUDB AF": fibrillation.ludb_fibrillation(),
        "mitdb AF": fibrillation.mitdb_fibrillation(),
        "cinc2017 AF": fibrillation.cinc_strips("A", 80),
        "cinc2017 normal": fibrillation.cinc_strips("N", 80),
    }
    print_table(
        "Beats with a P wave claimed, %",
        ["Method", *sets],
        [
            [
                name,
                *(fibrillation.p_claimed_percent(delineators[name], one) for one in sets.values()),
            ]
            for name in ("network", "morphology", "NeuroKit2 prominence")
        ],
    )


def _print_locations():
    rows = [["Pawar's paper, before cleaning", 46.4, 29.8], ["Pawar's paper, after", 8.0, 11.9]]
    for stage in locations.STAGES:
        found = (
            locations.peak_locations_ms(read_reference(name), stage)
            for name in locations.SINUS_RECORDS
        )
        rows.append([stage, *np.median([[p_ms.std(), t_ms.std()] for p_ms, t_ms in found], axis=0)])
    print_table(
        "Spread of wave locations at 12 dB: median SD, ms", ["Method", "P peak", "T peak"], rows
    )


def _print_exercise():
    """These records have no wave marks, so the table shows coverage and whether QT follows rate."""
    columns = []
    for name in datasets.record_names("exercise"):
        record = datasets.read_labelled("exercise", name)
        found = cross_validated(record.ecg_mv, record.fs_hz, 0)
        beat_s = detect_beats(record.ecg_mv, record.fs_hz)
        pr_s, qt_s = found["qrs_on"] - found["p_on"], found["t_off"] - found["qrs_on"]
        columns.append([60 / np.gradient(beat_s), 1000 * pr_s, 1000 * qt_s])
    bpm, pr_ms, qt_ms = np.concatenate(columns, axis=1)
    rows = []
    for low, high in ((60, 90), (90, 120), (120, 150), (150, 200)):
        band = (bpm >= low) & (bpm < high)
        shares = [100 * float(np.isfinite(ms[band]).mean()) for ms in (pr_ms, qt_ms)]
        medians = [float(np.nanmedian(ms[band])) for ms in (pr_ms, qt_ms)]
        rows.append([f"{low}-{high}", int(band.sum()), *shares, *medians])
    print_table(
        "Waves in exercise", ["bpm", "Beats", "PR found %", "QT found %", "PR ms", "QT ms"], rows
    )


def _print_speed():
    ecg_mv = datasets.resample(datasets.read_labelled("mitdb", "115").ecg_mv[: 720 * 360], 360)
    beat_s, minutes_s = detect_beats(ecg_mv, 130), np.arange(1, 11) * 60.0
    start_s = time.process_time()
    for _ in range(60):
        measure_minutes(ecg_mv, 130, beat_s, np.ones(len(beat_s), bool), minutes_s)
    middle_s = time.process_time()
    cross_validated(ecg_mv, 130, 0)
    per_hour_s = [(middle_s - start_s) / 10, (time.process_time() - middle_s) * 5]
    print_table(
        "Waves: CPU ms an hour at 130 Hz",
        ["Per-minute measures", "Every beat"],
        [[round(1000 * s) for s in per_hour_s]],
    )


if __name__ == "__main__":
    main()
