"""The events that a simulation is scripted with."""

import heapq
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from ambeat.errors import InputError
from ambeat.simulate.movements import BODY_MOVEMENTS

# Each kind's default value.
BRIEF_ECTOPY = {"s_beat": 1.0, "v_beat": 1.0, "s_couplet": 2.0, "v_couplet": 2.0}
CONDUCTION_RHYTHMS = {
    "long_pr": 260.0,
    "wenckebach": 4.0,
    "mobitz_ii": 4.0,
    "complete_block": 38.0,
    "junctional": 46.0,
    "idioventricular": 55.0,
}
RHYTHMS = {
    **BRIEF_ECTOPY,
    **CONDUCTION_RHYTHMS,
    "bigeminy": 2.0,
    "trigeminy": 3.0,
    "s_run": 160.0,
    "v_run": 170.0,
    "af": 105.0,
    "atrial_flutter": 75.0,
    "flutter": 280.0,
    "pause": 0.0,
    "av_block": 0.0,
}
SCATTERED_ECTOPY = {"s_beats": 0.02, "v_beats": 0.02}
SIGNAL_FAULTS = {"gap": 0.0, "lead_off": 0.0, "noise": 1.5, "bounce": 1.0, "belt_off": 0.0}
_DEFAULTS = {**RHYTHMS, **SCATTERED_ECTOPY, **SIGNAL_FAULTS, "rate": 68.0, "st_shift": 0.1}
_RATE_KINDS = (
    "rate",
    "s_run",
    "v_run",
    "af",
    "atrial_flutter",
    "flutter",
    "complete_block",
    "junctional",
    "idioventricular",
)


@dataclass(frozen=True)
class Event:
    """Something that happens from ``start_s`` for ``duration_s``.

    ==================================================  =======================================
    ``kind``                                            ``value``
    ==================================================  =======================================
    rate                                                sinus bpm, before movement adds to it
    s_beat, v_beat, s_couplet, v_couplet                none, and no duration
    s_beats, v_beats                                    share of beats, scattered at random
    bigeminy, trigeminy (both ventricular)              none
    s_run, v_run, af, atrial_flutter                    ventricular bpm
    flutter (ventricular; its waves are not beats)      waves a minute
    pause, av_block (a pause with bare P waves)         none; the RR interval is ``duration_s``
    wenckebach, mobitz_ii                               P waves to each one dropped; 2 is 2:1
    complete_block, junctional, idioventricular         the escape rhythm's bpm
    long_pr                                             PR in ms
    st_shift                                            mV
    gap, lead_off                                       none
    belt_off (taken off by hand, and put on again)      mains hum meanwhile, in mV
    noise (electrode noise)                             RMS in mV; the R wave is about 1.1
    bounce (a loose belt, swinging with each stride)    height in mV
    a key of ``BODY_MOVEMENTS``                         km/h, for walking and running
    ==================================================  =======================================

    Where two rhythms or two movements overlap, the one that starts later wins.

    Attributes
    ----------
    kind, value
        What happens, and its size as in the table. A value of None takes the kind's default.
    start_s, duration_s
        When it begins, from the simulation's start, and how long it lasts.

    Raises
    ------
    InputError
        The kind is unknown, the start is negative, a needed duration is not above 0, or a rate is
        outside 10 to 400 bpm.
    """

    kind: str
    start_s: float
    duration_s: float = 0.0
    value: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in _DEFAULTS and self.kind not in BODY_MOVEMENTS:
            kinds = ", ".join([*_DEFAULTS, *BODY_MOVEMENTS])
            raise InputError(f"An event's kind must be one of {kinds}, got {self.kind!r}.")
        if not (self.start_s >= 0 and (self.duration_s > 0 or self.kind in BRIEF_ECTOPY)):
            raise InputError(f"An event needs start_s >= 0 and duration_s > 0, got {self}.")
        if self.kind in ("wenckebach", "mobitz_ii") and not self.amount >= 2:
            raise InputError(f"A cycle of block must hold at least 2 P waves, got {self}.")
        if self.kind in _RATE_KINDS and not 10 <= self.amount <= 400:
            raise InputError(f"A rate must be from 10 to 400 bpm, got {self}.")

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    @property
    def amount(self) -> float:
        return _DEFAULTS[self.kind] if self.value is None else self.value


def timeline(
    script: Iterable[Event], kinds: Container[str], otherwise: str, duration_s: float
) -> list[Event]:
    """Cover the whole duration with events of the given kinds, none overlapping another."""
    chosen = [
        replace(event, duration_s=0.01) if event.kind in BRIEF_ECTOPY else event
        for event in script
        if event.kind in kinds
    ]
    events = [Event(otherwise, 0.0, duration_s), *sorted(chosen, key=lambda event: event.start_s)]
    edges_s = {min(time_s, duration_s) for e in events for time_s in (e.start_s, e.end_s)}
    pieces: list[Event] = []
    begun: list[int] = []
    waiting, previous = 0, None
    for start_s, end_s in pairwise(sorted(edges_s)):
        while waiting < len(events) and events[waiting].start_s <= start_s:
            heapq.heappush(begun, -waiting)
            waiting += 1
        while events[-begun[0]].end_s <= start_s:
            heapq.heappop(begun)
        piece_start_s = pieces.pop().start_s if begun[0] == previous else start_s
        previous = begun[0]
        pieces.append(
            replace(events[-previous], start_s=piece_start_s, duration_s=end_s - piece_start_s)
        )
    return pieces
