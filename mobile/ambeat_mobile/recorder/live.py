"""What the signal shows now: trace, beats, contact, activity and the clinic's rate limits."""

import logging
import math
from collections import deque

import numpy as np

from ambeat import Span
from ambeat.live import LiveMonitor, LiveUpdate
from ambeat.quality import EPOCH_S, Grade
from ambeat.rate_limits import CONTEXT_S, WIDE_QRS_MS, RateLimits, find_rate_episodes
from ambeat_mobile.belts.driver import Stream
from ambeat_mobile.clock import SECOND_NS
from ambeat_mobile.problems import Problem
from ambeat_mobile.recorder.status import Status
from ambeat_mobile.recorder.wearing import Wearing
from ambeat_mobile.store.piece import Piece

TRACE_S = 8.0

_RATE_CHECK_EVERY_S = 2.0
_EPISODE_IS_CURRENT_S = 15.0
# Movement spoils a few seconds at a time, and that is nothing to fix.
_POOR_AFTER_S = 6.0
_LONGEST_BRIDGED_GAP_S = 60.0
_PAUSE_AFTER_FAULT_NS = 30 * SECOND_NS
_FULL_EFFORT_KMH = 8.0
_WIDER_THAN_OWN_MS = 25.0
_OWN_WIDTH_BEATS = (10, 600)  # the fewest to go by, and the most remembered

logger = logging.getLogger(__name__)


class LiveView:
    """A fault in the analysis is logged and the analysis begun again. It never stops recording."""

    def __init__(self, limits: RateLimits) -> None:
        self.limits = limits
        self.acc_fs_hz: float | None = None
        self.wearing = Wearing()
        self._own_widths_ms: deque[float] = deque(maxlen=_OWN_WIDTH_BEATS[1])
        self._run: _Run | None = None
        self._last_ecg: Piece | None = None
        self._paused_until_ns = 0

    def push(self, piece: Piece) -> None:
        if piece.end_ns < self._paused_until_ns:
            return
        try:
            if piece.stream is Stream.ECG:
                self._push_ecg(piece)
            elif self._run is not None:
                self._run.push_acc(piece)
                self.wearing.push_acc(piece)
        except Exception:
            logger.exception("The live analysis failed. Recording goes on.")
            self._run, self._paused_until_ns = None, piece.end_ns + _PAUSE_AFTER_FAULT_NS
            self.wearing.lose_sight()

    def _push_ecg(self, piece: Piece) -> None:
        last, self._last_ecg = self._last_ecg, piece
        gap_s = math.inf if last is None else (piece.start_ns - last.end_ns) / SECOND_NS
        if gap_s > _LONGEST_BRIDGED_GAP_S:
            self._run = None
        if self._run is None and gap_s == 0:  # only a piece that follows another has a true rate
            fs_hz = len(piece.counts) * SECOND_NS / (piece.end_ns - piece.start_ns)
            self._run = _Run(fs_hz, self.acc_fs_hz, self._own_widths_ms)
        if self._run is not None:
            update = self._run.push_ecg(piece, gap_s, self.limits)
            self.wearing.push_ecg(piece, update, piece.start_ns / SECOND_NS - update.start_s)
            if {Problem.RATE_HIGH, Problem.RATE_LOW} & set(self._run.problems()):
                self.wearing.alarmed_s = piece.end_ns / SECOND_NS

    def problems(self) -> list[Problem]:
        return [] if self._run is None else self._run.problems()

    def describe(self, status: Status) -> None:
        if self._run is not None:
            self._run.describe(status)


