"""Tells a belt that was taken off from a heart that stopped.

A belt cannot come off without disturbing the signal, and a heart stops without doing so. Each sign
adds or takes away points. The points are reasoned, not fitted: no open recording has a shower.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ambeat.columns import CELL_S, Timeline
from ambeat.dsp.running import running_mean
from ambeat.findings.confidence import Episode
from ambeat.findings.kind import Form, Kind, Urgency
from ambeat.findings.pauses import LONGEST_PAUSE_S, OPEN_FLAT_S, PAUSE_ALERTS
from ambeat.findings.signal import NOT_WORN
from ambeat.quality import Cause, Grade
from ambeat.rhythm.description import Description, EpochState, racing_or_fibrillating
from ambeat.spans import Span


class BeltOff(StrEnum):
    """The labels of the periods in which the phone was told that the belt was off."""

    SAID = "said"
    """By the patient."""
    CONTACT = "contact"
    """By the belt's own contact flag."""


_OFF_FROM, _UNTOLD_FROM = 4.0, 2.0
_NOBODY_SURVIVES_S = 300.0
_LEAST_NOISE_S, _LEAST_UNSEEN_S, _BRIEF_S = 30.0, 30.0, 60.0
_STRAY_BEATS = 5
_BEFORE_CELLS = 15
# Against the 30 s before: a swing of the electrodes, and mains pickup.
_TRANSIENT, _HUM = 2.0, 1.3
_HANDLED_G, _STILL_G, _RUNNING_KMH = 0.06, 0.03, 6.0
_FAILING_RR_S, _P_WAVES_GO_ON = 2.0, 0.35


def judge_silences(
    description: Description, timeline: Timeline, start_s: float, belt_off: Sequence[Span] = ()
) -> list[Episode]:
    """Return the beatless stretches in which the belt was off, or in which that cannot be told.

    A stretch that is not returned is taken to be worn, and may be asystole.
    """
    beat_s = description.beat_s[description.beat_is_readable()]
    if not len(beat_s):
        return []
    end_s, judged = start_s + CELL_S * len(timeline), []
    for first_s, last_s in _silences(description, timeline, beat_s, start_s, end_s):
        silence = _Silence(description, timeline, beat_s, start_s, first_s, last_s, last_s < end_s)
        if first_s < beat_s[0]:
            # A recording often begins before the belt is on. Mid-way, what came before is unknown.
            points = _OFF_FROM * (start_s == 0 and last_s >= _LEAST_NOISE_S)
        else:
            points = silence.points(belt_off)
        could_be_asystole = silence.quiet.sum() * CELL_S >= OPEN_FLAT_S - 1
        if points >= _OFF_FROM and (could_be_asystole or last_s - first_s >= _LEAST_NOISE_S):
            judged.append(Episode(first_s, last_s, NOT_WORN.label))
        elif points >= _UNTOLD_FROM and could_be_asystole:
            judged.append(Episode(first_s, last_s, NO_HEARTBEAT.label))
    return judged


