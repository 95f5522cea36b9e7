"""Real and synthetic noise for training scenes."""

import numpy as np
from scipy.signal import lfilter

from training import datasets
from training.beats.hearts import RATE_HZ, SAMPLES, TIME_S, log_uniform, read_loop, sign
from training.beats.sources import SOURCE_RATE_HZ
from training.noise import calibration_pulses, eeg


class NoiseMaker:
    def __init__(self, random: np.random.Generator, *, from_s: float) -> None:
        self._random = random
        self._real = {}
        for kind in ("em", "ma", "bw"):
            noise, fs_hz = datasets.read_noise(kind)
            noise = datasets.resample(noise[round(from_s * fs_hz) :], fs_hz, SOURCE_RATE_HZ)
            # Forwards then backwards, so that it loops without a step.
            self._real[kind] = np.concatenate([noise, noise[::-1]]).T.astype(np.float32).copy()

    def make(self, motion_share: float, *, alone: bool = False) -> np.ndarray:
        """Return noise whose 1 s pieces have a mean variance of 1.

        Noise that will be ``alone``, or drown the heart, has no footsteps: a network taught to
        call a fast regular wave noise would hide ventricular tachycardia.
        """
        random = self._random
        if alone and random.random() < 0.12:
            imitate = calibration_pulses if random.random() < 0.6 else eeg
            return _standardised(imitate(random, SAMPLES, RATE_HZ))
        if random.random() < motion_share:
            noise = self._recorded("em")
        else:
            way = random.choice(5, p=[0.3, 0.1, 0.4 + 0.1 * alone, 0.1 * (not alone), 0.1])
            if way < 2:
                noise = self._recorded(("ma", "bw")[way])
            else:
                noise = (self._coloured, self._footsteps, self._pops)[way - 2]()
        noise = _standardised(noise)
        if random.random() < 0.25:
            other = self._recorded("ma") if random.random() < 0.6 else self._coloured()
            noise = _standardised(noise + log_uniform(random, 0.1, 1) * _standardised(other))
        return noise

    def bursts(self) -> np.ndarray:
        """Return a gain that is 1 in a few stretches and 0 between them."""
        gain = np.zeros(SAMPLES)
        for _ in range(self._random.integers(1, 5)):
            at_s, half_s = self._random.uniform(0, TIME_S[-1]), log_uniform(self._random, 0.3, 10)
            edge_s = log_uniform(self._random, 0.02, 0.5)
            gain = np.maximum(gain, np.clip((half_s - np.abs(TIME_S - at_s)) / edge_s, 0, 1))
        return gain

    def jolts(self) -> np.ndarray:
        """Return a few spikes, pulses and settling transients, up to 80 times a QRS."""
        random, noise = self._random, np.zeros(SAMPLES)
        for _ in range(random.integers(1, 4)):
            at, height = random.integers(SAMPLES), log_uniform(random, 4, 80) * sign(random)
            if random.random() < 0.5:
                noise[at : at + round(log_uniform(random, 1, 20))] += height
            else:
                noise[at:] += height * np.exp(
                    -TIME_S[: SAMPLES - at] / log_uniform(random, 0.05, 1.5)
                )
        return noise

    def swings(self) -> np.ndarray:
        """Return what dry electrodes do as they are gripped and shifted, with a height near 1."""
        random, noise = self._random, np.zeros(SAMPLES)
        places_s = random.uniform(0, TIME_S[-1], round(log_uniform(random, 1, 14)))
        if random.random() < 0.5:
            places_s[0] = random.uniform(-0.5, 1.5)
        is_recorded = random.random() < 0.4
        for at_s in places_s:
            half_s = log_uniform(random, 0.15, 2.5)
            if is_recorded:
                gain = np.clip((half_s - np.abs(TIME_S - at_s)) / random.uniform(0.05, 0.4), 0, 1)
                swing = _low_passed(self._recorded("em"), log_uniform(random, 2, 20))
                noise += gain * _standardised(swing) * log_uniform(random, 0.15, 0.7)
                continue
            kicks = np.zeros(SAMPLES)
            at = (at_s + random.uniform(-half_s, half_s, 1 + random.poisson(3 * half_s))) * RATE_HZ
            kicks[np.clip(at, 0, SAMPLES - 1).astype(int)] = random.normal(size=len(at))
            swing = lfilter([1], [1, -np.exp(-1 / RATE_HZ / log_uniform(random, 0.06, 1))], kicks)
            noise += _low_passed(swing, log_uniform(random, 1.5, 30))
        return noise

    def _recorded(self, kind: str) -> np.ndarray:
        random = self._random
        channels = self._real[kind]
        speed = log_uniform(random, 0.75, 1.35) * SOURCE_RATE_HZ
        positions = random.uniform(0, channels.shape[1]) + TIME_S * speed
        # The first channel of the motion record is the sharper, and the harder to tell from beats.
        first = int(random.random() < 0.3)
        noise = read_loop(channels[first], positions)
        if random.random() < 0.3:
            elsewhere = random.choice([0, random.uniform(0, channels.shape[1])])
            noise += random.uniform(-0.8, 0.8) * read_loop(
                channels[1 - first], positions + elsewhere
            )
        return noise * sign(random)

    def _coloured(self) -> np.ndarray:
        random = self._random
        white = (
            random.normal(size=SAMPLES) if random.random() < 0.8 else random.laplace(size=SAMPLES)
        )
        if random.random() < 0.25:
            white *= np.exp(np.sin(TIME_S * random.uniform(2, 15)) * random.uniform(0.3, 1))
        way = random.random()
        if way < 0.3:
            return white
        frequency_hz = np.maximum(np.fft.rfftfreq(SAMPLES, 1 / RATE_HZ), 0.1)
        if way < 0.6:
            gain = frequency_hz ** -random.uniform(0.2, 1.3)
        else:
            low_hz = log_uniform(random, 0.3, 20)
            high_hz = max(low_hz * log_uniform(random, 2.5, 20), 2)
            gain = (
                (1 + (low_hz / frequency_hz) ** 6) * (1 + (frequency_hz / high_hz) ** 6)
            ) ** -0.5
        return np.fft.irfft(np.fft.rfft(white) * gain)

    def _footsteps(self) -> np.ndarray:
        random = self._random
        wobble = np.cumsum(random.normal(size=SAMPLES)) * 0.02
        phase = np.pi * random.uniform(1.2, 3.0) * TIME_S + wobble
        heights = random.random(8) * [0.5, 1.5, 0.3, 0.4, 0.1, 0.2, 0.05, 0.1]
        harmonics = np.arange(1, 9)[:, None] * phase + random.uniform(0, 7, (8, 1))
        steps = heights @ np.sin(harmonics.astype(np.float32))
        return steps + 0.3 * steps.std() * _standardised(self._recorded("em"))

    def _pops(self) -> np.ndarray:
        random = self._random
        kicks = random.normal(size=SAMPLES) * (
            random.random(SAMPLES) < log_uniform(random, 0.003, 0.04)
        )
        if random.random() < 0.4:  # contact comes and goes
            kicks += np.roll(-kicks, random.integers(10, 60))
        decay = np.exp(-1 / RATE_HZ / log_uniform(random, 0.05, 1))
        return lfilter([1], [1, -decay], kicks + 0.003 * random.normal(size=SAMPLES))


def _low_passed(noise: np.ndarray, corner_hz: float) -> np.ndarray:
    pole = np.exp(-2 * np.pi * corner_hz / RATE_HZ)
    return lfilter([(1 - pole) ** 2], [1, -2 * pole, pole**2], noise)


def _standardised(noise: np.ndarray) -> np.ndarray:
    return (noise - noise.mean()) / np.sqrt(noise.reshape(-1, 128).var(axis=1).mean())
