"""Random rhythms to which real beats are re-timed: ectopy, and the rhythms that imitate block."""

from collections.abc import Callable

import numpy as np

from ambeat.rhythm.description import BeatRhythm
from training.rhythm import heart_block
from training.rhythm.conduction import Conduction, Focus, Origin, Schedule
from training.rhythm.sources import Target, bits

_EARLY = bits(Target.S)
_EITHER = bits(Target.N, Target.S)
_FAST_RR_S = 0.6


def draw_schedule(
    rng: np.random.Generator, duration_s: float, af_intervals_s: list[np.ndarray]
) -> Schedule:
    """Return one patient's beats and P waves, with a main rhythm that may come and go."""
    return _Patient(rng, af_intervals_s).draw(duration_s)


class _Patient:
    def __init__(self, rng: np.random.Generator, af_intervals_s: list[np.ndarray]) -> None:
        self._rng, self._af_intervals_s = rng, af_intervals_s
        shares: dict[Callable[[float], None], float] = {
            self._sinus: 16,
            self._exercise: 9,
            self._swinging: 3,
            self._pattern: 7,
            self._blocked_ectopy: 3,
            self._arrests: 4,
            self._slow_with_runs: 3,
            self._atrial_run: 8,
            self._ectopic_atrial: 3,
            self._ventricular_run: 7,
            self._idioventricular: 5,
            self._junctional: 10,
            self._fibrillation: 8,
            self._flutter: 5,
            self._paced: 4,
            self._escape_and_capture: 2,
            self._block: 22,
        }
        chance = np.array(list(shares.values()))
        self._main = list(shares)[rng.choice(len(shares), p=chance / chance.sum())]
        rr_s = np.clip(rng.lognormal(-0.13, 0.25), 0.45, 1.7)
        if self._main == self._exercise:
            rr_s = rng.uniform(0.31, 0.6)
        elif self._main == self._block:
            rr_s = np.clip(rng.lognormal(-0.18, 0.25), 0.48, 1.55)
        elif self._main == self._sinus and rng.random() < 0.25:
            rr_s = rng.uniform(1.15, 1.9)
        self._heart = Conduction(rng, float(rr_s))
        if self._main != self._sinus and rng.random() < 0.6:
            self._heart.steady(rng.uniform(0.1, 0.6))
        self._atrial_coupling, self._coupling = rng.uniform(0.45, 0.84), rng.uniform(0.48, 0.92)
        self._scatter = rng.uniform(0.01, 0.1)
        self._aberrancy, self._other_focus = self._share(0.2, 1.0), self._share(0.35, 1.0)
        self._atrial, self._ventricular = self._share(0.35, 0.35), self._share(0.45, 0.35)
        self._is_retrograde = rng.random() < 0.25
        self._block_of = heart_block.draw_block(self._heart)

    def draw(self, duration_s: float) -> Schedule:
        rng, heart = self._rng, self._heart
        comes_and_goes = (self._atrial_run, self._ventricular_run, self._idioventricular)
        is_brief = self._main in (*comes_and_goes, self._junctional, self._ectopic_atrial)
        lasting = 0.25 if self._main == self._junctional else 0.13 if is_brief else 0.5
        if rng.random() < lasting or self._main in (self._sinus, self._exercise, self._swinging):
            self._main(duration_s)
            return heart.schedule
        self._atrial, self._ventricular = 0.4 * self._atrial, 0.4 * self._ventricular
        shortest_s, longest_s = (1.0, 22.0) if is_brief else (5.0, 30.0)
        longest_s *= 1 + (self._main == self._junctional)
        if rng.random() < 0.85:
            self._sinus(rng.uniform(0, 18))
        while heart.beat_s < duration_s:
            self._main(heart.beat_s + shortest_s * (longest_s / shortest_s) ** rng.random())
            self._sinus(heart.beat_s + rng.uniform(1.5, 22))
        return heart.schedule

    def _share(self, chance_of_any: float, most: float) -> float:
        return most * 20 ** -self._rng.random() if self._rng.random() < chance_of_any else 0.0

    def _sinus(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        fusion, repeats = self._ventricular * self._share(0.3, 2.0), rng.choice([0.0, 0.15, 0.5])
        heart.sinus_beat()
        while heart.beat_s < end_s:
            draw = rng.random()
            if draw < self._atrial and heart.rr_s > 0.42:
                self._atrial_beats(rng.geometric(1 - repeats))
            elif draw > 1 - self._ventricular:
                self._ventricular_beats(rng.geometric(1 - repeats))
            elif rng.random() < fusion:
                early_s = rng.uniform(0, 0.05)
                heart.conduct(heart.p_s + heart.cycle_s(), later_s=-early_s, origin=Origin.FUSION)
            else:
                heart.sinus_beat()

    def _exercise(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        drift = rng.normal(0, 0.0015)
        self._atrial, self._ventricular = 0.3 * self._atrial, 0.3 * self._ventricular
        while heart.beat_s < end_s:
            heart.rr_s = float(np.clip(heart.rr_s * np.exp(2 * drift), 0.3, 0.9))
            self._sinus(heart.beat_s + 0.7)

    def _swinging(self, end_s: float) -> None:
        """Sinus arrhythmia, as in the young and after exercise."""
        self._heart.swing(self._rng.uniform(0.1, 0.3), int(self._rng.random() < 0.35))
        self._atrial = 0.0
        self._sinus(end_s)

    def _atrial_beats(self, count: int, rr_s: float | None = None, *, hidden: bool = False) -> None:
        """Add early atrial beats, and the sinus beat that follows. ``hidden`` is nodal re-entry."""
        rng, heart = self._rng, self._heart
        cycle_s = heart.cycle_s()
        coupling = min(self._atrial_coupling + rng.normal(0, self._scatter), 0.86)
        step_s = max(0.3, cycle_s * coupling)
        rr_s = rr_s or step_s * rng.uniform(0.75, 1.1)
        rhythm = BeatRhythm.SVT if count >= 3 and rr_s < _FAST_RR_S else BeatRhythm.SINUS
        focus, later_s = Focus(rng.choice([1, 1, 2])), rng.uniform(-0.03, 0.04)
        is_aberrant, echo_s = rng.random() < self._aberrancy, rng.choice([0.0, 0.05, 0.1])
        scatter = self._scatter * (0.1 if hidden else rng.choice([0.15, 0.5, 1.0]))
        for number in range(count):
            origin = Origin.ABERRANT if is_aberrant else Origin.CONDUCTED
            if hidden and number:
                heart.beat(heart.beat_s + step_s, origin, rhythm, classes=_EARLY)
                heart.p_wave(heart.beat_s + echo_s, Focus.RETROGRADE, blocked=True)
            else:
                tired_s = later_s + max(0.0, 0.5 - step_s) * 0.15
                p_s = max(heart.p_s + step_s, heart.beat_s + 0.26 - heart.lead_s - tired_s)
                heart.conduct(
                    p_s, rhythm, focus=focus, later_s=tired_s, origin=origin, classes=_EARLY
                )
            is_aberrant &= rng.random() < 0.6
            step_s = max(0.25, rr_s * rng.lognormal(0, scatter))
        heart.restart(cycle_s * rng.uniform(0.9 if count > 4 else 1.0, 1.8 if count > 4 else 1.35))

    def _ventricular_beats(self, count: int, rr_s: float | None = None) -> None:
        """Add early ventricular beats, and the sinus beat that follows."""
        rng, heart = self._rng, self._heart
        coupling = min(self._coupling + rng.normal(0, self._scatter), 0.98)
        step_s = max(0.28, heart.cycle_s() * coupling)
        rr_s = rr_s or step_s * rng.uniform(0.7, 1.15)
        scatter = self._scatter * rng.choice([0.2, 0.6, 1.4])
        for _ in range(count):
            origin = Origin.OTHER_FOCUS if rng.random() < self._other_focus else Origin.VENTRICULAR
            heart.beat(heart.beat_s + step_s, origin)
            heart.blocked_until(heart.beat_s + 0.15)
            if self._is_retrograde and heart.beat_s - heart.p_s > 0.2:
                heart.p_wave(heart.beat_s + 0.16, Focus.RETROGRADE, blocked=True)
            step_s = max(0.23, rr_s * rng.lognormal(0, scatter))
        heart.sinus_beat()

    def _pattern(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        is_atrial = rng.random() < 0.35
        between, count = rng.choice([0, 0, 1, 1, 2]), rng.choice([1, 1, 1, 1, 2])
        while heart.beat_s < end_s:
            (self._atrial_beats if is_atrial else self._ventricular_beats)(count)
            for _ in range(between + (rng.random() < 0.1)):
                heart.sinus_beat()

    def _blocked_ectopy(self, end_s: float) -> None:
        """Atrial beats too early to conduct, which imitate block, and in bigeminy 2:1."""
        rng, heart = self._rng, self._heart
        chance, after_s = rng.choice([0.1, 0.3, 1.0]), rng.uniform(0.14, 0.32)
        reset = rng.uniform(1.0, 1.25)
        while heart.beat_s < end_s:
            if rng.random() < chance:
                early_s = min(heart.beat_s + after_s, heart.p_s + 0.68 * heart.rr_s)
                heart.p_wave(early_s + rng.normal(0, 0.01), Focus.ECTOPIC, blocked=True)
                heart.conduct(heart.p_s + reset * heart.cycle_s())
            elif rng.random() < 0.1:
                self._atrial_beats(1)
            else:
                heart.sinus_beat()

    def _arrests(self, end_s: float) -> None:
        """Sinus pauses and exit block, which an escape beat may end."""
        rng, heart = self._rng, self._heart
        chance, is_exit_block = rng.uniform(0.04, 0.25), rng.random() < 0.4
        escapes = rng.choice([0.0, 0.0, 0.7])
        while heart.beat_s < end_s:
            cycles = 2 * rng.uniform(0.92, 1.03) if is_exit_block else 1.3 + rng.exponential(1.2)
            if rng.random() > chance:
                heart.sinus_beat()
            elif rng.random() < escapes:
                escape_s = heart.beat_s + cycles * heart.cycle_s()
                heart.beat(escape_s, Origin.JUNCTIONAL, BeatRhythm.JUNCTIONAL)
                heart.restart(heart.cycle_s() * rng.uniform(0.7, 1.4))
            else:
                heart.conduct(heart.p_s + cycles * heart.cycle_s())

    def _slow_with_runs(self, end_s: float) -> None:
        """A sick sinus node: atrial runs are the majority, between single slow sinus beats."""
        rng, heart = self._rng, self._heart
        heart.rr_s, mean_beats = rng.uniform(1.0, 1.9), rng.uniform(1.5, 8)
        rr_s = float(np.clip(heart.rr_s * rng.uniform(0.28, 0.6), 0.4, 0.95))
        self._atrial_coupling = rr_s / heart.rr_s
        while heart.beat_s < end_s:
            self._atrial_beats(rng.geometric(1 / mean_beats), rr_s)
            while rng.random() < 0.25:
                heart.sinus_beat()

    def _atrial_run(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        is_lasting = end_s - heart.beat_s > 28
        rr_s = rng.uniform(0.26, 0.44 if is_lasting else min(0.62, 0.78 * heart.rr_s))
        count = max(3, round((end_s - heart.beat_s) / rr_s) + 2)
        self._atrial_beats(count, rr_s, hidden=rng.random() < (0.6 if count > 20 else 0.15))

    def _ectopic_atrial(self, end_s: float) -> None:
        """Another part of the atria sets the pace, at an ordinary rate."""
        rng, heart = self._rng, self._heart
        share, later_s = max(rng.uniform(0.7, 1.2), 0.63 / heart.rr_s), rng.uniform(-0.02, 0.02)
        classes = _EARLY if share < 0.8 and heart.beat_s > 0 else _EITHER
        while heart.beat_s < end_s:
            p_s = heart.p_s + share * heart.cycle_s()
            heart.conduct(p_s, focus=Focus.ECTOPIC, later_s=later_s, classes=classes)

    def _ventricular_run(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        rr_s = rng.uniform(0.24, 0.6)
        length_s = (end_s - heart.beat_s) * (0.3 if end_s - heart.beat_s < 10 else 1)
        self._ventricular_beats(max(3, round(length_s / rr_s) + 2), rr_s)

    def _idioventricular(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        rr_s = max(0.61, heart.rr_s * rng.uniform(0.65, 1.3))
        if rr_s < 0.85 * heart.rr_s and rng.random() < 0.7:
            self._ventricular_beats(max(3, round((end_s - heart.beat_s) / rr_s)), rr_s)
        else:
            self._takeover(max(end_s, heart.beat_s + 3 * rr_s), rr_s, Origin.VENTRICULAR)

    def _junctional(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        rr_s = float(np.clip(heart.rr_s * rng.uniform(0.85, 1.5), 0.58, 2.0))
        self._takeover(max(end_s, heart.beat_s + 3.5 * rr_s), rr_s, Origin.JUNCTIONAL)

    def _escape_and_capture(self, end_s: float) -> None:
        """A junctional rhythm, some of whose beats a sinus beat or an echo soon follows."""
        rng, heart = self._rng, self._heart
        rr_s, chance = rng.uniform(1.15, 2.3), rng.uniform(0.2, 1)
        after_s, focus = rng.uniform(0.55, 1.0), Focus(rng.choice([Focus.SINUS, Focus.RETROGRADE]))
        while heart.beat_s < end_s:
            escape_s = heart.beat_s + rr_s * rng.lognormal(0, 0.03)
            heart.beat(escape_s, Origin.JUNCTIONAL, BeatRhythm.JUNCTIONAL)
            if rng.random() < chance:
                p_s = heart.beat_s + max(after_s * rng.lognormal(0, 0.1) - heart.lead_s, 0.25)
                heart.conduct(p_s, BeatRhythm.JUNCTIONAL, focus=focus, classes=_EITHER)
        heart.restart(rr_s * rng.uniform(0.6, 0.95))

    def _takeover(self, end_s: float, rr_s: float, origin: Origin) -> None:
        """A lower pacemaker leads. The sinus node stops, is reset from below, or keeps step."""
        rng, heart = self._rng, self._heart
        rhythm = BeatRhythm.JUNCTIONAL if origin is Origin.JUNCTIONAL else BeatRhythm.SINUS
        is_early = origin is Origin.JUNCTIONAL and rr_s < 0.95 * heart.rr_s
        atria = rng.choice(["still", "retrograde", "in step"], p=[0.4, 0.25, 0.35])
        echo_s = rng.uniform(-0.075, 0.17) if origin is Origin.JUNCTIONAL else rng.uniform(0.1, 0.2)
        start_s, depth_s = heart.beat_s, rng.uniform(0.03, 0.25)
        drift, scatter = rng.normal(0, 0.006), rng.uniform(0.004, 0.03)
        while heart.beat_s < end_s:
            beat_s = heart.beat_s + rr_s * rng.lognormal(0, scatter)
            rr_s = float(np.clip(rr_s * np.exp(drift), 0.58, 2.0))
            # The P wave slides into the complex, and out again as the sinus node catches up.
            inside_s = min(beat_s - start_s, max(end_s - beat_s, 0.0))
            lag_s = min(depth_s, 0.04 * inside_s) - min(heart.lead_s - 0.05, 0.08)
            is_fusion = (
                atria == "in step" and origin is Origin.VENTRICULAR and inside_s < 1.2 * rr_s
            )
            shape = Origin.FUSION if is_fusion and rng.random() < 0.6 else origin
            heart.beat(beat_s, shape, rhythm, classes=_EITHER if is_early else 0)
            if atria == "retrograde":
                heart.p_wave(beat_s + echo_s, Focus.RETROGRADE, blocked=True)
            elif atria == "in step":
                heart.p_wave(beat_s + lag_s + rng.normal(0, 0.012), blocked=True)
        heart.restart(rr_s * rng.uniform(0.7, 1.0 if origin is Origin.JUNCTIONAL else 1.4))

    def _fibrillation(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        start_s, coupling_s = heart.beat_s + 0.2, rng.uniform(0.36, 0.7)
        intervals_s = self._af_intervals_s[rng.integers(len(self._af_intervals_s))]
        intervals_s = intervals_s * rng.uniform(0.85, 1.3)
        last_s, repeats = 0.8, rng.choice([0.85, 0.85, 0.45])
        while heart.beat_s < end_s:
            interval_s = rng.choice(intervals_s) * rng.lognormal(0, 0.03)
            if rng.random() < self._ventricular:
                for _ in range(rng.geometric(repeats)):
                    early_s = heart.beat_s + coupling_s * rng.lognormal(0, 0.08)
                    heart.beat(early_s, Origin.VENTRICULAR, BeatRhythm.AF)
                interval_s *= rng.uniform(1, 1.4)
            # A short interval after a long one finds a bundle branch still tired.
            is_aberrant = interval_s < min(0.6 * last_s, 0.5) and rng.random() < self._aberrancy
            origin = Origin.ABERRANT if is_aberrant else Origin.CONDUCTED
            heart.beat(heart.beat_s + interval_s, origin, BeatRhythm.AF)
            last_s = interval_s
        heart.schedule.fibrillation_s.append((start_s, heart.beat_s + 0.3))
        heart.restart(heart.rr_s * (1 + rng.exponential(0.7)))

    def _flutter(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        period_s, usual = rng.uniform(0.18, 0.29), rng.choice([2, 2, 3, 4, 4, 5])
        varies, start_s = rng.choice([0.0, 0.0, 0.1, 0.5]), heart.beat_s + rng.uniform(0.1, 0.35)
        wave_s = heart.beat_s
        while heart.beat_s < end_s:
            waves = max(2, usual + rng.choice([-1, 1, 1, 2])) if rng.random() < varies else usual
            if rng.random() < 0.5 * self._ventricular and waves > 2:
                early_s = heart.beat_s + rng.uniform(0.4, 0.55)
                heart.beat(early_s, Origin.VENTRICULAR, BeatRhythm.FLUTTER)
                waves += 2
            wave_s += waves * period_s
            delay_s = varies * 0.1 * (waves == 2) + rng.normal(0, 0.004 + 0.02 * varies)
            heart.beat(wave_s + delay_s, rhythm=BeatRhythm.FLUTTER)
        heart.schedule.flutter_s.append((start_s, heart.beat_s + 0.3, period_s))
        heart.restart(heart.rr_s * (1 + rng.exponential(0.7)))

    def _paced(self, end_s: float) -> None:
        rng, heart = self._rng, self._heart
        rr_s, follows_sinus = rng.uniform(0.7, 1.1), rng.random() < 0.5
        while heart.beat_s < end_s:
            if follows_sinus:
                heart.conduct(heart.p_s + heart.cycle_s(), later_s=0.04, origin=Origin.PACED)
            elif rng.random() < self._ventricular:
                heart.beat(heart.beat_s + rr_s * rng.uniform(0.5, 0.85), Origin.VENTRICULAR)
            else:
                heart.beat(heart.beat_s + rr_s, Origin.PACED)
        if not follows_sinus:
            heart.restart(rr_s * rng.uniform(0.8, 1.0))

    def _block(self, end_s: float) -> None:
        self._block_of(end_s)
