"""Random rhythms to which real beats are re-timed."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np


class Origin(IntEnum):
    SINUS = 0
    ATRIAL = 1
    VENTRICULAR = 2
    FUSION = 3
    PACED = 4
    FIBRILLATION = 5
    ESCAPE = 6


@dataclass
class Schedule:
    """``blocked_s`` holds the times of the beats that a bare P wave failed to start."""

    beat_s: list[float] = field(default_factory=list)
    origin: list[Origin] = field(default_factory=list)
    af: list[bool] = field(default_factory=list)
    blocked_s: list[float] = field(default_factory=list)


class Scheduler:
    """One imagined patient, with their own sinus rate, variability and coupling intervals."""

    def __init__(self, rng: np.random.Generator, af_intervals_s: list[np.ndarray]) -> None:
        self._rng, self._af_intervals_s = rng, af_intervals_s
        self._schedule, self._now_s = Schedule(), rng.uniform(0, 0.5)
        is_exercising = rng.random() < 0.12
        self._rr_s = rng.uniform(0.32, 0.55) if is_exercising else rng.lognormal(-0.18, 0.25)
        calm = np.clip((self._rr_s - 0.3) / 0.6, 0.05, 1.2)
        self._wave_size = calm * rng.exponential([0.04, 0.025, 0.03]).clip(max=[0.2, 0.1, 0.15])
        self._wave_hz = rng.uniform([0.13, 0.05, 0.005], [0.33, 0.12, 0.03])
        self._wave_phase = rng.uniform(0, 2 * np.pi, 3)
        self._scatter = 0.003 + self._wave_size[0] * rng.uniform(0.05, 0.45)
        self._coupling = {
            Origin.ATRIAL: rng.uniform(0.5, 0.84),
            Origin.VENTRICULAR: rng.uniform(0.48, 0.92),
        }
        self._coupling_scatter = rng.uniform(0.01, 0.1)

    def draw(self, duration_s: float) -> Schedule:
        rng = self._rng
        rhythms = [self._sinus, self._pattern, self._slow_with_runs, self._blocked]
        rhythms += [self._long_runs, self._fibrillation, self._paced]
        main = rhythms[rng.choice(len(rhythms), p=[0.41, 0.12, 0.1, 0.06, 0.14, 0.13, 0.04])]
        parts = [main] if rng.random() < 0.6 else [main, self._sinus][:: rng.choice([-1, 1])]
        ends_s = [rng.uniform(0.2, 0.8) * duration_s, duration_s][-len(parts) :]
        for rhythm, end_s in zip(parts, ends_s, strict=True):
            rhythm(end_s)
        return self._schedule

    def _add(self, interval_s: float, origin: Origin, *, af: bool = False) -> None:
        self._now_s += max(interval_s, 0.24)
        self._schedule.beat_s.append(self._now_s)
        self._schedule.origin.append(origin)
        self._schedule.af.append(af)

    def _sinus_s(self) -> float:
        waves = self._wave_size @ np.sin(2 * np.pi * self._wave_hz * self._now_s + self._wave_phase)
        return self._rr_s * float(np.exp(waves + self._rng.normal(0, self._scatter)))

    def _share(self, chance_of_any: float, most: float) -> float:
        return most * 20 ** -self._rng.random() if self._rng.random() < chance_of_any else 0.0

    def _ectopic(self, origin: Origin, beats: int, run_rr_s: float | None = None) -> None:
        """Add a premature beat or run, and the sinus beat that follows it."""
        rng, cycle_s, start_s = self._rng, self._sinus_s(), self._now_s
        coupling = self._coupling[origin] + rng.normal(0, self._coupling_scatter)
        coupling_s = max(0.28, cycle_s * min(coupling, 0.86 if origin == Origin.ATRIAL else 0.98))
        run_rr_s = run_rr_s or coupling_s * rng.uniform(0.75, 1.1)
        self._add(coupling_s, origin)
        for _ in range(beats - 1):
            falter = rng.uniform(1.1, 1.4) if rng.random() < self._coupling_scatter / 2 else 1
            self._add(falter * run_rr_s * rng.lognormal(0, self._coupling_scatter / 2), origin)
        if origin == Origin.ATRIAL or rng.random() < 0.15:
            self._add(cycle_s * rng.uniform(0.85 if beats > 4 else 0.98, 1.35), Origin.SINUS)
            return
        # The sinus node keeps time, and the first P wave to find the ventricles rested conducts.
        sinus_s, rested_s = start_s + cycle_s, self._now_s + max(0.45 * cycle_s**0.5, 0.3)
        while sinus_s < rested_s:
            self._schedule.blocked_s.append(sinus_s)
            sinus_s += cycle_s
        self._add(sinus_s - self._now_s, Origin.SINUS)

    def _sinus(self, end_s: float) -> None:
        rng = self._rng
        atrial, ventricular = self._share(0.35, 0.4), self._share(0.55, 0.4)
        fusion = ventricular * self._share(0.35, 2.0)
        repeats = rng.choice([0.0, 0.15, 0.5])
        while self._now_s < end_s:
            draw = rng.random()
            if draw < atrial and self._rr_s > 0.42:
                self._ectopic(Origin.ATRIAL, rng.geometric(1 - repeats))
            elif draw > 1 - ventricular:
                self._ectopic(Origin.VENTRICULAR, rng.geometric(1 - repeats))
            elif rng.random() < fusion:
                cycle_s, early = self._sinus_s(), rng.uniform(0, 0.07)
                self._add(cycle_s * (1 - early), Origin.FUSION)
                self._add(cycle_s * (1 + early), Origin.SINUS)
            else:
                self._add(self._sinus_s(), Origin.SINUS)

    def _pattern(self, end_s: float) -> None:
        rng = self._rng
        origin = Origin.ATRIAL if rng.random() < 0.3 and self._rr_s > 0.45 else Origin.VENTRICULAR
        between, beats = rng.choice([0, 0, 1, 2]), rng.choice([1, 1, 1, 2])
        while self._now_s < end_s:
            self._ectopic(origin, beats)
            for _ in range(between + (rng.random() < 0.1)):
                self._add(self._sinus_s(), Origin.SINUS)

    def _slow_with_runs(self, end_s: float) -> None:
        """A sick sinus node: atrial runs are the majority, between single slow sinus beats."""
        rng = self._rng
        self._rr_s = rng.uniform(1.1, 2.3)
        run_rr_s = np.clip(self._rr_s * rng.uniform(0.28, 0.6), 0.4, 0.95)
        mean_beats, scatter = rng.uniform(1.5, 8), rng.uniform(0.01, 0.07)
        while self._now_s < end_s:
            for _ in range(rng.geometric(1 / mean_beats)):
                self._add(run_rr_s * rng.lognormal(0, scatter), Origin.ATRIAL)
            self._add(self._rr_s * (1 + rng.exponential(0.2)), Origin.SINUS)
            while rng.random() < 0.25:
                self._add(self._rr_s * rng.lognormal(0, 0.06), Origin.SINUS)

    def _blocked(self, end_s: float) -> None:
        """Dropped beats, stretches of 2:1 block, and sinus pauses that an escape beat may end."""
        rng = self._rng
        self._rr_s = np.clip(self._rr_s, 0.62, 1.1)
        starts, stays = rng.uniform(0.02, 0.2), rng.choice([0.0, 0.0, 0.6, 0.93])
        is_arrest, is_blocked = rng.random() < 0.3, False
        while self._now_s < end_s:
            is_blocked = rng.random() < (stays if is_blocked else starts)
            cycle_s = self._sinus_s()
            if not is_blocked:
                self._add(cycle_s, Origin.SINUS)
            elif is_arrest:
                is_blocked, starts = False, min(starts, 0.06)
                origin = Origin.ESCAPE if rng.random() < 0.4 else Origin.SINUS
                self._add(cycle_s * (1.3 + rng.exponential(1.2)), origin)
            else:
                self._schedule.blocked_s.append(self._now_s + cycle_s)
                self._add(cycle_s * rng.uniform(1.85, 2.05), Origin.SINUS)

    def _long_runs(self, end_s: float) -> None:
        rng = self._rng
        origin = Origin.ATRIAL if rng.random() < 0.55 and self._rr_s > 0.52 else Origin.VENTRICULAR
        slowest = 0.74 if origin == Origin.ATRIAL else 1.0
        run_rr_s = max(0.25, min(self._rr_s, 0.9) * rng.uniform(0.36, slowest))
        while self._now_s < end_s:
            for _ in range(rng.integers(5, 40)):
                self._add(self._sinus_s(), Origin.SINUS)
            self._ectopic(origin, round(3 * 22 ** rng.random()), run_rr_s)

    def _fibrillation(self, end_s: float) -> None:
        rng = self._rng
        ventricular, coupling_s = self._share(0.65, 0.4), rng.uniform(0.36, 0.62)
        intervals_s = self._af_intervals_s[rng.integers(len(self._af_intervals_s))]
        intervals_s = intervals_s * rng.uniform(0.85, 1.2)
        while self._now_s < end_s:
            interval_s = rng.choice(intervals_s) * rng.lognormal(0, 0.03)
            if rng.random() < ventricular:
                for _ in range(rng.geometric(0.85)):
                    self._add(coupling_s * rng.lognormal(0, 0.06), Origin.VENTRICULAR, af=True)
                interval_s *= rng.uniform(1, 1.4)
            self._add(interval_s, Origin.FIBRILLATION, af=True)

    def _paced(self, end_s: float) -> None:
        rng = self._rng
        rr_s, ventricular, own = rng.uniform(0.7, 1.1), self._share(0.4, 0.2), self._share(0.4, 0.3)
        follows_sinus = rng.random() < 0.25
        while self._now_s < end_s:
            if rng.random() < ventricular:
                self._add(rr_s * rng.uniform(0.5, 0.85), Origin.VENTRICULAR)
            elif rng.random() < own:
                self._add(rr_s * rng.uniform(0.8, 0.98), Origin.ESCAPE)
            else:
                self._add(self._sinus_s() if follows_sinus else rr_s, Origin.PACED)
