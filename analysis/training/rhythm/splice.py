"""Recordings that nobody made: one person's real beats, re-timed, with others' ectopic beats."""

import numpy as np

from training.rhythm.banks import OFFSET_S, Bank, Beats
from training.rhythm.schedule import Origin, Scheduler
from training.rhythm.sources import RATE_HZ, UNKNOWN, Source, Target

_TARGET_OF_ORIGIN = np.array([0, 1, 2, 3, 4, 0, 0], np.int8)
_QRS_END_S = 0.07
_CANVAS_S = np.arange(round(-0.42 * RATE_HZ), round(0.66 * RATE_HZ)) / RATE_HZ


class Splicer:
    """Draws on the people of one fold only, so that folds share no beat."""

    def __init__(self, sources: list[Source], rng: np.random.Generator) -> None:
        self._rng, self._fold = rng, sources[0].fold
        self._normal, self._ventricular = Bank(sources, Target.N), Bank(sources, Target.V)
        self._paced = Bank(sources, Target.PACED)
        self._af_intervals_s = [
            np.clip(np.diff(source.beat_s), 0.28, 2.0)
            for source in sources
            if len(source.af) > 15 and (source.af == 1).all()
        ]

    def draw(self, duration_s: float) -> Source:
        rng = self._rng
        schedule = Scheduler(rng, self._af_intervals_s).draw(duration_s)
        beat_s, origin = np.array(schedule.beat_s), np.array(schedule.origin)
        af = np.array(schedule.af, np.int8)
        rr_s = np.diff(beat_s, prepend=beat_s[0] - 0.8)
        host = self._draw_host()
        signal = np.zeros(round((beat_s[-1] + 2) * RATE_HZ))

        share = np.isin(origin, (Origin.VENTRICULAR, Origin.PACED)).astype(float)
        share[origin == Origin.FUSION] = rng.uniform(0.25, 0.6, (origin == Origin.FUSION).sum())
        breathing = 1 + rng.exponential(0.05) * np.sin(beat_s * rng.uniform(1, 2.2))
        hurried = 1 + rng.normal(0, 0.25) * np.clip(1 - rr_s / np.median(rr_s), 0, 0.6)
        self._add_complexes(signal, host, beat_s, rr_s, (1 - share) * breathing * hurried)
        focus = np.where(origin == Origin.PACED, 2, rng.random(len(origin)) < rng.choice([0, 0.3]))
        for index in np.unique(focus[share > 0]):
            donor = self._draw_paced() if index == 2 else self._draw_ventricular()
            height = rng.choice([-1, 1]) * np.clip(rng.lognormal(0.15, 0.4), 0.4, 3)
            gain = height * share * breathing * (focus == index)
            self._add_complexes(signal, donor, beat_s, rr_s * 1.4, gain)
        self._add_atria(signal, host, beat_s, origin, np.array(schedule.blocked_s))
        if af.any():
            self._add_fibrillation(signal, beat_s[af == 1])
        kept = beat_s < duration_s
        leads = signal[None, : round(duration_s * RATE_HZ)].astype(np.float32)
        target = _TARGET_OF_ORIGIN[origin[kept]]
        return Source("spliced", "", self._fold, leads, beat_s[kept], target, af[kept], host.wide)

    def _draw_host(self) -> Beats:
        """Some hosts get a bundle-branch block, so that width alone never makes a beat V."""
        host, draw = self._normal.draw(self._rng), self._rng.random()
        if draw < 0.04:
            qrst = self._ventricular.draw(self._rng).qrst
            return Beats(_sample(host.p_wave, OFFSET_S + 0.04), qrst, host.rr_s, 1)
        return self._widened(host, self._rng.uniform(1.3, 1.9)) if draw < 0.16 else host

    def _draw_ventricular(self) -> Beats:
        rng = self._rng
        if rng.random() < 0.25:
            return self._widened(self._normal.draw(rng), rng.uniform(1.6, 2.8))
        donor = self._ventricular.draw(rng)
        qrst = _sample(donor.qrst, OFFSET_S / rng.uniform(0.8, 1.2))
        if rng.random() < 0.3:
            other = self._ventricular.draw(rng).qrst.mean(axis=0)
            qrst += rng.uniform(-0.7, 0.7) * other
            qrst /= np.ptp(qrst.mean(axis=0))
        return Beats(donor.p_wave, qrst, donor.rr_s, 1)

    def _draw_paced(self) -> Beats:
        rng = self._rng
        if rng.random() < 0.4:
            return self._paced.draw(rng)
        donor = self._draw_ventricular()
        spike = np.exp(-0.5 * ((OFFSET_S + rng.uniform(0.06, 0.11)) / 0.003) ** 2)
        heights = rng.choice([-1, 1]) * rng.uniform(0.4, 3) * rng.uniform(0.7, 1, len(donor.qrst))
        return Beats(donor.p_wave, donor.qrst + heights[:, None] * spike, donor.rr_s, 1)

    def _widened(self, beats: Beats, factor: float) -> Beats:
        """Slow the QRS down, and add the opposite T wave that slow conduction brings."""
        if beats.wide == 1:
            return beats
        rng, edge_s = self._rng, 0.05
        knots_s = [-1, -edge_s * factor, edge_s * factor, 0.5]
        at_s = np.interp(OFFSET_S, knots_s, [edge_s * (factor - 1) - 1, -edge_s, edge_s, 0.5])
        qrst = _sample(beats.qrst, at_s)
        area = qrst.mean(axis=0)[np.abs(OFFSET_S) < edge_s * factor].sum()
        t_wave = np.exp(-0.5 * ((OFFSET_S - rng.uniform(0.22, 0.32)) / 0.065) ** 2)
        qrst -= rng.uniform(0.3, 1.3) * area * t_wave / t_wave.sum()
        wide = 1 if factor > 1.65 else UNKNOWN
        return Beats(_sample(beats.p_wave, at_s), qrst, beats.rr_s, wide)

    def _add_complexes(
        self,
        signal: np.ndarray,
        beats: Beats,
        beat_s: np.ndarray,
        rr_s: np.ndarray,
        gain: np.ndarray,
    ) -> None:
        used = gain != 0
        # QT follows the prevailing rate more than the last interval.
        prevailing_s = (rr_s + 2 * np.median(rr_s))[used] / 3
        t_scale = np.clip(np.sqrt(prevailing_s / min(beats.rr_s, 1.0)), 0.55, 1.2)
        self._stamp(signal, beats.qrst, beat_s[used], gain[used], t_scale)

    def _add_atria(
        self,
        signal: np.ndarray,
        host: Beats,
        beat_s: np.ndarray,
        origin: np.ndarray,
        blocked_s: np.ndarray,
    ) -> None:
        rng = self._rng
        sinus_s = np.append(beat_s[np.isin(origin, (Origin.SINUS, Origin.FUSION))], blocked_s)
        delay_s = rng.uniform(0.02, 0.12) if rng.random() < 0.1 else 0.0
        self._stamp(signal, host.p_wave, sinus_s - delay_s, np.ones(len(sinus_s)))
        atrial_s = beat_s[origin == Origin.ATRIAL] - delay_s
        if len(atrial_s):
            p_wave = host.p_wave if rng.random() < 0.5 else self._normal.draw(rng).p_wave
            gain = np.full(len(atrial_s), rng.uniform(-1.1, 1.2))
            self._stamp(signal, p_wave, atrial_s + rng.uniform(-0.04, 0.04), gain)

    def _add_fibrillation(self, signal: np.ndarray, beat_s: np.ndarray) -> None:
        rng = self._rng
        part = signal[round(beat_s[0] * RATE_HZ) : round(beat_s[-1] * RATE_HZ) + 1]
        knots = np.arange(0, len(part) + 50, 50)
        wander = [np.interp(np.arange(len(part)), knots, rng.normal(size=len(knots))) for _ in "fa"]
        phase = 2 * np.pi * np.cumsum(rng.uniform(4.5, 8) + wander[0]) / RATE_HZ
        waves = (np.sin(phase) + 0.35 * np.sin(2 * phase)) * (1 + 0.45 * wander[1])
        part += rng.lognormal(-4.1, 0.7) * waves

    def _stamp(
        self,
        signal: np.ndarray,
        rows: np.ndarray,
        time_s: np.ndarray,
        gain: np.ndarray,
        t_scale: np.ndarray | None = None,
    ) -> None:
        """Add a randomly chosen row at each time, with the part after the QRS stretched."""
        if not len(time_s):
            return
        sample = np.rint((np.rint(time_s * RATE_HZ)[:, None] / RATE_HZ + _CANVAS_S) * RATE_HZ)
        at_s = sample / RATE_HZ - time_s[:, None]
        if t_scale is not None:
            at_s += np.maximum(at_s - _QRS_END_S, 0) * (1 / t_scale[:, None] - 1)
        values = _sample(rows[self._rng.integers(len(rows), size=len(time_s))], at_s)
        index = np.clip(sample, 0, len(signal) - 1).astype(int)
        signal += np.bincount(index.ravel(), (values * gain[:, None]).ravel(), len(signal))


def _sample(rows: np.ndarray, at_s: np.ndarray) -> np.ndarray:
    """Read each row between its samples, at times shared by all rows or given for each."""
    position = np.clip((at_s - OFFSET_S[0]) * RATE_HZ, 0, len(OFFSET_S) - 1.001)
    whole = position.astype(int)
    index = whole + len(OFFSET_S) * np.arange(len(rows))[:, None]
    low, high = rows.ravel()[index], rows.ravel()[index + 1]
    return low + (high - low) * (position - whole)
