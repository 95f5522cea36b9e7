"""The real recordings that training draws on, at one rate and with whatever labels they have."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import wfdb

from ambeat.beats import detect_beats
from training import datasets
from training.rhythm.split import fold_of

RATE_HZ = 260.0
UNKNOWN = -1
_BUNDLE_BRANCH_BLOCK = ("109", "118", "124", "207")
_BORDERLINE_WIDTH = ("108", "203", "230")


class Target(IntEnum):
    """The order of the class network's outputs."""

    N = 0
    S = 1
    V = 2
    F = 3
    PACED = 4
    NO_BEAT = 5


@dataclass(frozen=True, eq=False)
class Source:
    """``leads`` has shape (leads, samples). ``wide`` and ``af`` are 1, 0 or `UNKNOWN`.

    ``target`` and ``af`` hold one value per beat, and ``wide`` describes the conducted beats.
    """

    folder: str
    name: str
    fold: int
    leads: np.ndarray
    beat_s: np.ndarray
    target: np.ndarray
    af: np.ndarray
    wide: int

    def draw_lead(self, rng: np.random.Generator) -> np.ndarray:
        """Return weights over the leads: the usual one, another, or a new one between two."""
        weights = np.zeros(len(self.leads), np.float32)
        draw = rng.random()
        if len(weights) > 2:
            weights[1 if draw < 0.3 else rng.integers(len(weights))] = 1
        elif len(weights) == 1 or draw < 0.45:
            weights[0] = 1
        else:
            angle = np.pi / 2 if draw < 0.55 else rng.normal(0, 0.8)
            weights[:] = np.cos(angle), np.sin(angle)
        return weights


def load_sources() -> list[Source]:
    annotated = [
        _annotated(folder, name)
        for folder in ("mitdb", "qtdb", "exercise")
        for name in datasets.record_names(folder, "atr")
    ]
    strips = [_strip(row["record"], row["rhythm"]) for row in datasets.read_index("cinc2017")]
    return annotated + strips + [_resting(name) for name in datasets.record_names("ludb")]


def _leads(folder: str, name: str) -> np.ndarray:
    signals, fs_hz = datasets.read_signals(folder, name)
    signals = signals[:, :1] if folder == "exercise" else signals
    signals = np.nan_to_num(signals - np.nanmedian(signals, axis=0))
    return np.ascontiguousarray(datasets.resample(signals, fs_hz, RATE_HZ).T, dtype=np.float32)


def _annotated(folder: str, name: str) -> Source:
    record = datasets.read_labelled(folder, name)
    target = np.array(["NSVFQ".index(label) for label in record.beat_label], np.int8)
    if name not in datasets.PACED_RECORDS:
        target[target == Target.PACED] = UNKNOWN
    beat_s, af = record.beat_s, np.zeros(len(target), np.int8)
    for span in record.rhythms:
        inside = (beat_s >= span.start_s) & (beat_s < span.end_s)
        af[inside] = {"AFIB": 1, "AFL": UNKNOWN}.get(span.label, 0)
    # Each flutter wave stands as a ventricular beat, so that none is taught as "no beat".
    for span in record.flutter:
        waves_s = np.arange(span.start_s, span.end_s, 0.2)
        at = np.searchsorted(beat_s, waves_s)
        beat_s, target = np.insert(beat_s, at, waves_s), np.insert(target, at, Target.V)
        af = np.insert(af, at, 0)
    wide = UNKNOWN if folder == "qtdb" or name in _BORDERLINE_WIDTH else 0
    wide = 1 if name in _BUNDLE_BRANCH_BLOCK else wide
    leads = _leads(folder, name)
    return Source(folder, name, fold_of(folder, name), leads, beat_s, target, af, wide)


def _strip(name: str, rhythm: str) -> Source:
    target, wide = (Target.N, 0) if rhythm == "N" else (UNKNOWN, UNKNOWN)
    return _whole("cinc2017", name, target=target, af=int(rhythm == "A"), wide=wide)


def _resting(name: str) -> Source:
    notes = " ".join(wfdb.rdheader(str(datasets.DATA_DIR / "ludb" / name)).comments)
    is_paced = "ventricular pacing" in notes
    is_plain = "Rhythm: Sinus" in notes and "extrasystole" not in notes
    return _whole(
        "ludb",
        name,
        target=Target.PACED if is_paced else Target.N if is_plain else UNKNOWN,
        af=UNKNOWN if "flutter" in notes or is_paced else int("fibrillation" in notes),
        wide=int("Complete" in notes or is_paced),
    )


def _whole(folder: str, name: str, *, target: int, af: int, wide: int) -> Source:
    """Return a short recording that has one label for all its beats, which are detected."""
    leads = _leads(folder, name)
    beat_s = detect_beats(leads[min(1, len(leads) - 1)], RATE_HZ)
    targets, afs = (np.full(len(beat_s), value, np.int8) for value in (target, af))
    return Source(folder, name, fold_of(folder, name), leads, beat_s, targets, afs, wide)
