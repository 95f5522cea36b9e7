"""A drawn ECG whose marks are known exactly, for tests of cleaning and waves. It is simulated."""

import numpy as np

# Centre, width and height of Q, R and S.
_BELLS = [(-0.028, 0.008, -0.1), (0, 0.011, 1.1), (0.028, 0.009, -0.25)]


def drawn_ecg(duration_s, fs_hz, *, bpm=66, p_s=-0.16, t_s=0.26, t_mv=0.3, st_mv=0.0, p_mv=0.14):
    """Return the signal and its beat times."""
    time_s = np.arange(round(duration_s * fs_hz)) / fs_hz
    count = np.arange(int((duration_s - 1.3) * bpm / 60) + 1)
    beat_s = 0.6 + (count + 0.03 * np.sin(count)) * 60 / bpm
    offset_s = np.arange(-0.5, 0.8, 0.0005)
    bells = [(p_s, 0.022, p_mv), *_BELLS, (t_s, 0.17 * t_s, t_mv)]
    shape = sum(mv * np.exp(-0.5 * ((offset_s - at) / width) ** 2) for at, width, mv in bells)
    shape += np.interp(offset_s, [0.025, 0.045, 0.2, 0.3], [0, st_mv, st_mv, 0])
    ecg_mv = np.random.default_rng(0).normal(0, 0.002, len(time_s))
    for at_s in beat_s:
        near = slice(*np.searchsorted(time_s, [at_s - 0.5, at_s + 0.8]))
        ecg_mv[near] += np.interp(time_s[near] - at_s, offset_s, shape)
    return ecg_mv, beat_s


def damaged(ecg_mv, fs_hz, fault):
    """Return a copy with one fault, and the time that the fault covers."""
    ecg_mv, time_s = ecg_mv.copy(), np.arange(len(ecg_mv)) / fs_hz
    at = round(20 * fs_hz)
    if fault == "one_nan":
        ecg_mv[at] = np.nan
    elif fault == "spike":
        ecg_mv[at] += 60
    elif fault == "long_gap":
        ecg_mv[at : round(45 * fs_hz)] = np.nan
        return ecg_mv, (20, 45)
    elif fault == "flat_start":
        ecg_mv[:at] = 0
    elif fault == "noisy_start":
        ecg_mv[:at] += np.random.default_rng(1).normal(0, 2, at)
    else:
        ecg_mv[at:] += 60 * np.exp(-(time_s[at:] - 20) / 0.3)
        return ecg_mv, (20, 21.5)
    return ecg_mv, (0 if fault.endswith("start") else 20, 20)


FAULTS = ("one_nan", "spike", "long_gap", "flat_start", "noisy_start", "settling")
