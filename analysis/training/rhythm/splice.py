"""Recordings that nobody made: one person's real waves, re-timed, with others' ectopic beats."""

from dataclasses import replace

import numpy as np

from ambeat.rhythm.description import BeatRhythm
from ambeat.waves.marks import MARKS, QRS_OFF, QRS_ON
from training.noise import log_uniform
from training.rhythm.conduction import Focus, Origin, Schedule
from training.rhythm.donors import (
    OFFSET_S,
    Complexes,
    EctopicBank,
    Host,
    HostBank,
    bell,
    qrs_height,
    read_rows,
)
from training.rhythm.schedule import draw_schedule
from training.rhythm.sources import RATE_HZ, PWaves, Source, Target, bits
from training.rhythm.split import UNSCORED

_QRS_END_S = 0.07
_CANVAS = np.arange(round(-0.22 * RATE_HZ), round(0.9 * RATE_HZ))


class Splicer:
    """Borrows ectopic beats from the people of one fold only, so that folds share no beat."""

    def __init__(self, sources: list[Source], fold: int, rng: np.random.Generator) -> None:
        self._rng, self._fold = rng, fold
        unscored = [source for source in sources if source.fold == UNSCORED]
        donors = [source for source in sources if source.fold in (UNSCORED, fold)]
        self._hosts, self._ventricular = HostBank(unscored), EctopicBank(donors, Target.V)
        has_paced = any(bits(Target.PACED) in source.classes for source in donors)
        self._paced = EctopicBank(donors, Target.PACED) if has_paced else None
        self._af_intervals_s = [
            np.clip(np.diff(source.beat_s), 0.28, 2.2)
            for source in unscored
            if len(source.beat_s) > 8 and (source.rhythms == bits(BeatRhythm.AF)).all()
        ]

    def draw(self, duration_s: float) -> Source:
        schedule = draw_schedule(self._rng, duration_s, self._af_intervals_s)
        beat_s, origin, classes, rhythms = map(np.array, zip(*schedule.beats, strict=True))
        host, signal = self._draw_host(), np.zeros(round(duration_s * RATE_HZ))
        self._add_ventricles(signal, host, beat_s, origin)
        p_waves = self._add_atria(signal, host, schedule)
        marks_s = np.full(len(MARKS), np.nan)
        marks_s[[QRS_ON, QRS_OFF]] = 0, host.complexes.qrs_s
        leads = signal[None].astype(np.float32)
        return Source("spliced", "", self._fold, leads, beat_s, classes, rhythms, marks_s, p_waves)

    def draw_atria(self, count: int) -> np.ndarray:
        """Return ``count`` samples of P waves or flutter waves with no ventricular beat."""
        rng, signal, schedule = self._rng, np.zeros(count), Schedule()
        if rng.random() < 0.12:
            schedule.flutter_s.append((0, count / RATE_HZ, rng.uniform(0.18, 0.28)))
        else:
            pp_s = log_uniform(rng, 0.42, 1.4) * rng.lognormal(0, 0.02, round(3 * count / RATE_HZ))
            schedule.p_waves += [(time_s, Focus.SINUS, True) for time_s in np.cumsum(pp_s)]
        host = self._hosts.draw(rng)
        p_wave = host.p_wave * log_uniform(rng, 0.08, 0.35) / (np.ptp(host.p_wave) + 1e-6)
        self._add_atria(signal, replace(host, p_wave=p_wave), schedule)
        return signal

    def _draw_host(self) -> Host:
        """Some hosts get a bundle branch block, so that width alone never makes a beat V."""
        rng = self._rng
        host = self._hosts.draw(rng, wide=rng.random() < 0.08)
        complexes = host.complexes
        if rng.random() < 0.08:
            complexes = self._widened(complexes, rng.uniform(1.3, 1.8))
        rows = complexes.rows.copy()
        if rng.random() < 0.35:
            rows *= np.interp(OFFSET_S, [0.05, 0.14], [1, log_uniform(rng, 0.6, 2.4)])
        if rng.random() < 0.25:
            # A U wave, or a notch in the T wave, is what is most easily taken for a blocked P wave.
            at_s = np.sqrt(complexes.rr_s) * rng.uniform(0.3, 0.52)
            rows += rng.normal(0.02, 0.03) * bell(at_s, rng.uniform(0.035, 0.06))
        # In a belt's lead a P wave may be far smaller than in any standard one.
        gain = log_uniform(rng, 0.03, 0.5) if rng.random() < 0.13 else rng.lognormal(0.15, 0.4)
        p_wave = host.p_wave * min(gain, 0.45 / (np.ptp(host.p_wave) + 1e-6))
        return Host(replace(complexes, rows=rows), host.turned, p_wave)

    def _draw_ventricular(self, host: Host) -> Complexes:
        rng, draw = self._rng, self._rng.random()
        if draw < 0.15:
            return self._widened(self._hosts.draw(rng).complexes, rng.uniform(1.4, 2.6))
        if draw < 0.25:
            return self._widened(host.complexes, rng.uniform(1.25, 2.2))
        if draw < 0.36:
            return self._hosts.draw(rng, wide=True).complexes
        donor = self._ventricular.draw(rng)
        rows = read_rows(donor.rows, OFFSET_S / rng.uniform(0.75, 1.2))
        if rng.random() < 0.3:
            rows += rng.uniform(-0.7, 0.7) * self._ventricular.draw(rng).rows.mean(axis=0)
            rows /= qrs_height(rows)
        return replace(donor, rows=rows)

    def _draw_lookalike(self, host: Host) -> Complexes:
        """Return a ventricular beat that this lead shows as only a somewhat changed normal one."""
        rng, own, other = self._rng, host.complexes, self._draw_ventricular(host)
        share = rng.choice([-1, 1]) * rng.uniform(0.3, 0.8)
        rows = rng.uniform(0.5, 1) * own.rows + share * other.rows.mean(axis=0)
        return replace(own, rows=rows * rng.lognormal(0, 0.2) / qrs_height(rows))

    def _draw_paced(self, host: Host) -> Complexes:
        rng = self._rng
        if self._paced and rng.random() < 0.35:
            return self._paced.draw(rng)
        donor = self._draw_ventricular(host)
        if rng.random() < 0.5:
            donor = self._widened(donor, rng.uniform(1.1, 1.4))
        height = rng.choice([-1, 1]) * log_uniform(rng, 0.25, 3)
        spike = height * bell(-rng.uniform(0.05, 0.12), rng.uniform(0.003, 0.006))
        return replace(donor, rows=donor.rows + rng.uniform(0.7, 1, (len(donor.rows), 1)) * spike)

    def _draw_aberrant(self, host: Host) -> Complexes:
        """A tired bundle branch leaves the start of the complex alone, and slurs its end."""
        rng, own = self._rng, host.complexes
        slur = bell(rng.uniform(0.035, 0.065), rng.uniform(0.015, 0.026))
        slur -= rng.uniform(0.1, 0.35) * bell(0.26, 0.06)
        height = rng.choice([-1, 1]) * rng.uniform(0.15, 0.7)
        return replace(own, rows=own.rows * rng.uniform(0.6, 1.0) + height * slur)

    def _widened(self, beats: Complexes, factor: float) -> Complexes:
        """Slow the QRS down, and add the opposite T wave that slow conduction brings."""
        rng, edge_s = self._rng, 0.05
        factor = min(factor, 0.2 / beats.qrs_s)
        knots_s = [-1, -edge_s * factor, edge_s * factor, 0.6, 1]
        at_s = np.interp(OFFSET_S, knots_s, [edge_s * (factor - 1) - 1, -edge_s, edge_s, 0.6, 1])
        rows = read_rows(beats.rows, at_s)
        area = rows.mean(axis=0)[np.abs(OFFSET_S) < edge_s * factor].sum()
        t_wave = bell(rng.uniform(0.22, 0.32), 0.065)
        rows -= rng.uniform(0.3, 1.3) * area * t_wave / t_wave.sum()
        return Complexes(rows, beats.rr_s, beats.qrs_s * factor)

    def _add_ventricles(
        self, signal: np.ndarray, host: Host, beat_s: np.ndarray, origin: np.ndarray
    ) -> None:
        rng, rr_s = self._rng, np.diff(beat_s, prepend=beat_s[0] - 0.8)
        # QT follows the prevailing rate more than the last interval.
        prevailing_s = np.convolve(np.pad(np.minimum(rr_s, 1.6), (3, 0), "edge"), [3, 2, 1, 1])
        prevailing_s = prevailing_s[3:-3] / 7
        breath = np.sin(beat_s * rng.uniform(1, 2.2)) + rng.normal(0, 0.3, len(beat_s))
        gain = 1 + min(rng.exponential(0.05), 0.25) * breath
        hurry = np.clip(1 - rr_s / np.median(rr_s), 0, 0.6)
        fused = np.where(origin == Origin.FUSION, rng.uniform(0.25, 0.6, len(beat_s)), 0)
        is_own = np.isin(origin, (Origin.CONDUCTED, Origin.JUNCTIONAL, Origin.FUSION))
        turn = rng.exponential(0.03) * breath + rng.normal(0, 0.2) * hurry
        # A junctional beat enters the bundle off its centre, and so differs a little.
        is_off_centre = (rng.random() < 0.65) * (origin == Origin.JUNCTIONAL)
        turn += rng.normal(0, 0.2) * is_off_centre
        gain *= rng.lognormal(0.08, 0.18) ** is_off_centre

        def add(beats: Complexes, share: np.ndarray) -> None:
            if (used := share != 0).any():
                t_scale = np.clip((prevailing_s[used] / min(beats.rr_s, 1.2)) ** 0.45, 0.5, 1.25)
                self._stamp(signal, beats.rows, beat_s[used], (gain * share)[used], t_scale)

        add(host.complexes, is_own * (1 - fused) * (1 + rng.normal(0, 0.25) * hurry))
        add(replace(host.complexes, rows=host.turned[None]), is_own * turn)
        if (origin == Origin.ABERRANT).any():
            add(self._draw_aberrant(host), 1.0 * (origin == Origin.ABERRANT))
        for each, share in (
            (Origin.VENTRICULAR, fused),
            (Origin.OTHER_FOCUS, 0),
            (Origin.PACED, 0),
        ):
            if (share := share + (origin == each)).any():
                height = rng.choice([-1, 1]) * np.clip(rng.lognormal(0.1, 0.45), 0.35, 3)
                if each is Origin.PACED:
                    donor = self._draw_paced(host)
                elif rng.random() < 0.2 and not fused.any():
                    donor, height = self._draw_lookalike(host), 1.0
                else:
                    donor = self._draw_ventricular(host)
                # The beats of a run differ more among themselves than conducted ones do.
                varied = rng.lognormal(0, rng.choice([0.03, 0.1, 0.25]), len(beat_s))
                add(donor, height * varied * share)

    def _add_atria(self, signal: np.ndarray, host: Host, schedule: Schedule) -> PWaves:
        rng, size = self._rng, float(np.ptp(host.p_wave))
        p_s, focus, is_blocked = np.array(schedule.p_waves, dtype=float).reshape(-1, 3).T
        for each in np.unique(focus):
            p_wave = host.p_wave
            if each != Focus.SINUS:
                other = self._hosts.draw(rng).p_wave
                other *= size / (np.ptp(other) + 1e-6) * np.sign(other @ p_wave)
                like = -rng.uniform(0.5, 1.2) if each == Focus.RETROGRADE else rng.uniform(-1, 1.1)
                p_wave = like * p_wave + rng.normal(0, 0.5) * other
            # The atria's own T wave, which was cut away with the QRS complex that hid it.
            recovery = bell(0.19, 0.07)
            p_wave = p_wave - rng.uniform(0, 0.5) * p_wave.sum() * recovery / recovery.sum()
            time_s = p_s[focus == each]
            gain = 1 + rng.exponential(0.06) * np.sin(time_s * rng.uniform(1, 2.2))
            self._stamp(signal, p_wave[None], time_s, gain * rng.lognormal(0, 0.05, len(gain)))
        for start_s, end_s in schedule.fibrillation_s:
            part = signal[max(round(start_s * RATE_HZ), 0) : max(round(end_s * RATE_HZ), 0)]
            part += min(size, 0.15) * rng.lognormal(-1.6, 0.6) * self._fibrillation(len(part))
        for start_s, end_s, period_s in schedule.flutter_s:
            part = signal[max(round(start_s * RATE_HZ), 0) : max(round(end_s * RATE_HZ), 0)]
            wave = self._flutter(np.arange(len(part)) / RATE_HZ / period_s + rng.random())
            part += np.clip(size * rng.lognormal(0.2, 0.4), 0.025, 0.6) * wave
        known_s = np.array([[-np.inf, np.inf]])
        return PWaves(p_s, is_blocked > 0, focus != Focus.SINUS, known_s)

    def _fibrillation(self, count: int) -> np.ndarray:
        rng, knots = self._rng, np.arange(0, count + 50, 50)
        wander = [np.interp(np.arange(count), knots, rng.normal(size=len(knots))) for _ in "fa"]
        phase = 2 * np.pi * np.cumsum(rng.uniform(4.5, 8) + wander[0]) / RATE_HZ
        return (np.sin(phase) + 0.35 * np.sin(2 * phase)) * (1 + 0.45 * wander[1])

    def _flutter(self, cycles: np.ndarray) -> np.ndarray:
        """Return a sawtooth, or a train of bumps, with a height of 1."""
        rng, harmonic = self._rng, np.arange(1, 5)[:, None]
        heights = rng.uniform(0.2, 0.6) ** (harmonic - 1.0)
        phases = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.5, (4, 1))
        wave = (heights * np.cos(2 * np.pi * harmonic * cycles + phases)).sum(axis=0)
        return wave / (np.ptp(wave) + 1e-9) if len(wave) else wave

    def _stamp(
        self,
        signal: np.ndarray,
        rows: np.ndarray,
        time_s: np.ndarray,
        gain: np.ndarray,
        t_scale: np.ndarray | None = None,
    ) -> None:
        """Add a randomly chosen row at each time, with the part after the QRS stretched."""
        sample = np.rint(time_s * RATE_HZ).astype(int)[:, None] + _CANVAS
        at_s = sample / RATE_HZ - time_s[:, None]
        if t_scale is not None:
            at_s += np.maximum(at_s - _QRS_END_S, 0) * (1 / t_scale[:, None] - 1)
        values = read_rows(rows[self._rng.integers(len(rows), size=len(time_s))], at_s)
        inside = (sample >= 0) & (sample < len(signal))
        signal += np.bincount(sample[inside], (values * gain[:, None])[inside], len(signal))
