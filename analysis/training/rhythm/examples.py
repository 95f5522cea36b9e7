"""Training windows: real or spliced signal, made worse, with the beats that a detector finds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, lfilter

from ambeat.dsp.band import band_rate_hz, qrs_band, wave_slopes
from ambeat.quality import EPOCH_S, Grade, survey
from ambeat.rhythm.atrial_track import track_inputs
from ambeat.rhythm.features.morphology import BeatContext
from training.rhythm.artifact import Wearer, running_residuals
from training.rhythm.sources import ANY_CLASS, RATE_HZ, UNKNOWN, PWaves, Source, Target, bits
from training.rhythm.splice import Splicer
from training.rhythm.split import UNSCORED, training_detector

_SPLICED_S, _REAL_S = 40.0, 50.0
# Calling the rate something else stretches time for free.
CLAIMED_RATES_HZ = RATE_HZ * np.arange(13, 20) / 16
_MATCH_S = 0.13
_NARROW_S, _WIDE_S = 0.11, 0.13
_RUNNING_RR_S, _RINGING_SHARE = 0.6, 0.02
# Heights as shares of the QRS complex. Between them, a P wave may or may not be marked.
_FAINT_P, _PLAIN_P = 0.011, 0.018
_P_SAMPLES = np.arange(round(-0.07 * RATE_HZ), round(0.055 * RATE_HZ))


@dataclass(frozen=True, eq=False)
class Example:
    """``targets`` has a row per beat: its classes, its rhythms, and whether it is wide.

    ``inputs`` are those of the atrial track, at ``rate_hz``.
    """

    folder: str
    fold: int
    context: BeatContext
    doubt: np.ndarray
    inputs: np.ndarray
    rate_hz: float
    targets: np.ndarray
    p_waves: PWaves | None


class ExampleMaker:
    """Makes examples from the people of one fold, and from those whom no benchmark scores."""

    def __init__(self, sources: list[Source], fold: int, seed: int) -> None:
        self._rng = np.random.default_rng([seed, fold - UNSCORED])
        self.own = [source for source in sources if source.fold == fold]
        self._splicer = Splicer(sources, fold, self._rng)
        self._wearer = Wearer(self._rng, running_residuals(self.own))

    def spliced(self, count: int) -> Iterator[Example]:
        for _ in range(count):
            source = self._splicer.draw(_SPLICED_S)
            yield from self._example(source, 0.0, _SPLICED_S, noisy=0.35, stretches=False)

    def from_long(self, weights: dict[str, float], count: int) -> Iterator[Example]:
        """Draw windows from the folders in ``weights``, more of them where there is ectopy."""
        rng, long = self._rng, [source for source in self.own if source.folder in weights]
        rare = [bits(Target.N), bits(Target.S), bits(Target.V), bits(Target.F)]
        weight = np.array(
            [
                weights[each.folder] * (3 + np.isin(each.classes, rare[1:]).sum() ** 0.4)
                for each in long
            ]
        )
        for index in rng.choice(len(long), count, p=weight / weight.sum()):
            source = long[index]
            wanted = source.classes == rng.choice(rare, p=[0.35, 0.3, 0.3, 0.05])
            if rng.random() < 0.25:
                wanted[1:-1] &= wanted[:-2] & wanted[2:]
            middle_s = rng.choice(source.beat_s[wanted if wanted.any() else source.classes > 0])
            start_s = max(0.0, middle_s - rng.uniform(0.2, 0.8) * _REAL_S)
            yield from self._example(source, start_s, start_s + _REAL_S, noisy=0.35)

    def from_short(self, copies: dict[str, int]) -> Iterator[Example]:
        """Give each strip of the folders in ``copies`` that many times, in different leads."""
        for source in self.own:
            for _ in range(copies.get(source.folder, 0)):
                start_s = self._rng.uniform(0, 0.1) * source.duration_s
                yield from self._example(source, start_s, start_s + _REAL_S, noisy=0.15)

    def _example(
        self, source: Source, start_s: float, end_s: float, *, noisy: float, stretches: bool = True
    ) -> Iterator[Example]:
        rng, first = self._rng, round(start_s * RATE_HZ)
        signal = source.draw_lead(rng) @ source.leads[:, first : round(end_s * RATE_HZ)]
        if rng.random() < _RINGING_SHARE:
            signal = _ringing(signal, rng)
        position = source.beat_s * RATE_HZ - first
        inside = np.flatnonzero((position >= 0) & (position < len(signal)))
        if len(inside) < 5:
            return
        around = np.clip(
            position[inside].astype(int)[:, None] + np.arange(-13, 14), 0, len(signal) - 1
        )
        height = float(np.median(np.ptp(signal[around], axis=1)))
        p_waves = source.p_waves and _visible(source.p_waves, signal / (height + 1e-9), first)
        is_fast = np.median(np.diff(source.beat_s[inside])) < _RUNNING_RR_S
        noise = self._wearer.draw_noise(len(signal), noisy + 0.2 * is_fast, 0.1 + 0.45 * is_fast)
        signal = self._wearer.through_recorder(signal + height * noise, height)
        fs_hz = float(CLAIMED_RATES_HZ[rng.binomial(6, 0.5)]) if stretches else RATE_HZ
        true_s = position[inside] / fs_hz
        beat_s, joined, doubt = self._detect(signal, fs_hz)
        if len(beat_s) < 5:
            return

        nearest = np.abs(beat_s[:, None] - true_s).argmin(axis=1)
        classes, rhythms = source.classes[inside[nearest]], source.rhythms[inside[nearest]]
        is_false = np.abs(beat_s - true_s[nearest]) > _MATCH_S
        classes[is_false & (classes != ANY_CLASS)] = bits(Target.NO_BEAT)
        context = BeatContext(
            qrs_band(signal, fs_hz).reshape(-1), band_rate_hz(fs_hz), beat_s, joined
        )
        rate_hz = band_rate_hz(fs_hz) / 2
        inputs = track_inputs(wave_slopes(signal, fs_hz), rate_hz, context).astype(np.float16)
        targets = np.column_stack(
            [classes, rhythms, _widths(classes, source.qrs_s * RATE_HZ / fs_hz)]
        )
        p_waves = p_waves and _within(p_waves, first, len(signal), fs_hz)
        yield Example(source.folder, source.fold, context, doubt, inputs, rate_hz, targets, p_waves)

    def _detect(
        self, signal: np.ndarray, fs_hz: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the readable beats, whether each joins the one before, and the doubt of each.

        The detector has met many of these people, so errors are added to those it makes.
        """
        rng, found = self._rng, survey(signal, fs_hz, networks=training_detector())
        beat_s = found.beat_s
        if not len(beat_s):
            return beat_s, beat_s, beat_s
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


