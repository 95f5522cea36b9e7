"""Signal quality on real recordings: ``python -m tests.benchmarks.bench_quality``."""

import warnings
from collections import defaultdict

import numpy as np
from sklearn.metrics import roc_auc_score

from ambeat.quality import EPOCH_S, Grade, survey
from ambeat.spans import Span, overlaps_any, true_runs
from tests.benchmarks.tables import print_table
from tests.support.hard_ecg import (
    FS_HZ,
    NOISE_KINDS,
    PAUSE_FILLINGS,
    between,
    noise,
    real_ecg,
    with_pause,
)
from training.beats.held_out import SETS, networks_without, scored_records
from training.beats.split import trains_on_cinc
from training.datasets import read_index, read_signals, scored_mitdb_names


def belt_auc(score_epochs):
    """Return how well a score, one every 2 s, tells the authors' grades 1-2 from 3-4."""
    pairs = []
    for row in read_index("belt_activity"):
        signals, fs_hz = read_signals("belt_activity", row["record"])
        is_clean = [digit in "12" for digit in row["grade_per_2s"]]
        pairs += zip(is_clean, score_epochs(signals[:, 0], fs_hz), strict=False)
    return float(roc_auc_score(*zip(*pairs, strict=True)))


def mitdb_grades():
    """Return the grades of the epochs that touch each rhythm, for held-out people at 130 Hz."""
    grades = defaultdict(list)
    for record in scored_records(SETS[1]):
        quality = survey(record.ecg_mv, FS_HZ, networks=networks_without(record.name)).quality
        beat_s = record.beat_s
        runs = zip(*true_runs(record.beat_label == "V"), strict=True)
        stretches = {
            "All": [Span(0, np.inf, "")],
            "AF": [span for span in record.rhythms if span.label == "AFIB"],
            "Ventricular runs": [Span(beat_s[a], beat_s[b - 1], "") for a, b in runs if b - a > 2],
            "Ventricular flutter": record.flutter,
            "RR of 2 s or more": [
                Span(*beat_s[at : at + 2], "") for at in np.flatnonzero(np.diff(beat_s) >= 2)
            ],
        }
        for name, spans in stretches.items():
            touched = overlaps_any(quality.start_s, quality.start_s + EPOCH_S, spans)
            grades[name].extend(quality.grade[touched])
    return {name: np.array(values) for name, values in grades.items()}


def cinc_grades(every=1):
    """Return the grades by rhythm class, on the half of cinc2017 that trains nothing."""
    grades = defaultdict(list)
    rows = [row for row in read_index("cinc2017") if not trains_on_cinc(row["record"])]
    for row in rows[::every]:
        signals, fs_hz = read_signals("cinc2017", row["record"])
        grades[row["rhythm"]].extend(survey(signals[:, 0], fs_hz).quality.grade)
    return {name: np.array(values) for name, values in sorted(grades.items())}


def _template_match(ecg_mv, fs_hz):
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit2.ecg_clean(ecg_mv, fs_hz)
        match = neurokit2.ecg_quality(cleaned, sampling_rate=fs_hz, method="templatematch")
    firsts = np.arange(0, len(match), round(EPOCH_S * fs_hz))
    return np.nan_to_num([part.mean() for part in np.split(np.asarray(match), firsts[1:])])


def _pause_row(filling):
    empty, readable = [], []
    for name in scored_mitdb_names():
        for length_s in (3, 6, 10):
            ecg_mv, _, ends_s = with_pause(*real_ecg(name), length_s, **PAUSE_FILLINGS[filling])
            found = survey(ecg_mv, FS_HZ, networks=networks_without(name))
            start_s = found.quality.start_s
            empty.append(not len(between(found.beat_s, ends_s[0] + 0.15, ends_s[1] - 0.15)))
            readable.append(
                found.quality.grade[(start_s > ends_s[0] - 2) & (start_s < ends_s[1])].all()
            )
    return [filling, len(empty), sum(empty), sum(readable)]


def _noise_row(kind):
    found = survey(noise(kind, 300), FS_HZ, networks=networks_without(kind))
    return [kind, len(found.beat_s), 100 * float((found.quality.grade == Grade.UNREADABLE).mean())]


def main():
    scorers = {
        "Ambeat": lambda ecg_mv, fs_hz: survey(ecg_mv, fs_hz).quality.score,
        "NeuroKit2 template match": _template_match,
    }
    print_table(
        "Quality score on belt_activity (target 0.94)",
        ["Method", "AUC"],
        [[name, f"{belt_auc(scorer):.3f}"] for name, scorer in scorers.items()],
    )
    groups = {f"mitdb: {name}": grades for name, grades in mitdb_grades().items()}
    groups |= {f"cinc2017: {name}": grades for name, grades in cinc_grades().items()}
    print_table(
        "Grades by rhythm, % of epochs",
        ["Stretch", "Epochs", "Unreadable", "Beats only", "Good"],
        [
            [name, len(grades), *(100 * float((grades == grade).mean()) for grade in Grade)]
            for name, grades in groups.items()
        ],
    )
    print_table(
        "Pauses of 3, 6 and 10 s opened in mitdb records",
        ["Filled with", "Pauses", "Left empty", "Readable"],
        map(_pause_row, PAUSE_FILLINGS),
    )
    print_table(
        "5 min of noise alone", ["Noise", "Beats", "Unreadable, %"], map(_noise_row, NOISE_KINDS)
    )


if __name__ == "__main__":
    main()
