"""The heart's part of a training scene: real or drawn ECG, with rare rhythms spliced in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from training.beats.sources import SOURCE_RATE_HZ, Source

RATE_HZ = 130.0
SAMPLES = 6144
TIME_S = np.arange(SAMPLES) / RATE_HZ
DURATION_S = SAMPLES / RATE_HZ
# A beat's shape is drawn at these times from its QRS.
_SHAPE_S = np.arange(-0.4, 0.7, 1 / SOURCE_RATE_HZ)
_GROUP_SHARE = {
    "mitdb": 0.34,
    "mitdb-second": 0.1,
    "svdb": 0.14,
    "qtdb": 0.15,
    "ludb": 0.11,
    "cinc2017": 0.1,
    "exercise": 0.08,
}


@dataclass
class Heart:
    """ECG with a QRS height near 1. ``fibrillating`` is alive, but has no beats to mark."""

    ecg: np.ndarray
    beat_s: np.ndarray
    fibrillating: np.ndarray
    paused: np.ndarray


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def sign(random: np.random.Generator) -> int:
    return 1 if random.random() < 0.5 else -1


class HeartMaker:
    def __init__(self, sources: Sequence[Source], random: np.random.Generator) -> None:
        self._sources, self._random = sources, random
        groups = [source.group for source in sources]
        sizes = {group: groups.count(group) for group in set(groups)}
        # A group cut down to a few people must not keep its whole share.
        shares = [min(_GROUP_SHARE[group] / sizes[group], 0.025) for group in groups]
        # Ventricular beats are the rarest and the most often missed, so their owners count double.
        weights = np.array(shares) * [1 + (source.is_wide.sum() >= 50) for source in sources]
        self._cumulative_share = np.cumsum(weights) / weights.sum()
        self._with_wide = [source for source in sources if source.is_wide.sum() >= 10]

    def make(self) -> Heart:
        random = self._random
        if random.random() < 0.015:
            return self._standstill()
        ecg, beat_s = self._real() if random.random() < 0.82 else self._drawn()
        if random.random() < 0.1:
            ecg += _place(self._tall_t_wave(np.median(np.diff(beat_s))), beat_s)
        heart = Heart(ecg, beat_s, np.zeros(SAMPLES, bool), np.zeros(SAMPLES, bool))
        chance = random.random()
        if chance < 0.16:
            self._splice_pause(heart)
        elif chance < 0.27:
            self._splice_run(heart, log_uniform(random, 2.5, 40), random.uniform(110, 270))
        elif chance < 0.31:
            self._splice_flutter(heart)
        elif chance < 0.43:
            for _ in range(8):
                self._splice_run(heart, random.uniform(0.3, 1.2), random.uniform(70, 190))
        return heart

    def _standstill(self) -> Heart:
        """Return P waves alone, so long after the last beat that there is none to compare with."""
        random, nowhere = self._random, np.zeros(SAMPLES, bool)
        p_wave = self._p_wave()
        if random.random() < 0.5:
            p_wave = self._copied_p_wave(Heart(*self._real(), nowhere, nowhere))
        p_s = self._rhythm(0, DURATION_S, random.uniform(0.45, 1.2), 0.02)
        return Heart(_place(p_wave, p_s), np.empty(0), nowhere, ~nowhere)

    def _source(self) -> Source:
        return self._sources[int(np.searchsorted(self._cumulative_share, self._random.random()))]

    def _real(self) -> tuple[np.ndarray, np.ndarray]:
        random, source = self._random, self._source()
        speed = (
            log_uniform(random, 0.72, 1.45) if random.random() < 0.6 else random.uniform(0.9, 1.1)
        )
        start_s = random.uniform(0, source.duration_s)
        if source.is_wide.any() and random.random() < 0.5:
            start_s = (random.choice(source.beat_s[source.is_wide]) - 20) % source.duration_s
        ecg = read_loop(source.ecg, (start_s + TIME_S * speed) * SOURCE_RATE_HZ)
        laps = np.arange((start_s + DURATION_S * speed) // source.duration_s + 1)
        beat_s = ((source.beat_s + laps[:, None] * source.duration_s).ravel() - start_s) / speed
        return ecg, beat_s[(beat_s >= 0) & (beat_s < DURATION_S)]

    def _drawn(self) -> tuple[np.ndarray, np.ndarray]:
        random = self._random
        rr_s = 60 / log_uniform(random, 20, 270)
        beat_s = self._rhythm(0, DURATION_S, rr_s, random.choice([0.0, 0.03, 0.2]))
        is_wide = random.random(len(beat_s)) < random.choice([0, 0, 0.1, 0.4]) * (rr_s > 0.45)
        shape = self._shape(rr_s, wide=random.random() < 0.35)
        ecg = _place(shape, beat_s[~is_wide])
        ecg += _place(self._shape(rr_s, wide=True) * log_uniform(random, 0.6, 2.5), beat_s[is_wide])
        conducted = random.random() < 0.8 or rr_s < 1
        p_s = self._rhythm(0, DURATION_S, random.uniform(0.5, 1), 0.02)
        if conducted:
            p_s = beat_s[~is_wide] - random.uniform(0.12, 0.24) * min(1, rr_s / 0.7) ** 0.5
        return ecg + _place(self._p_wave(), p_s) * (random.random() < 0.7), beat_s

    def _rhythm(self, start_s: float, end_s: float, rr_s: float, spread: float) -> np.ndarray:
        count = int((end_s - start_s) / rr_s * 1.3) + 3
        intervals_s = np.maximum(rr_s * np.exp(spread * self._random.normal(size=count)), 0.21)
        beat_s = start_s + np.cumsum(intervals_s) - intervals_s[0] * self._random.random()
        return beat_s[beat_s < end_s]

    def _shape(self, rr_s: float, *, wide: bool) -> np.ndarray:
        """Return a QRS complex and T wave, copied from a real beat or drawn from bell curves."""
        random = self._random
        shape = self._copied_shape(wide) if random.random() < 0.55 else self._drawn_shape(wide)
        # At a fast rate the T wave comes sooner, or the next beat cuts it off.
        way = random.random()
        if way < 0.55:
            squeeze = max(1.0, 0.75 / rr_s) ** random.uniform(0.4, 1)
            warped_s = np.where(_SHAPE_S > 0.06, 0.06 + (_SHAPE_S - 0.06) * squeeze, _SHAPE_S)
            shape = np.interp(warped_s, _SHAPE_S, shape)
        elif way < 0.85:
            shape = shape * np.clip((random.uniform(0.55, 0.75) * rr_s - _SHAPE_S) / 0.04, 0, 1)
        return shape / np.ptp(shape[np.abs(_SHAPE_S) < 0.09]) * sign(random)

    def _copied_shape(self, wide: bool) -> np.ndarray:
        random = self._random
        source = self._with_wide[random.integers(len(self._with_wide))] if wide else self._source()
        number = random.choice(np.flatnonzero(source.is_wide == wide))
        at_s = source.beat_s[number]
        next_s = source.beat_s[number + 1] if number + 1 < len(source.beat_s) else at_s + 0.5
        speed = random.uniform(0.8, 1.2)
        shape = read_loop(source.ecg, (at_s + _SHAPE_S * speed) * SOURCE_RATE_HZ)
        ends_s = (
            np.array([-0.13 if wide else -0.1, np.clip(next_s - at_s - 0.15, 0.12, 0.5)]) / speed
        )
        shape -= np.interp(_SHAPE_S, ends_s, np.interp(ends_s, _SHAPE_S, shape))
        return shape * ((ends_s[0] < _SHAPE_S) & (ends_s[1] > _SHAPE_S))

    def _drawn_shape(self, wide: bool) -> np.ndarray:
        uniform = self._random.uniform
        width_s = uniform(0.02, 0.055) if wide else log_uniform(self._random, 0.004, 0.017)
        shape = _bell(0, width_s)
        shape -= max(uniform(-0.3, 0.5), 0) ** 2 * _bell(-uniform(1.8, 3) * width_s, width_s)
        shape -= max(uniform(-0.3, 1), 0) ** 2 * _bell(
            uniform(1.5, 3) * width_s, width_s * uniform(0.8, 1.3)
        )
        t_height = uniform(-0.7, 0.1) if wide else uniform(-0.3, 0.6)
        return shape + t_height * _bell(uniform(0.2, 0.36), uniform(0.04, 0.075) + wide * 0.01)

    def _p_wave(self) -> np.ndarray:
        uniform = self._random.uniform
        width_s = uniform(0.014, 0.035)
        shape = _bell(0, width_s)
        if self._random.random() < 0.4:
            shape += uniform(-0.7, 0.8) * _bell(uniform(0.03, 0.05), width_s)
        return shape / np.ptp(shape) * uniform(0.04, 0.32) * sign(self._random)

    def _copied_p_wave(self, heart: Heart) -> np.ndarray:
        at_s = self._random.choice(heart.beat_s)
        ends_s = np.array([-self._random.uniform(0.22, 0.3), -0.085])
        shape = np.interp(at_s + _SHAPE_S, TIME_S, heart.ecg)
        shape -= np.interp(_SHAPE_S, ends_s, np.interp(ends_s, _SHAPE_S, shape))
        shape *= (ends_s[0] < _SHAPE_S) & (ends_s[1] > _SHAPE_S)
        return shape * min(self._random.uniform(1, 1.5), 0.3 / (np.ptp(shape) + 1e-9))

    def _tall_t_wave(self, rr_s: float) -> np.ndarray:
        uniform = self._random.uniform
        at_s = uniform(0.2, 0.34) * np.clip(rr_s / 0.8, 0.4, 1.2) ** 0.5
        return uniform(0.5, 2.2) * sign(self._random) * _bell(at_s, uniform(0.03, 0.065))

    def _clear(self, heart: Heart, length_s: float) -> tuple[float, float, slice]:
        """Replace some whole beats by a straight line, and return where."""
        random = self._random
        start_s = random.uniform(4, max(DURATION_S - length_s, 8))
        rr_s = np.diff(heart.beat_s)
        cuts_s = heart.beat_s[:-1] + np.maximum(rr_s * random.uniform(0.55, 0.75), rr_s - 0.3)
        if random.random() < 0.2:
            cuts_s = heart.beat_s[1:] - 0.09
        cuts_s = np.append(cuts_s, DURATION_S)
        first_s, last_s = cuts_s[np.searchsorted(cuts_s[:-1], [start_s, start_s + length_s])]
        span = slice(round(first_s * RATE_HZ), round(last_s * RATE_HZ))
        if span.stop > span.start:
            ends = heart.ecg[[span.start, span.stop - 1]] * (random.random() < 0.8)
            heart.ecg[span] = np.linspace(ends[0], ends[1], span.stop - span.start)
        heart.beat_s = heart.beat_s[(heart.beat_s < first_s) | (heart.beat_s > last_s)]
        return first_s, last_s, span

    def _splice_pause(self, heart: Heart) -> None:
        random = self._random
        p_wave = self._copied_p_wave(heart) if random.random() < 0.5 else self._p_wave()
        first_s, last_s, span = self._clear(heart, log_uniform(random, 1.5, 30))
        heart.paused[span] = True
        if random.random() < 0.65:
            p_s = self._rhythm(first_s + 0.2, last_s - 0.1, random.uniform(0.45, 1.2), 0.02)
            heart.ecg += _place(p_wave, p_s)

    def _splice_run(self, heart: Heart, length_s: float, bpm: float) -> None:
        random = self._random
        first_s, last_s, _ = self._clear(heart, length_s)
        rr_s = 60 / bpm
        run_s = self._rhythm(first_s + 0.05, last_s - 0.15, rr_s, random.choice([0, 0.02, 0.06]))
        shape = self._shape(rr_s, wide=random.random() < 0.8) * log_uniform(random, 0.6, 2.5)
        heart.ecg += _place(shape, run_s)
        heart.beat_s = np.sort(np.concatenate([heart.beat_s, run_s]))

    def _splice_flutter(self, heart: Heart) -> None:
        """Splice in ventricular flutter, whose crests are beats, or fibrillation, without any."""
        random = self._random
        _, _, span = self._clear(heart, log_uniform(random, 4, 35))
        count, chaotic = span.stop - span.start, random.random() < 0.35

        def drift(step_s: float) -> np.ndarray:
            knots = random.normal(size=int(count / RATE_HZ / step_s) + 2)
            return np.interp(np.arange(count) / RATE_HZ / step_s, np.arange(len(knots)), knots)

        rate_hz = random.uniform(4, 7) if chaotic else random.uniform(3, 5.3)
        unrest = random.uniform(0.1, 0.2) if chaotic else random.uniform(0, 0.07)
        cycles = np.cumsum(rate_hz * np.exp(unrest * drift(0.25))) / RATE_HZ - 0.25
        phase = 2 * np.pi * cycles
        wave = np.cos(phase) + random.uniform(0, 0.4) * np.cos(
            2 * phase + random.uniform(-1.3, 1.3)
        )
        wave *= np.exp((2 * unrest + 0.05) * drift(0.6)) * log_uniform(random, 0.25, 1.2)
        heart.ecg[span] += wave * sign(random)
        if chaotic:
            heart.fibrillating[span] = True
        elif count:
            crest_s = np.interp(np.arange(cycles[-1]), cycles, TIME_S[span])
            heart.beat_s = np.sort(np.concatenate([heart.beat_s, crest_s]))


def read_loop(samples: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Read between the samples of a signal that repeats."""
    whole = np.floor(positions)
    index = whole.astype(np.intp) % len(samples)
    left, right = samples[index], samples.take(index + 1, mode="wrap")
    return left + (positions - whole) * (right - left)


def _bell(at_s: float, width_s: float) -> np.ndarray:
    return np.exp(-0.5 * ((_SHAPE_S - at_s) / width_s) ** 2)


def _place(shape: np.ndarray, at_s: np.ndarray) -> np.ndarray:
    index = np.rint(at_s * RATE_HZ).astype(np.intp)[:, None] + np.arange(-50, 90)
    values = np.interp(index / RATE_HZ - at_s[:, None], _SHAPE_S, shape, left=0, right=0)
    inside = (index >= 0) & (index < SAMPLES)
    return np.bincount(index[inside], values[inside], SAMPLES).astype(float)
