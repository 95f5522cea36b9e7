"""Training scenes: 47 s of heart and noise through a recorder, with what the networks must say."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from ambeat.beats.features import FRAME_SAMPLES, FRAMES_PER_ROW, frame_features
from ambeat.dsp.band import ROW_SAMPLES, qrs_band
from ambeat.dsp.running import running_max, running_mean
from training.beats.hearts import RATE_HZ, SAMPLES, TIME_S, Heart, HeartMaker, log_uniform, sign
from training.beats.noises import NoiseMaker
from training.beats.sources import Source

_FRAME_CENTRES = np.arange(0, SAMPLES, FRAME_SAMPLES) + (FRAME_SAMPLES - 1) / 2
# A frame this near a beat must mark it; one a little farther may or may not.
_MARKS_WITHIN, _SILENT_BEYOND = 5.0, 10.0
_NOISE_RANGE = (0.01, 1.0)
# A beat invented in a pause hides it, so that costs more than any other error.
PAUSE_WEIGHT = 3


class SceneMaker:
    def __init__(self, sources: Sequence[Source], seed: int, *, noise_from_s: float) -> None:
        self._random = np.random.default_rng(seed)
        self._hearts = HeartMaker(sources, self._random)
        self._noises = NoiseMaker(self._random, from_s=noise_from_s)

    def make(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the features, and per frame: beat, offset, noise, no heart, the beat's weight."""
        heart, noise, ecg = self.record()
        features = frame_features(qrs_band(ecg, RATE_HZ))
        return features, _targets(heart, qrs_band(noise, RATE_HZ), ecg)

    def record(self) -> tuple[Heart, np.ndarray, np.ndarray]:
        """Return a heart, its noise, and the two as recorded."""
        if self._random.random() < 0.07:
            nowhere = np.zeros(SAMPLES, bool)
            heart = Heart(np.zeros(SAMPLES), np.empty(0), nowhere, nowhere)
            noise = 100 * self._noises.make(0.4, alone=True)
        else:
            heart = self._hearts.make()
            noise = self._noise_for(heart)
            if self._random.random() < 0.03:
                heart.ecg = self._ringing(heart)
            if not heart.paused.any() and self._random.random() < 0.16:
                noise = self._with_swings(heart, noise * log_uniform(self._random, 0.1, 1))
        return heart, noise, self._through_recorder(heart, noise)

    def _ringing(self, heart: Heart) -> np.ndarray:
        """Return the heart as a lead that passes only its sharpest parts would show it."""
        ecg = heart.ecg
        if heart.fibrillating.any() or not len(heart.beat_s):
            return ecg
        ecg = np.gradient(ecg) if self._random.random() < 0.3 else np.diff(ecg, 2, prepend=ecg[:2])
        around = np.rint(heart.beat_s * RATE_HZ).astype(int)[:, None] + np.arange(-6, 7)
        heights = np.ptp(ecg.take(around, mode="clip"), axis=1)
        # A wide beat may have all but vanished, and must not be taught as a beat.
        return ecg / np.median(heights) if heights.min() > 0.25 * np.median(heights) else heart.ecg

    def _with_swings(self, heart: Heart, noise: np.ndarray) -> np.ndarray:
        """Add the swings of dry electrodes. Where they reach a rail, the heart is lost."""
        random = self._random
        size = log_uniform(random, 3, 70)
        rail = size * log_uniform(random, 0.3, 3)
        return np.clip(heart.ecg + noise + size * self._noises.swings(), -rail, rail) - heart.ecg

    def _noise_for(self, heart: Heart) -> np.ndarray:
        random, noises = self._random, self._noises
        noise = random.normal(size=SAMPLES) * log_uniform(random, 0.0005, 0.02)
        way = random.random() * (2 if heart.paused.any() else 1)
        if way < 0.48:
            noise += noises.make(0.8) * _noise_rms(random.uniform(-7, 8))
        elif way < 0.62:
            noise += noises.make(0.5) * _noise_rms(random.uniform(-9, 12)) * noises.bursts()
        elif way < 0.66:
            noise += noises.make(0.3, alone=True) * log_uniform(random, 2, 60) * noises.bursts()
        elif way < 0.8 or way > 1.5:
            noise += noises.make(0.4) * _noise_rms(random.uniform(9, 30))
        if heart.paused.any() and random.random() < 0.7:
            loudest = 0.12 if random.random() < 0.85 else 3
            noise += (
                heart.paused * noises.make(0.5, alone=True) * log_uniform(random, 0.012, loudest)
            )
        if random.random() < 0.05:
            noise += noises.jolts()
        return noise

    def _through_recorder(self, heart: Heart, noise: np.ndarray) -> np.ndarray:
        """Add what recorders do: changes of gain, filters, clipping, coarse steps and gaps."""
        random = self._random
        ecg = heart.ecg * (1 + random.uniform(0, 0.2) * np.sin(TIME_S * random.uniform(1, 4)))
        if random.random() < 0.3:
            # A belt's high-pass, or a sharper QRS than the source's lead has.
            pole = np.exp(-2 * np.pi * log_uniform(random, 0.5, 3) / RATE_HZ)
            ecg = lfilter([1, -1], [1, -pole], ecg)
        ecg = ecg + noise
        if random.random() < 0.15:
            pole = np.exp(-2 * np.pi * random.uniform(15, 40) / RATE_HZ)
            ecg = lfilter([1 - pole], [1, -pole], ecg)
        if random.random() < 0.06:
            ecg = ecg * log_uniform(random, 2, 12) ** (sign(random) * self._noises.bursts())
        if random.random() < 0.05:
            ecg = np.clip(
                ecg, *np.quantile(ecg, [random.uniform(0, 0.03), random.uniform(0.97, 1)])
            )
        if random.random() < 0.1:
            step = log_uniform(random, 0.004, 0.05)
            ecg = np.rint(ecg / step) * step
        if random.random() < 0.07:
            first = max(0, int(random.integers(-1000, SAMPLES)))
            ecg[first : first + round(log_uniform(random, 20, 1500))] = np.nan
        return ecg