class _Run:
    """One monitor, and what it has said. Times are the monitor's own seconds."""

    def __init__(self, fs_hz: float, acc_fs_hz: float | None, own_widths_ms: deque[float]) -> None:
        self._own_widths_ms = own_widths_ms  # of beats at a resting rate
        self._fs_hz = fs_hz
        self._acc_fs_hz = acc_fs_hz
        self._monitor = LiveMonitor(fs_hz, acc_fs_hz)
        self._latest: LiveUpdate | None = None
        self._now_s = 0.0
        self._end_ns = 0
        self._trace_mv = np.full(round(TRACE_S * fs_hz), np.nan)
        self._marks_s: deque[float] = deque(maxlen=64)
        self._beats: deque[tuple[float, float, float]] = deque()  # time, QRS width, speed
        self._breaks: deque[Span] = deque()
        self._readable_s = 0.0
        self._rate_checked_s = 0.0
        self._rate_problem: Problem | None = None

    def push_acc(self, piece: Piece) -> None:
        if self._acc_fs_hz is not None:
            self._monitor.push_acc(piece.counts * piece.scale)

    def push_ecg(self, piece: Piece, gap_s: float, limits: RateLimits) -> LiveUpdate:
        if gap_s:
            self._monitor.push_gap(gap_s)
            self._breaks.append(Span(self._now_s, self._now_s + gap_s, "gap"))
            self._extend_trace(np.full(round(gap_s * self._fs_hz), np.nan))
            self._readable_s += gap_s
        update = self._latest = self._monitor.push_ecg(piece.counts * piece.scale)
        self._now_s = update.start_s + len(update.trace_mv) / self._fs_hz
        self._end_ns = piece.end_ns
        self._extend_trace(update.trace_mv)
        self._marks_s.extend(update.marked_s)
        for time_s, width_ms in zip(update.beat_s, update.qrs_width_ms, strict=True):
            is_unhurried = self._beats and 60 / (time_s - self._beats[-1][0]) < limits.high_bpm
            if is_unhurried and update.grade != Grade.UNREADABLE:
                self._own_widths_ms.append(width_ms)
            self._beats.append((time_s, width_ms, update.state_kmh))
        for start_s in update.quality.start_s[update.quality.grade == Grade.UNREADABLE]:
            self._breaks.append(Span(start_s, start_s + EPOCH_S, "unreadable"))
        if update.grade != Grade.UNREADABLE:
            self._readable_s = self._now_s
        if self._now_s - self._rate_checked_s >= _RATE_CHECK_EVERY_S:
            self._rate_checked_s = self._now_s
            self._rate_problem = self._check_rate(limits)
        return update

    def problems(self) -> list[Problem]:
        problems = [] if self._rate_problem is None else [self._rate_problem]
        if self._latest is not None and self._now_s - self._readable_s > _POOR_AFTER_S:
            problems.append(Problem.POOR_CONTACT)
        return problems

    def describe(self, status: Status) -> None:
        if (latest := self._latest) is None:
            return
        if self._now_s - self._readable_s > _POOR_AFTER_S:
            status.contact = "poor"
        elif self._readable_s:
            status.contact = "good" if latest.grade == Grade.GOOD else "fair"
        status.hr_bpm = None if math.isnan(latest.hr_bpm) else round(latest.hr_bpm)
        status.state_kmh = None if math.isnan(latest.state_kmh) else float(latest.state_kmh)
        trace_uv = (self._trace_mv * 1000).tolist()
        status.trace_uv = [round(value) if math.isfinite(value) else None for value in trace_uv]
        status.trace_fs_hz, status.trace_end_ns = self._fs_hz, self._end_ns
        marks = (len(trace_uv) + round((s - self._now_s) * self._fs_hz) for s in self._marks_s)
        status.marks = [mark for mark in marks if 0 <= mark < len(trace_uv)]

    def _extend_trace(self, trace_mv: np.ndarray) -> None:
        self._trace_mv = np.concatenate([self._trace_mv, trace_mv])[-len(self._trace_mv) :]

    def _check_rate(self, limits: RateLimits) -> Problem | None:
        while self._beats and self._beats[0][0] < self._now_s - CONTEXT_S:
            self._beats.popleft()
        while self._breaks and self._breaks[0].end_s < self._now_s - CONTEXT_S:
            self._breaks.popleft()
        beat_s, width_ms, speed_kmh = np.array(self._beats).reshape(-1, 3).T
        is_known = len(self._own_widths_ms) >= _OWN_WIDTH_BEATS[0]
        own_ms = float(np.median(self._own_widths_ms)) if is_known else 0.0
        is_wide = width_ms >= max(WIDE_QRS_MS, own_ms + _WIDER_THAN_OWN_MS)

        def current_label(speed_kmh: np.ndarray) -> str | None:
            episodes = find_rate_episodes(beat_s, is_wide, speed_kmh, self._breaks, limits)
            is_current = episodes and episodes[-1].end_s >= self._now_s - _EPISODE_IS_CURRENT_S
            return episodes[-1].label if is_current else None

        if (label := current_label(speed_kmh)) in (None, "bradycardia"):
            return None if label is None else Problem.RATE_LOW
        # Cycling and rowing hardly shake the chest, so only a rate that no effort explains alarms.
        at_full_effort = current_label(np.full(len(beat_s), _FULL_EFFORT_KMH))
        return Problem.RATE_RAISED if at_full_effort in (None, "bradycardia") else Problem.RATE_HIGH
