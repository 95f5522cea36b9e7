"""The live ECG, which glides although samples arrive half a second at a time."""

import time

import numpy as np
from kivy.graphics import Color, Ellipse, InstructionGroup, Line, Mesh
from kivy.metrics import dp
from kivy.uix.widget import Widget

from ambeat.spans import true_runs
from ambeat_mobile.recorder.status import Status
from ambeat_mobile.ui import theme
from ambeat_mobile.ui.widgets import paint

_SECOND_DP = 80
_LONGEST_S = 6.5
_LAG_S = 1.0  # enough signal in hand to glide until the next frame
_SMALLEST_RANGE_UV = 800.0


class Trace(Widget):
    """One square is 0.2 s wide. The height adapts to the signal, so it is not for measuring."""

    def __init__(self) -> None:
        super().__init__(size_hint_y=None)
        paint(self, theme.WHITE)
        self._drawing = InstructionGroup()
        self.canvas.add(self._drawing)
        self._status = Status()
        self._trace_uv = np.zeros(0)
        self._range_uv = np.array([-0.25, 0.75]) * _SMALLEST_RANGE_UV
        self._shown_end_s = self._drawn_s = 0.0
        self.marks_shown = 0
        self.bind(pos=lambda *_: self._draw(), size=lambda *_: self._draw())

    def show(self, status: Status) -> None:
        was_empty = not len(self._trace_uv)
        if status.trace_end_ns != self._status.trace_end_ns:
            self._status, self._trace_uv = status, np.array(status.trace_uv, dtype=float)
        if not (was_empty and not len(self._trace_uv)):
            self._glide()
            self._draw()

    def _glide(self) -> None:
        now_s, newest_s = time.monotonic(), self._status.trace_end_ns / 1e9
        elapsed_s, self._drawn_s = now_s - self._drawn_s, now_s
        behind_s = newest_s - self._shown_end_s
        self._shown_end_s += elapsed_s * (1 + 0.2 * (behind_s - _LAG_S / 2))
        if not 0 <= behind_s <= 1.5 * _LAG_S:
            self._shown_end_s = newest_s - _LAG_S / 2
        self._shown_end_s = min(self._shown_end_s, newest_s)
        if np.isfinite(self._trace_uv).any():
            low, high = np.nanmin(self._trace_uv), np.nanmax(self._trace_uv)
            spare = max(_SMALLEST_RANGE_UV - (high - low), 0) / 2
            self._range_uv += min(1, 2 * elapsed_s) * ([low - spare, high + spare] - self._range_uv)

    def _draw(self) -> None:
        self._drawing.clear()
        left, right = self.x + dp(8), self.x + self.width - dp(8)
        bottom, top = self.y + dp(8), self.y + self.height - dp(8)
        second = max(dp(_SECOND_DP), (right - left) / _LONGEST_S)
        self._draw_grid(left, bottom, right, top, second / 5)
        status = self._status
        age_s = (len(self._trace_uv) - np.arange(len(self._trace_uv))) / status.trace_fs_hz
        x = right - (age_s - (status.trace_end_ns / 1e9 - self._shown_end_s)) * second
        y = np.interp(self._trace_uv, self._range_uv, (bottom + dp(2), top - dp(16)))
        is_shown = (x >= left) & (x <= right) & np.isfinite(self._trace_uv)
        self._drawing.add(Color(*theme.ACCENT))
        for first, stop in zip(*true_runs(is_shown), strict=True):
            points = np.column_stack([x[first:stop], y[first:stop]]).ravel().tolist()
            self._drawing.add(Line(points=points, width=dp(1.1), joint="bevel", cap="none"))
        self._drawing.add(Color(*theme.MARK))
        marks = [mark for mark in status.marks if is_shown[mark]]
        for mark in marks:
            self._drawing.add(Ellipse(pos=(x[mark] - dp(4), top - dp(9)), size=(dp(8), dp(8))))
        self.marks_shown = len(marks)

    def _draw_grid(self, left: float, bottom: float, right: float, top: float, step: float) -> None:
        ends = [(x, y) for x in np.arange(left + step / 2, right, step) for y in (bottom, top)]
        ends += [(x, y) for y in np.arange(bottom + step / 2, top, step) for x in (left, right)]
        vertices = [float(value) for x, y in ends for value in (x, y, 0, 0)]
        self._drawing.add(Color(*theme.GRID))
        self._drawing.add(Mesh(vertices=vertices, indices=list(range(len(ends))), mode="lines"))
