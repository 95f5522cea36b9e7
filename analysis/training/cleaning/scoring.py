"""How much artifact a cleaner removes from real ECG, and how much of the ECG it spoils."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

from training import datasets
from training.noise import SCORED_NOISE_S, arch

Cleaner = Callable[[np.ndarray, float], np.ndarray]

SNR_DB = 6.0
_MINUTE_S = 60
_QRS_REACH_S = 0.1


@dataclass(frozen=True, eq=False)
class Reference:
    """One minute of a `mitdb` record, high-passed at 0.5 Hz."""

    name: str
    ecg_mv: np.ndarray
    fs_hz: float
    beat_s: np.ndarray
    beat_label: np.ndarray


@cache
def read_reference(name: str, start_s: float = 60.0) -> Reference:
    record = datasets.read_labelled("mitdb", name)
    first, stop = (round(at_s * record.fs_hz) for at_s in (start_s, start_s + _MINUTE_S))
    high_pass = butter(2, 0.5, "highpass", fs=record.fs_hz, output="sos")
    ecg_mv = sosfiltfilt(high_pass, record.ecg_mv[first:stop])
    beat_s = record.beat_s - start_s
    inside = (beat_s > 0.5) & (beat_s < _MINUTE_S - 0.5)
    return Reference(name, ecg_mv, record.fs_hz, beat_s[inside], record.beat_label[inside])


def all_references() -> list[Reference]:
    return [read_reference(name) for name in datasets.scored_mitdb_names()]


def artifact_for(reference: Reference, kind: str) -> np.ndarray:
    """Return ``parabola``, ``bursts``, or steady ``em``, ``ma`` or ``bw``; seeded by the record."""
    rng = np.random.default_rng(int(reference.name))
    count, fs_hz = len(reference.ecg_mv), reference.fs_hz
    if kind == "parabola":
        return parabolas(rng, count, fs_hz, 12, 1.75)
    first = rng.integers(round(SCORED_NOISE_S * fs_hz) - count)
    noise = datasets.read_noise("em" if kind == "bursts" else kind)[0][first : first + count, 0]
    noise = datasets.scale_noise(noise, reference.ecg_mv, fs_hz, reference.beat_s, SNR_DB)
    if kind == "bursts":
        starts_s = rng.uniform(0, 17, (3, 1)) + np.array([[0], [20], [40]])
        noise *= (np.abs(np.arange(count) / fs_hz - starts_s - 1.5) < 1.5).any(axis=0)
    return noise


def parabolas(
    rng: np.random.Generator, count: int, fs_hz: float, arches: int, sd_mv: float
) -> np.ndarray:
    """Return Strasser's model of artifact: arches of 0.1 to 1.5 s with normal heights."""
    artifact_mv = np.zeros(count)
    for _ in range(arches):
        shape = arch(round(rng.uniform(0.1, 1.5) * fs_hz))
        first = rng.integers(count - len(shape))
        artifact_mv[first : first + len(shape)] += shape * rng.normal(0, sd_mv)
    return artifact_mv


def error_reduction(cleaner: Cleaner, references: Iterable[Reference], kind: str) -> float:
    """Return the error's variance before cleaning over its variance after, pooled."""
    before = after = 0.0
    for reference in references:
        artifact_mv = artifact_for(reference, kind)
        cleaned_mv = cleaner(reference.ecg_mv + artifact_mv, reference.fs_hz)
        before += artifact_mv.var()
        after += (cleaned_mv - reference.ecg_mv).var()
    return float(before / after)


def harm_and_v_kept(
    cleaner: Cleaner, references: Iterable[Reference], kind: str | None = None
) -> tuple[float, float]:
    """Return in percent the median RMS change, and the V beats that keep 90% of their height."""
    changes, kept = [], []
    for reference in references:
        ecg_mv, fs_hz = reference.ecg_mv, reference.fs_hz
        cleaned_mv = cleaner(ecg_mv + artifact_for(reference, kind) if kind else ecg_mv, fs_hz)
        changes.append(np.linalg.norm(cleaned_mv - ecg_mv) / np.linalg.norm(ecg_mv))
        v_s = reference.beat_s[reference.beat_label == "V"]
        kept.extend(heights(cleaned_mv, fs_hz, v_s) >= 0.9 * heights(ecg_mv, fs_hz, v_s))
    return 100 * float(np.median(changes)), 100 * float(np.mean(kept))


def heights(ecg_mv: np.ndarray, fs_hz: float, beat_s: np.ndarray) -> np.ndarray:
    """Return each QRS complex's height from trough to peak."""
    reach = round(_QRS_REACH_S * fs_hz)
    around = np.rint(beat_s * fs_hz).astype(int)[:, None] + np.arange(-reach, reach + 1)
    return np.ptp(ecg_mv[around], axis=1)