def _ringing(signal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Keep only the sharpest parts, as some leads and filters do. Those are no pacing spikes."""
    return lfilter(*butter(2, rng.uniform(8, 30), "high", fs=RATE_HZ), signal - signal[:1])


def _widths(classes: np.ndarray, qrs_s: float) -> np.ndarray:
    """Return 1 for a wide complex, 0 for a narrow one, or `UNKNOWN`."""
    conducted = 0 if qrs_s < _NARROW_S else 1 if qrs_s > _WIDE_S else UNKNOWN
    is_conducted = (classes & ~bits(Target.N, Target.S)) == 0
    is_wide = (classes & ~bits(Target.V, Target.PACED)) == 0
    return np.select([is_wide, is_conducted], [1, conducted], UNKNOWN)


def _visible(p_waves: PWaves, signal: np.ndarray, first: int) -> PWaves | None:
    """Withdraw P waves that this lead does not show, or the track would learn to imagine them.

    ``signal`` has a QRS height of 1, and begins at sample ``first``.
    """
    around = np.rint(p_waves.time_s * RATE_HZ).astype(int)[:, None] - first + _P_SAMPLES
    is_clear = (around[:, 0] >= 0) & (around[:, -1] < len(signal)) & ~p_waves.is_ectopic
    is_clear &= ~p_waves.is_blocked
    if is_clear.sum() < 4:
        return p_waves
    wave = np.median(np.diff(signal[around[is_clear]]), axis=0)
    size = np.ptp(uniform_filter1d(np.cumsum(wave - wave.mean()), 5))
    if size >= _FAINT_P:
        return p_waves if size >= _PLAIN_P else None
    none = np.empty(0, bool)
    return PWaves(np.empty(0), none, none, p_waves.known_s)


def _within(p_waves: PWaves, first: int, count: int, fs_hz: float) -> PWaves:
    """Return the P waves of a window, on its own clock."""
    time_s, known_s = (
        (at_s * RATE_HZ - first) / fs_hz for at_s in (p_waves.time_s, p_waves.known_s)
    )
    kept, end_s = (time_s > -1) & (time_s < count / fs_hz + 1), count / fs_hz
    return replace(
        p_waves,
        time_s=time_s[kept],
        is_blocked=p_waves.is_blocked[kept],
        is_ectopic=p_waves.is_ectopic[kept],
        known_s=known_s[(known_s[:, 1] > 0) & (known_s[:, 0] < end_s)],
    )