def _noise_rms(snr_db: float) -> float:
    return (10 ** (-snr_db / 10) / 8) ** 0.5


def _targets(heart: Heart, noise_band: np.ndarray, ecg: np.ndarray) -> np.ndarray:
    beats, missing = heart.beat_s * RATE_HZ, np.isnan(ecg)
    beats = beats[~missing[np.minimum(beats.astype(int), SAMPLES - 1)]]
    beats = np.concatenate([[-1e4], beats, [1e5]])
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, _FRAME_CENTRES)
    offset = beats[nearest] - _FRAME_CENTRES

    power = np.square(noise_band).mean(axis=1) * ~missing[::ROW_SAMPLES]
    noise = np.sqrt(running_mean(power, 2, 2)).repeat(FRAMES_PER_ROW)
    is_at_rail = (np.diff(ecg, append=np.nan) == 0) & (np.abs(ecg) > 2)
    buried = np.sqrt(power).repeat(FRAMES_PER_ROW) > 2.5
    buried |= is_at_rail.reshape(-1, FRAME_SAMPLES).all(axis=1)
    fibrillating = heart.fibrillating[::FRAME_SAMPLES]
    is_beat = (np.abs(offset) <= _MARKS_WITHIN) & ~buried
    no_heart = ~running_max(is_beat | fibrillating, 24, 24) & (noise > 0.15)
    undecided = (np.abs(offset) > _MARKS_WITHIN) & (np.abs(offset) < _SILENT_BEYOND)
    columns = (
        is_beat,
        np.clip(offset / FRAME_SAMPLES, -2, 2),
        np.log10(np.clip(noise, *_NOISE_RANGE)),
        no_heart,
        ~(undecided | fibrillating)
        * np.where(heart.paused[::FRAME_SAMPLES] & ~is_beat, PAUSE_WEIGHT, 1),
    )
    return np.stack(columns, axis=1, dtype=np.float32)