def _silences(
    description: Description, timeline: Timeline, beat_s: np.ndarray, start_s: float, end_s: float
) -> Iterator[tuple[float, float]]:
    """Yield the stretches with no sign of life. A few detections in poor signal are none."""
    alive_s = np.union1d(beat_s, description.epoch_s[_is_fibrillating(description)] + CELL_S / 2)
    edges_s = np.concatenate([[start_s - 1e-3], alive_s, [end_s]])
    is_long = np.diff(edges_s) >= LONGEST_PAUSE_S
    is_long[-1] = end_s - alive_s[-1] >= OPEN_FLAT_S
    groups: list[list[int]] = []
    for index in np.flatnonzero(is_long).tolist():
        between_s = edges_s[groups[-1][1] : index + 1] if groups else edges_s[:0]
        cells = np.minimum((between_s - start_s) // CELL_S, len(timeline) - 1).astype(np.intp)
        if 0 < len(cells) <= _STRAY_BEATS and (timeline.grade[cells] != Grade.GOOD).all():
            groups[-1][1] = index + 1
        else:
            groups.append([index, index + 1])
    return ((max(float(edges_s[first]), start_s), float(edges_s[last])) for first, last in groups)


def _is_fibrillating(description: Description) -> np.ndarray:
    """Mark 6 s or more of ventricular waves. Handling can imitate less than that."""
    percent = racing_or_fibrillating(description.epoch_ventricles_chance)
    return running_mean((percent >= 50).astype(np.float32), 1, 1) > 0.9


@dataclass(frozen=True, eq=False)
class _Silence:
    description: Description
    timeline: Timeline
    beat_s: np.ndarray
    origin_s: float
    start_s: float
    end_s: float
    beats_return: bool

    def cell(self, time_s: float) -> int:
        return int((time_s - self.origin_s) // CELL_S)

    @property
    def inside(self) -> slice:
        return slice(self.cell(self.start_s) + 1, self.cell(self.end_s))

    @property
    def quiet(self) -> np.ndarray:
        """Which of its cells could be asystole."""
        return self.description.epoch_state[self.inside] <= EpochState.FLAT

    def points(self, belt_off: Sequence[Span]) -> float:
        """Add up the signs. Positive ones speak for a belt that is off."""
        timeline, first = self.timeline, self.cell(self.start_s)
        before = timeline.rows(slice(max(first - _BEFORE_CELLS, 0), max(first - 1, 1)))
        inside = timeline.rows(self.inside)
        if _typical(inside.regularity[self.quiet][:_BEFORE_CELLS]) > _P_WAVES_GO_ON:
            return -np.inf
        is_lead_off = inside.cause == Cause.LEAD_OFF
        is_shown = self.quiet | is_lead_off
        hums = self.quiet & (inside.step_mv > _HUM * _typical(before.step_mv))
        has_hum = 2 * (hums | is_lead_off)[is_shown][:_BEFORE_CELLS].sum() > min(
            is_shown.sum(), _BEFORE_CELLS
        )
        usual_mv = _typical(before.swing_mv)
        onset = self._onset_points(usual_mv)
        return (
            8 * self._is_told(belt_off, BeltOff.SAID)
            + 5 * self._is_told(belt_off, BeltOff.CONTACT)
            + (4 + max(onset, 0) if has_hum else onset)
            + self._movement_points(before)
            + self._return_points(is_shown.sum() * CELL_S, usual_mv)
            - 6 * self._follows_failing_heart()
        )

    def _is_told(self, belt_off: Sequence[Span], label: BeltOff) -> bool:
        return any(
            span.start_s < self.start_s + _LEAST_NOISE_S and span.end_s > self.start_s - 5
            for span in belt_off
            if span.label == label
        )

    def _onset_points(self, usual_mv: float) -> float:
        first = self.cell(self.start_s)
        # A fall shakes the electrodes too, but not within 4 s of the last beat.
        if _swings(self.timeline.rows(slice(first, first + 2)), usual_mv):
            return 2
        if self.quiet[:1].any():
            return -4
        unseen_s = CELL_S * np.append(self.quiet, True).argmax()
        return 2 if unseen_s >= _LEAST_UNSEEN_S else 0

    def _movement_points(self, before: Timeline) -> float:
        """A belt comes off by hand, and then lies still. Nobody takes it off in full stride."""
        first = self.cell(self.start_s)
        if _typical(before.speed_kmh[-3:]) >= _RUNNING_KMH and before.steps[-1] > 0:
            return -3
        around = self.timeline.rows(slice(max(first - 1, 0), first + 2))
        if np.isnan(around.shake_g).any():
            return 0
        if around.shake_g.max() < _STILL_G:
            return -3
        is_handled = around.shake_g.max() > _HANDLED_G
        return 2 * is_handled + 0.5 * (_typical(self.timeline.shake_g[self.inside]) < _STILL_G)

    def _return_points(self, beatless_s: float, usual_mv: float) -> float:
        if not self.beats_return:
            return 0
        rr_s = np.diff(self.beat_s[np.searchsorted(self.beat_s, self.end_s) :][:12])
        if beatless_s >= _NOBODY_SURVIVES_S and len(rr_s) > 8 and np.median(rr_s) < 1.5:
            return 12
        last = self.cell(self.end_s)
        if _swings(self.timeline.rows(slice(max(last - 3, self.inside.start), last + 1)), usual_mv):
            return 1.5
        # Beats that come back by themselves, and soon, had stopped by themselves.
        return -3 if self.end_s - self.start_s < _BRIEF_S and self.quiet[-2:].all() else 0

    def _follows_failing_heart(self) -> bool:
        first = self.cell(self.start_s)
        recent = slice(max(first - 2 * _BEFORE_CELLS, 0), first + 1)
        ventricular = racing_or_fibrillating(self.description.epoch_ventricles_chance[recent])
        rr_s = np.diff(self.beat_s[: np.searchsorted(self.beat_s, self.start_s, "right")][-4:])
        is_clear = (self.description.epoch_state[recent][-5:-1] <= EpochState.FLAT).all()
        is_slow = is_clear and (rr_s > _FAILING_RR_S).sum() >= 2
        return bool(is_slow or (ventricular >= 50).sum() >= 3)


def _typical(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _swings(cells: Timeline, usual_mv: float) -> bool:
    return bool((cells.swing_mv > _TRANSIENT * usual_mv).any())


NO_HEARTBEAT = Kind(
    code=30,
    label="no_heartbeat",
    title="No heartbeat seen: belt off or asystole, cannot tell",
    short_title="Belt off?",
    form=Form.INTERVAL,
    urgency=Urgency.IMPORTANT,
    alert_group=PAUSE_ALERTS,
    is_critical=lambda silence: silence.duration_s > 0,
    has_beats=False,
    is_blind=True,
    is_break=True,
    is_blind_if_rejected=True,
    looks_like_noise=True,
)
