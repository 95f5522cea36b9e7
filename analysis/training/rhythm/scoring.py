"""Beat classes and AF against the reference labels, on the product's own detections."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ambeat.quality import survey
from ambeat.rhythm import Rhythm, describe_window, label_rhythm
from ambeat.spans import Span, overlaps_any
from training import datasets
from training.beats.held_out import networks_without
from training.datasets import LabelledRecord
from training.rhythm.split import fold_networks, fold_of
from training.scoring import Tally, match_events

# Rows and columns of a confusion matrix. The last stands for a missed or a false detection.
CONFUSION_CLASSES = "NSVFQ-"


@dataclass(frozen=True, eq=False)
class Reading:
    beat_s: np.ndarray
    rhythm: Rhythm

    def in_episode(self, label: str, time_s: np.ndarray) -> np.ndarray:
        return inside(time_s, self.rhythm.episodes, label)


def read_held_out(folder: str, name: str, ecg_mv: np.ndarray, fs_hz: float) -> Reading:
    """Read a recording with a detector and rhythm networks that never met its person."""
    found = survey(ecg_mv, fs_hz, networks=networks_without(name))
    networks = fold_networks(fold_of(folder, name))
    description = describe_window(ecg_mv, fs_hz, found, networks=networks)
    return Reading(description.beat_s, label_rhythm(description))


def read_at(folder: str, record: LabelledRecord, fs_hz: float | None) -> Reading:
    """Read a record at ``fs_hz``, or at its own rate."""
    if fs_hz is None or fs_hz == record.fs_hz:
        return read_held_out(folder, record.name, record.ecg_mv, record.fs_hz)
    ecg_mv = datasets.resample(record.ecg_mv, record.fs_hz, fs_hz)
    return read_held_out(folder, record.name, ecg_mv, fs_hz)


def confusion(record: LabelledRecord, reading: Reading) -> np.ndarray:
    """Count beats by reference class (rows) and found class (columns), outside flutter."""
    scored = ~inside(reading.beat_s, record.flutter, "flutter")
    true, found = (
        np.array([CONFUSION_CLASSES.index(label) for label in labels], dtype=int)
        for labels in (record.beat_label, reading.rhythm.label[scored])
    )
    matched, partners = match_events(record.beat_s, reading.beat_s[scored])
    counts = np.zeros((6, 6), dtype=int)
    np.add.at(counts, (true[matched], found[partners]), 1)
    counts[:, -1] = np.bincount(np.delete(true, matched), minlength=6)
    counts[-1] = np.bincount(np.delete(found, partners), minlength=6)
    return counts


def class_tally(counts: np.ndarray, label: str) -> Tally:
    """Missed and false detections count. Stricter than EC57, so does a fusion beat called V."""
    index = CONFUSION_CLASSES.index(label)
    hits = int(counts[index, index])
    return Tally(hits, int(counts[index].sum()) - hits, int(counts[:, index].sum()) - hits)


def af_seconds(record: LabelledRecord, reading: Reading) -> np.ndarray:
    """Count seconds as [[neither, false AF], [missed AF, found AF]], outside atrial flutter."""
    time_s = np.arange(0.5, len(record.ecg_mv) / record.fs_hz)
    time_s = time_s[~inside(time_s, record.rhythms, "AFL")]
    cell = 2 * inside(time_s, record.rhythms, "AFIB") + reading.in_episode("af", time_s)
    return np.bincount(cell, minlength=4).reshape(2, 2)


def af_strips(rows: Iterable[dict[str, str]], fs_hz: float | None) -> dict[str, list[bool]]:
    """Say for the strips of each ``cinc2017`` class whether AF covers half of each."""
    called: dict[str, list[bool]] = {rhythm: [] for rhythm in "ANO~"}
    for row in rows:
        signals, native_hz = datasets.read_signals("cinc2017", row["record"])
        ecg_mv = datasets.resample(signals[:, 0], native_hz, fs_hz) if fs_hz else signals[:, 0]
        reading = read_held_out("cinc2017", row["record"], ecg_mv, fs_hz or native_hz)
        af_s = sum(span.duration_s for span in reading.rhythm.episodes if span.label == "af")
        called[row["rhythm"]].append(af_s >= len(signals) / native_hz / 2)
    return called


def strip_tally(called: dict[str, list[bool]]) -> Tally:
    hits = sum(called["A"])
    return Tally(hits, len(called["A"]) - hits, sum(map(sum, called.values())) - hits)


def score_records(
    folder: str, records: Iterable[LabelledRecord], fs_hz: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pooled `confusion` and `af_seconds`."""
    readings = [(record, read_at(folder, record, fs_hz)) for record in records]
    return (
        np.sum([confusion(*pair) for pair in readings], axis=0),
        np.sum([af_seconds(*pair) for pair in readings], axis=0),
    )


def headline_scores() -> dict[str, float]:
    """Return the model card's figures, all at the belt's rate."""
    records = [datasets.read_labelled("mitdb", name) for name in datasets.scored_mitdb_names()]
    counts, seconds = score_records("mitdb", records, datasets.BELT_RATE_HZ)
    strips = af_strips(datasets.read_index("cinc2017"), datasets.BELT_RATE_HZ)
    scores = {
        "mitdb V sensitivity": class_tally(counts, "V").sensitivity,
        "mitdb V positive predictivity, F called V counted false": class_tally(
            counts, "V"
        ).predictivity,
        "mitdb S F1": class_tally(counts, "S").f1,
        "mitdb AF sensitivity by duration": 100 * seconds[1, 1] / seconds[1].sum(),
        "mitdb AF specificity by duration": 100 * seconds[0, 0] / seconds[0].sum(),
        "cinc2017 AF F1": strip_tally(strips).f1,
    }
    return {name: round(float(score), 1) for name, score in scores.items()}


def inside(time_s: np.ndarray, spans: list[Span], label: str) -> np.ndarray:
    return overlaps_any(time_s, time_s, [span for span in spans if span.label == label])
