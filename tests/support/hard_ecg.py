"""Hard cases for beat detection, built otherwise than the training scenes are."""

import numpy as np
from scipy.signal import butter, sosfilt

from training.datasets import read_labelled, read_noise, resample

FS_HZ = 130.0
# Offset from the R peak, width and height of each wave.
NARROW = ((-0.025, 0.009, -0.12), (0.0, 0.011, 1.1), (0.028, 0.01, -0.25))
WIDE = ((0.0, 0.035, 1.5), (0.075, 0.035, -0.6))
NOISE_KINDS = ("white", "pink", "brown", "qrs_band", "uniform", "em", "ma", "bw")


def waves(time_s, at_s, shape):
    ecg_mv = np.zeros(len(time_s))
    for centre_s in at_s:
        near = slice(*np.searchsorted(time_s, [centre_s - 0.7, centre_s + 0.7]))
        for offset_s, width_s, height_mv in shape:
            ecg_mv[near] += height_mv * np.exp(
                -(((time_s[near] - centre_s - offset_s) / width_s) ** 2) / 2
            )
    return ecg_mv


def drawn_ecg(beat_s, duration_s, *, fs_hz=FS_HZ, qrs=NARROW, p_mv=0.15, t_mv=0.3, noise_mv=0.01):
    """Return simulated ECG with beats at the given times."""
    time_s = np.arange(round(duration_s * fs_hz)) / fs_hz
    pace = min(np.median(np.diff(beat_s)), 1.4) ** 0.5
    shape = (*qrs, (-0.17 * pace, 0.022, p_mv), (0.28 * pace, 0.05 * pace, t_mv))
    noise = np.random.default_rng(0).normal(0, noise_mv, len(time_s))
    return waves(time_s, beat_s, shape) + noise


def steady_ecg(bpm=70, duration_s=60, **options):
    beat_s = np.arange(0.6, duration_s - 0.4, 60 / bpm)
    return drawn_ecg(beat_s, duration_s, **options), beat_s


def noise(kind, duration_s, seed=0):
    """Return noise of unit size at 130 Hz. The recorded kinds last at most 300 s."""
    count, random = round(duration_s * FS_HZ), np.random.default_rng(seed)
    white = random.normal(size=count)
    if kind in ("em", "ma", "bw"):
        recorded, fs_hz = read_noise(kind)
        samples = np.roll(resample(recorded[: round(300 * fs_hz), 0], fs_hz), -3001 * seed)[:count]
    else:
        spectrum = np.fft.rfft(white)
        samples = {
            "white": white,
            "pink": np.fft.irfft(spectrum / np.sqrt(1 + np.arange(len(spectrum))), count),
            "brown": np.cumsum(white),
            "qrs_band": sosfilt(butter(2, (5, 15), "band", fs=FS_HZ, output="sos"), white),
            "uniform": random.uniform(-1, 1, count),
        }[kind]
    return (samples - samples.mean()) / samples.std()


def real_ecg(name, start_s=60, duration_s=60):
    """Return a stretch of a MIT-BIH record at 130 Hz, and its beats."""
    record = read_labelled("mitdb", name)
    part_mv = record.ecg_mv[round(start_s * 360) : round((start_s + duration_s) * 360)]
    beat_s = record.beat_s - start_s
    return resample(part_mv, 360), beat_s[(beat_s >= 0) & (beat_s < duration_s)]


def with_pause(ecg_mv, beat_s, length_s, *, p_mv=0.0, kind="white", noise_mv=0.02, at_s=30):
    """Open a pause after a beat's T wave. Return the signal, its beats and the pause's ends."""
    last = np.searchsorted(beat_s, at_s)
    cut = round((0.4 * beat_s[last] + 0.6 * beat_s[last + 1]) * FS_HZ)
    count = round((length_s - beat_s[last + 1] + beat_s[last]) * FS_HZ)
    time_s = np.arange(count) / FS_HZ
    filling_mv = waves(time_s, np.arange(0.2, time_s[-1], 0.8), [(0, 0.025, p_mv)])
    filling_mv += ecg_mv[cut] + noise_mv * noise(kind, count / FS_HZ, seed=last)
    beat_s = np.where(beat_s > beat_s[last], beat_s + count / FS_HZ, beat_s)
    return np.insert(ecg_mv, cut, filling_mv), beat_s, beat_s[last : last + 2]


def between(time_s, start_s, end_s):
    return time_s[(time_s > start_s) & (time_s < end_s)]


def real_wide_run(name, count=100):
    """Return one of a record's ventricular beats repeated at 200 bpm, and the beats' times."""
    record = read_labelled("mitdb", name)
    at = round(record.beat_s[record.beat_label == "V"][3] * 360)
    beat_mv = record.ecg_mv[at - 40 : at + 68]
    beat_mv = beat_mv - np.linspace(beat_mv[0], beat_mv[-1], len(beat_mv))
    return resample(np.tile(beat_mv, count), 360), 0.3 * np.arange(count) + 40 / 360


def damaged(ecg_mv, damage):
    """Return a copy with one of `DAMAGES`, and from when to when it lasts."""
    start_s, end_s, change = DAMAGES[damage]
    broken_mv, span = ecg_mv.copy(), slice(round(start_s * FS_HZ), round(end_s * FS_HZ))
    broken_mv[span] = change(ecg_mv[span], 50 * np.ptp(ecg_mv[:400]))
    return broken_mv, start_s, end_s


def _settling(part_mv, huge_mv):
    return part_mv + huge_mv * np.exp(-np.linspace(0, 9, len(part_mv)))


DAMAGES = {
    "one NaN": (40, 40.008, lambda *_: np.nan),
    "long gap": (20, 65, lambda *_: np.nan),
    "flat start": (0, 30, lambda *_: 0.0),
    "noisy start": (0, 30, lambda _, huge_mv: huge_mv / 5 * noise("white", 30)),
    "spike": (40, 40.008, lambda _, huge_mv: huge_mv),
    "pulse": (40.3, 40.4, lambda _, huge_mv: -huge_mv),
    "settling at the start": (0, 3, _settling),
    "settling": (40, 43, _settling),
}
PAUSE_FILLINGS = {
    "white noise": {"noise_mv": 0.03},
    "P waves": {"p_mv": 0.15},
    "tall P waves": {"p_mv": 0.25, "noise_mv": 0.005},
    "muscle noise": {"kind": "ma", "noise_mv": 0.05},
    "baseline wander": {"kind": "bw", "noise_mv": 0.1},
    "electrode motion": {"kind": "em", "noise_mv": 0.05},
}
