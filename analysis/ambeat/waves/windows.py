"""Cutting each beat onto a common time grid, with a template of the similar beats around it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.dsp.conditioning import near_rate, without_baseline, without_hum
from ambeat.dsp.filters import low_pass_kernel

STEP_S = 0.008
# From 0.56 s before the beat, for a long PR, to 0.84 s after it, for a long QT.
GRID_S = np.arange(-70, 106) * STEP_S
FINE_RATE_HZ = 250.0
LOW_PASS_HZ = 44.0
_QRS = np.abs(GRID_S) <= 0.1
_P_TO_T = (GRID_S > -0.3) & (GRID_S < 0.45)
_NEIGHBOURS = 10
_NEIGHBOUR_REACH_S = 15.0
_LONGEST_RR_S = 2.0


@dataclass(frozen=True, eq=False)
class BeatWindows:
    """Rows of samples on ``GRID_S``, and the rhythm around each row's beat."""

    beats: np.ndarray
    templates: np.ndarray
    rr_before_s: np.ndarray
    rr_after_s: np.ndarray
    irregularity: np.ndarray


def wave_band(ecg_mv: np.ndarray, fs_hz: float) -> tuple[np.ndarray, float]:
    """Return the signal in the band that a belt keeps, at a rate fit for linear interpolation."""
    steady_mv = without_hum(without_baseline(ecg_mv - ecg_mv[0], fs_hz), fs_hz)
    fine_mv, ratio = near_rate(steady_mv, fs_hz, FINE_RATE_HZ)
    return low_passed(fine_mv), fs_hz * float(ratio)


def low_passed(fine_mv: np.ndarray) -> np.ndarray:
    kernel = _low_pass()
    return np.convolve(np.pad(fine_mv, len(kernel) // 2, mode="edge"), kernel, "valid")


def cut_windows(fine_mv: np.ndarray, rate_hz: float, beat_s: np.ndarray) -> BeatWindows:
    """Cut every beat out of the result of `wave_band`."""
    at = (beat_s[:, None] + GRID_S) * rate_hz
    beats = np.interp(at, np.arange(len(fine_mv)), fine_mv)
    before_s, after_s = rr_around(beat_s)
    templates = _templates(beats, beat_s, before_s)
    return BeatWindows(beats, templates, before_s, after_s, rr_irregularity(beat_s))


def rr_around(beat_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the interval before and after each beat. An end beat borrows its one interval."""
    if len(beat_s) < 2:
        return np.ones(len(beat_s)), np.ones(len(beat_s))
    rr_s = np.diff(beat_s).clip(0.1, _LONGEST_RR_S)
    return np.append(rr_s[0], rr_s), np.append(rr_s, rr_s[-1])


def rr_irregularity(beat_s: np.ndarray) -> np.ndarray:
    """Return the median relative change from one interval to the next around each beat."""
    if len(beat_s) < 3:
        return np.zeros(len(beat_s))
    change = np.abs(np.diff(np.log(np.diff(beat_s).clip(0.1, _LONGEST_RR_S))))
    padded = np.pad(change, _NEIGHBOURS + 1, mode="symmetric")
    return np.sort(sliding_window_view(padded, 2 * _NEIGHBOURS + 1), axis=1)[:, _NEIGHBOURS]


def qrs_height(rows: np.ndarray) -> np.ndarray:
    return np.ptp(rows[:, _QRS], axis=1)


def without_trend(rows: np.ndarray) -> np.ndarray:
    """Subtract each row's best straight line."""
    ramp = np.linspace(-1, 1, rows.shape[1])
    slope = rows @ ramp / (ramp @ ramp)
    return rows - rows.mean(axis=1, keepdims=True) - slope[:, None] * ramp


def _templates(beats: np.ndarray, beat_s: np.ndarray, rr_before_s: np.ndarray) -> np.ndarray:
    """Return each beat's template: a weighted mean of neighbours with a like QRS and timing.

    A second pass gives noisy neighbours less weight. A beat that is like no other is its own
    template, so an ectopic beat does not take on its neighbours' P wave.
    """
    near = np.arange(len(beats))[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    exists = (near >= 0) & (near < len(beats))
    near = near.clip(0, len(beats) - 1)
    slopes = np.diff(beats[:, _QRS])
    power = (slopes**2).sum(axis=1) + np.finfo(float).tiny
    likeness = 2 * np.einsum("bs,bns->bn", slopes, slopes[near]) / (power[:, None] + power[near])
    timing = 0.15 + np.exp(-((np.log(rr_before_s[near] / rr_before_s[:, None]) / 0.25) ** 2))
    weights = np.clip((likeness - 0.65) / 0.2, 0, 1) * timing * exists
    weights *= np.abs(beat_s[near] - beat_s[:, None]) < _NEIGHBOUR_REACH_S
    weights[:, _NEIGHBOURS] = 1.15
    neighbours = beats[near]

    def average(weights: np.ndarray) -> np.ndarray:
        return ((weights / weights.sum(axis=1, keepdims=True))[:, None] @ neighbours)[:, 0]

    unrest = without_trend((beats - average(weights))[:, _P_TO_T]).var(axis=1)
    return average(weights / (unrest / power + 1e-3)[near])


@cache
def _low_pass() -> np.ndarray:
    return low_pass_kernel(np.hamming(25), 2 * LOW_PASS_HZ / FINE_RATE_HZ)
