"""True times for the samples of one stream on one connection.

The belt's timestamps give the spacing of samples and show lost frames. They do not give the time
of day, and the belt's crystal drifts by seconds a day. So the belt's clock is tied to the phone's
by the frames that arrive soonest, and the tie is adjusted too slowly to disturb an RR interval.
"""

from collections import deque

import numpy as np

from ambeat_mobile.belts.driver import Frame
from ambeat_mobile.clock import SECOND_NS
from ambeat_mobile.store.piece import Piece

_SOONEST_WINDOW_NS = 60 * SECOND_NS
_SETTLING_NS = 20 * SECOND_NS
# A frame can be late but never early, so an early one is firmer evidence and acts faster.
_SLEW_RANGE = (-0.002, 0.0005)
_RATE_TOLERANCE = 0.12
_RATE_MEMORY_NS = 5 * SECOND_NS
_JITTER_SAMPLES = 2.5
_REMEMBERED_SAMPLES = 1024


class Timeline:
    def __init__(self, nominal_hz: float, not_before_ns: int = 0) -> None:
        self._nominal_ns = self._period_ns = SECOND_NS / nominal_hz
        self._rate_is_measured = False
        self._end_ns = not_before_ns
        self._last_belt_ns: int | None = None
        self._offset_ns = 0  # added to the belt's time of a frame, it gives the frame's end
        self._soonest: deque[tuple[int, int]] = deque()  # (belt time, offset), offsets rising
        self._recent = np.zeros(0)

    def place(self, frame: Frame, arrived_ns: int) -> Piece | None:
        """Return the frame's samples with their times, or None if all of them came before."""
        counts = frame.counts[self._repeated_samples(frame) :]
        if not len(counts):
            return None
        seen_offset_ns = arrived_ns + round(self._period_ns) - frame.last_ns
        start_ns, end_ns = self._span(frame.last_ns, len(counts), seen_offset_ns)
        self._recent = np.concatenate([self._recent, counts]) if len(self._recent) else counts
        self._recent = self._recent[-_REMEMBERED_SAMPLES:]
        self._last_belt_ns, self._end_ns = frame.last_ns, end_ns
        self._offset_ns = end_ns - frame.last_ns
        return Piece(frame.stream, start_ns, end_ns, frame.scale, counts)

    def _span(self, belt_ns: int, samples: int, seen_offset_ns: int) -> tuple[int, int]:
        length_ns = round(samples * self._period_ns)
        if self._last_belt_ns is None:
            self._note_arrival(belt_ns, seen_offset_ns)
            return self._after_gap(belt_ns + seen_offset_ns, length_ns)
        step_ns = belt_ns - self._last_belt_ns
        if self._follows_on(step_ns, samples):
            self._measure_rate(step_ns, samples)
            error_ns = self._note_arrival(belt_ns, seen_offset_ns) - self._offset_ns
            slew = min(max(error_ns / _SETTLING_NS, _SLEW_RANGE[0]), _SLEW_RANGE[1])
            return self._end_ns, self._end_ns + step_ns + round(step_ns * slew)
        self._rate_is_measured = False
        if step_ns > length_ns and seen_offset_ns > self._offset_ns - SECOND_NS:  # frames were lost
            self._note_arrival(belt_ns, seen_offset_ns)
            return self._after_gap(belt_ns + self._offset_ns, length_ns)
        # The belt's clock has jumped, so only the arrival can say whether a frame was lost too.
        self._soonest.clear()
        self._note_arrival(belt_ns, seen_offset_ns)
        if belt_ns + seen_offset_ns < self._end_ns + 1.5 * length_ns:
            return self._end_ns, self._end_ns + length_ns
        return self._after_gap(belt_ns + seen_offset_ns, length_ns)

    def _after_gap(self, end_ns: int, length_ns: int) -> tuple[int, int]:
        # At least a sample's room, or a reader would join the two sides.
        start_ns = max(end_ns - length_ns, self._end_ns + round(self._period_ns))
        return start_ns, start_ns + length_ns

    def _follows_on(self, step_ns: int, samples: int) -> bool:
        if not self._rate_is_measured:
            return abs(step_ns / (samples * self._nominal_ns) - 1) <= _RATE_TOLERANCE
        slack_samples = min(_JITTER_SAMPLES, _RATE_TOLERANCE * samples)
        return abs(step_ns / self._period_ns - samples) <= slack_samples

    def _measure_rate(self, step_ns: int, samples: int) -> None:
        weight = min(1.0, step_ns / _RATE_MEMORY_NS) if self._rate_is_measured else 1.0
        self._period_ns += weight * (step_ns / samples - self._period_ns)
        self._rate_is_measured = abs(self._period_ns / self._nominal_ns - 1) <= _RATE_TOLERANCE

    def _note_arrival(self, belt_ns: int, seen_offset_ns: int) -> int:
        """Return the offset shown by the least delayed frame of the last minute."""
        while self._soonest and self._soonest[-1][1] >= seen_offset_ns:
            self._soonest.pop()
        self._soonest.append((belt_ns, seen_offset_ns))
        while self._soonest[0][0] < belt_ns - _SOONEST_WINDOW_NS:
            self._soonest.popleft()
        return self._soonest[0][1]

    def _repeated_samples(self, frame: Frame) -> int:
        """How many of the frame's first samples came before, going by time and values alike."""
        if self._last_belt_ns is None:
            return 0
        samples = len(frame.counts)
        back = samples - (frame.last_ns - self._last_belt_ns) / self._period_ns
        # With the rate still unknown, a step a few samples short is a fast belt.
        if back < (0.75 if self._rate_is_measured else _RATE_TOLERANCE * samples):
            return 0
        for reach in (round(back), round(back) - 1, round(back) + 1):
            if 0 < reach <= len(self._recent):
                shared = min(reach, samples)
                if np.array_equal(self._recent[-reach:][:shared], frame.counts[:shared]):
                    return shared
        return 0
