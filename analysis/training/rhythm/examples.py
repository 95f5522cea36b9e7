"""Training windows: real or spliced signal, made worse, with the beats that a detector finds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from ambeat.dsp.band import band_rate_hz, qrs_band
from ambeat.quality import EPOCH_S, Grade, survey
from ambeat.rhythm.features.morphology import BeatContext
from training import datasets
from training.rhythm.sources import RATE_HZ, UNKNOWN, Source, Target
from training.rhythm.splice import Splicer
from training.rhythm.split import FOLDS

_WINDOW_S = 60.0
# The motion benchmark adds the noise before this time.
_SCORED_NOISE_S = 300.0
# Calling the rate something else stretches time for free.
_CLAIMED_RATES_HZ = RATE_HZ * np.arange(13, 20) / 16
_MATCH_S = 0.13


@dataclass(frozen=True, eq=False)
class Example:
    """``targets`` has a row per beat: its class, whether it is wide, and whether it is in AF."""

    folder: str
    fold: int
    context: BeatContext
    doubt: np.ndarray
    targets: np.ndarray


class ExampleMaker:
    def __init__(self, sources: list[Source], seed: int) -> None:
        self._sources, self._rng = sources, np.random.default_rng(seed)
        self._noise = {}
        for kind in ("em", "ma", "bw"):
            noise, fs_hz = datasets.read_noise(kind)
            self._noise[kind] = datasets.resample(
                noise[round(_SCORED_NOISE_S * fs_hz) :], fs_hz, RATE_HZ
            ).T.astype(np.float32)

    def make(self, *, spliced: int, real: int, strip_copies: int) -> Iterator[Example]:
        for source, start_s, end_s, noise_chance in self._windows(spliced, real, strip_copies):
            example = self._example(source, start_s, end_s, noise_chance)
            if example is not None:
                yield example

    def _windows(
        self, spliced: int, real: int, strip_copies: int
    ) -> Iterator[tuple[Source, float, float, float]]:
        rng = self._rng
        for fold in range(FOLDS):
            splicer = Splicer([source for source in self._sources if source.fold == fold], rng)
            for _ in range(spliced // FOLDS):
                yield splicer.draw(_WINDOW_S), 0.0, _WINDOW_S, 0.45
        long = [source for source in self._sources if source.folder not in ("cinc2017", "ludb")]
        # People with ectopy, and the minutes that hold it, are drawn more often.
        weight = np.array([3 + np.isin(source.target, (1, 2, 3)).sum() ** 0.4 for source in long])
        for index in rng.choice(len(long), real, p=weight / weight.sum()):
            source = long[index]
            rare_s = source.beat_s[source.target == rng.choice(4, p=[0.35, 0.3, 0.3, 0.05])]
            middle_s = rng.choice(rare_s if len(rare_s) > 3 else source.beat_s)
            start_s = max(0.0, middle_s - rng.uniform(0.2, 0.8) * _WINDOW_S)
            yield source, start_s, start_s + _WINDOW_S, 0.45
        for source in self._sources:
            if source.folder in ("cinc2017", "ludb"):
                for _ in range(strip_copies):
                    start_s = rng.uniform(0, 0.15) * source.leads.shape[1] / RATE_HZ
                    yield source, start_s, start_s + _WINDOW_S, 0.15

    def _example(
        self, source: Source, start_s: float, end_s: float, noise_chance: float
    ) -> Example | None:
        rng, first = self._rng, round(start_s * RATE_HZ)
        signal = source.draw_lead(rng) @ source.leads[:, first : round(end_s * RATE_HZ)]
        position = source.beat_s * RATE_HZ - first
        inside = np.flatnonzero((position >= 0) & (position < len(signal)))
        if len(inside) < 5:
            return None
        signal = self._worsen(signal, position[inside], noise_chance)
        fs_hz = float(_CLAIMED_RATES_HZ[rng.binomial(6, 0.5)])
        true_s = position[inside] / fs_hz
        beat_s, joined, doubt = self._detect(signal, fs_hz, true_s)
        if len(beat_s) < 5:
            return None

        nearest = np.abs(beat_s[:, None] - true_s).argmin(axis=1)
        target, af = source.target[inside[nearest]], source.af[inside[nearest]]
        wide = np.where(np.isin(target, (Target.V, Target.PACED)), 1, source.wide)
        is_false = np.abs(beat_s - true_s[nearest]) > _MATCH_S
        target[is_false & (target != UNKNOWN)] = Target.NO_BEAT
        wide[is_false | (target == Target.F) | (target == UNKNOWN)] = UNKNOWN
        band = qrs_band(signal, fs_hz).reshape(-1)
        context = BeatContext(band, band_rate_hz(fs_hz), beat_s, joined)
        targets = np.column_stack([target, wide, af])
        return Example(source.folder, source.fold, context, doubt, targets)

    def _worsen(self, signal: np.ndarray, position: np.ndarray, noise_chance: float) -> np.ndarray:
        """Add real noise, then the causal filters and the clipping of a cheap belt."""
        rng = self._rng
        around = np.clip(position.astype(int)[:, None] + np.arange(-13, 14), 0, len(signal) - 1)
        height = np.median(np.ptp(signal[around], axis=1))
        snr_db = rng.uniform(2, 18) if rng.random() < noise_chance else rng.uniform(24, 45)
        noise = self._draw_noise(len(signal)) * height / np.sqrt(8 * 10 ** (snr_db / 10))
        signal = signal + noise + rng.normal(0, height * 0.01 * rng.random(), len(signal))
        if rng.random() < 0.3:
            pole = np.exp(-2 * np.pi * rng.uniform(0.4, 2.0) / RATE_HZ)
            signal = lfilter([1, -1], [1, -pole], signal - signal[0])
        if rng.random() < 0.2:
            pole = np.exp(-2 * np.pi * rng.uniform(25, 50) / RATE_HZ)
            signal = lfilter([1 - pole], [1, -pole], signal)
        if rng.random() < 0.04:
            signal = np.clip(signal, *np.quantile(signal, [0.004, 0.996]))
        return signal.astype(np.float32)

    def _draw_noise(self, length: int) -> np.ndarray:
        rng = self._rng
        kind = ("em", "ma", "bw")[rng.choice(3, p=[0.65, 0.27, 0.08])]
        leads, speed = self._noise[kind], rng.uniform(0.75, 1.4)
        needed = int(length * speed) + 2
        first = rng.integers(leads.shape[1] - needed)
        noise = (rng.normal(size=2) @ leads[:, first : first + needed])[:: rng.choice([-1, 1])]
        noise = np.interp(np.arange(length) * speed, np.arange(needed), noise - noise.mean())
        second = int(RATE_HZ)
        noise /= np.sqrt(noise[: length // second * second].reshape(-1, second).var(axis=1).mean())
        if rng.random() < 0.3:
            knots = np.arange(0, length + second, second)
            is_on = np.convolve(rng.random(len(knots)) < 0.12, np.ones(2), "same")
            noise *= np.interp(np.arange(length), knots, 0.1 + 1.3 * is_on)
        return noise

    def _detect(
        self, signal: np.ndarray, fs_hz: float, true_s: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the readable beats, whether each joins the one before, and the doubt of each.

        The detector has met these people, so errors are added to those it makes.
        """
        rng, found = self._rng, survey(signal, fs_hz)
        beat_s = found.beat_s
        if not len(beat_s):
            return beat_s, beat_s, beat_s
        if rng.random() < 0.3:
            beat_s = true_s + rng.normal(0, rng.uniform(0.001, 0.004), len(true_s))
        if rng.random() < 0.12:
            beat_s = beat_s[rng.random(len(beat_s)) > rng.uniform(0, 0.04)]
            for false_s in rng.uniform(0, len(signal) / fs_hz, rng.integers(4)):
                if np.all(np.abs(beat_s - false_s) > 0.2):
                    beat_s = np.append(beat_s, false_s)
        beat_s = np.sort(beat_s)
        is_broken = found.quality.grade == Grade.UNREADABLE
        epoch = np.clip(beat_s // EPOCH_S, 0, len(is_broken) - 1).astype(int)
        beat_s, epoch = beat_s[~is_broken[epoch]], epoch[~is_broken[epoch]]
        joined = np.diff(np.cumsum(is_broken)[epoch], prepend=-1) == 0
        return beat_s, joined, 1 - np.interp(beat_s, found.beat_s, found.beat_confidence)
