"""Artifact to add to training signals. Real noise comes from after the scored first 5 min."""

from functools import cache

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

from training.datasets import read_noise, resample

SCORED_NOISE_S = 300
_STRETCHES = (0.6, 0.72, 0.85, 0.93, 1.0, 1.08, 1.2, 1.4)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def real_noise(rng: np.random.Generator, kind: str, count: int, fs_hz: float) -> np.ndarray:
    """Return a random mix of two stretches, with a mean variance over 1 s pieces of about 1."""
    bank = _noise_bank(kind, fs_hz)
    first, second = (bank[at : at + count] for at in rng.integers(len(bank) - count, size=2))
    angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.5 else np.pi * rng.integers(2)
    mixed = np.cos(angle) * first + np.sin(angle) * second
    return mixed[::-1] if rng.random() < 0.15 else mixed


def hiss(rng: np.random.Generator, count: int, fs_hz: float) -> np.ndarray:
    """Return simulated muscle noise of variance about 1, whose strength swells and fades."""
    bank = _hiss_bank(fs_hz)
    at = rng.integers(len(bank) - count)
    knots = np.exp(rng.normal(0, 0.5, 2 + round(count / fs_hz)))
    return bank[at : at + count] * np.interp(
        np.linspace(0, len(knots) - 1, count), range(len(knots)), knots
    )


def calibration_pulses(rng: np.random.Generator, count: int, fs_hz: float) -> np.ndarray:
    """Return a recorder's square wave, of height 1, through its high-pass."""
    cycles = np.arange(count) / fs_hz * log_uniform(rng, 0.5, 5)
    pulses = 1.0 * (cycles % 1 < rng.uniform(0.12, 0.6))
    pole = np.exp(-2 * np.pi * log_uniform(rng, 0.02, 1) / fs_hz)
    return lfilter([1, -1], [1, -pole], pulses) + rng.normal(0, log_uniform(rng, 5e-4, 0.01), count)


def eeg(rng: np.random.Generator, count: int, fs_hz: float) -> np.ndarray:
    """Return a falling spectrum of variance 1, plus an alpha rhythm that swells and fades."""
    pole = np.exp(-2 * np.pi * log_uniform(rng, 0.2, 4) / fs_hz)
    slow = lfilter([1], [1, -pole], rng.normal(size=count))
    radius = np.exp(-np.pi * rng.uniform(0.4, 1) / fs_hz)
    angle = 2 * np.pi * rng.uniform(8, 13) / fs_hz
    alpha = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], rng.normal(size=count))
    return slow / slow.std() + rng.uniform(0, 1.5) * alpha / alpha.std()


def without_beats(signal: np.ndarray, fs_hz: float, beat_s: np.ndarray) -> np.ndarray:
    """Return the artifact that is left of a recording once its beats are taken out."""
    time_s = np.arange(len(signal)) / fs_hz
    before, after = round(0.385 * fs_hz), round(0.577 * fs_hz)
    nearest = np.searchsorted(0.6 * beat_s[1:] + 0.4 * beat_s[:-1], time_s)
    phase = np.clip(np.rint((time_s - beat_s[nearest]) * fs_hz), -before, after).astype(int)
    # The mean at each phase of each 40 beats is their template.
    cell = nearest // 40 * (before + after + 1) + phase + before
    rest = signal - (np.bincount(cell, signal) / np.maximum(np.bincount(cell), 1))[cell]
    # What is left of a QRS complex would pass for a beat, so it is bridged.
    is_clear = np.abs(phase) > 0.05 * fs_hz
    return np.interp(time_s, time_s[is_clear], rest[is_clear])


def arch(count: int) -> np.ndarray:
    """Return a parabola of height 1."""
    return 1 - np.linspace(-1, 1, count + 2)[1:-1] ** 2


@cache
def _noise_bank(kind: str, fs_hz: float) -> np.ndarray:
    channels, noise_hz = read_noise(kind)
    second = round(fs_hz)
    parts = []
    for channel in channels[round(SCORED_NOISE_S * noise_hz) :].T:
        for stretch in _STRETCHES:
            part = resample(channel - channel.mean(), noise_hz, round(fs_hz * stretch))
            pieces = part[: len(part) // second * second].reshape(-1, second)
            parts.append(part / np.sqrt(pieces.var(axis=1).mean()))
    return np.concatenate(parts)


@cache
def _hiss_bank(fs_hz: float) -> np.ndarray:
    rng = np.random.default_rng(0)
    parts = []
    for band_hz in ((2, 25), (5, 40), (10, 60), (20, 60), (1, 60)):
        band = butter(1, band_hz, "bandpass", fs=fs_hz, output="sos")
        part = sosfilt(band, rng.normal(size=round(600 * fs_hz)))
        parts.append(part / part.std())
    return np.concatenate(parts)
