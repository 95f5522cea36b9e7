"""Pictures drawn in code, so that they are sharp at any size."""

from collections.abc import Sequence

import numpy as np
from kivy.graphics import Color, Ellipse, Line, Mesh, RoundedRectangle, SmoothLine
from kivy.graphics.tesselator import Tesselator
from kivy.metrics import dp
from kivy.uix.anchorlayout import AnchorLayout
from kivy.uix.widget import Widget

from ambeat_mobile.ui import theme
from ambeat_mobile.ui.widgets import Text, paint

# The right half of a figure, from the neck down the arm and side. The picture is 100 high.
_HALF_FIGURE = (
    *((9, 100), (9, 92), (12, 87), (26, 82), (40, 78), (47, 66), (50, 40), (54, 0), (54, 0)),
    *(
        (54, 0),
        (40, 0),
        (40, 0),
        (40, 0),
        (37, 34),
        (35, 56),
        (33, 56),
        (30, 30),
        (28, 14),
        (30, 0),
    ),
)
_CHEST_LINE = ((3, 56), (8, 50), (18, 48), (28, 53))
_STRAP_Y, _STRAP_HEIGHT = 34, 9


class WearingPicture(Widget):
    """A chest with the strap just below the breast, and the sensor in the middle."""

    def __init__(self) -> None:
        super().__init__(size_hint_y=None, height=dp(190))
        paint(self, theme.WHITE)
        self.bind(pos=self._draw, size=self._draw)

    def _draw(self, *_: object) -> None:
        unit = self.height / 100
        half = _rounded(_HALF_FIGURE)
        outline = self._placed(np.concatenate([half, half[::-1] * (-1, 1)]))
        figure = Tesselator()
        figure.add_contour(outline)
        figure.tesselate()
        self.canvas.after.clear()
        with self.canvas.after:
            Color(*theme.SECONDARY.ground)
            for vertices, indices in figure.meshes:
                Mesh(vertices=vertices, indices=indices, mode="triangle_fan")
            Color(0.48, 0.65, 0.68)
            for side in ((1, 1), (-1, 1)):
                SmoothLine(points=self._placed(half * side), width=dp(1.2))
                SmoothLine(points=self._placed(_rounded(_CHEST_LINE) * side), width=dp(1.2))
            for colour, width, height, radius in (
                (theme.INK, 65, _STRAP_HEIGHT, 2),
                (theme.WHITE, 24, 16, 8),
                (theme.ACCENT, 21, 13, 6.5),
            ):
                Color(*colour)
                corner = self._placed(np.array([[-width / 2, _STRAP_Y + 4 - height / 2]]))
                size = width * unit, height * unit
                RoundedRectangle(pos=corner, size=size, radius=[radius * unit])
            Color(*theme.WHITE)
            beat = np.array([(-7, 0), (-3, 0), (-1, 4), (1.5, -3.5), (3, 0), (7, 0)])
            Line(points=self._placed(beat + np.array([0, _STRAP_Y + 4])), width=dp(1.1))

    def _placed(self, points: np.ndarray) -> list[float]:
        return (points * self.height / 100 + (self.x + self.width / 2, self.y)).ravel().tolist()


class Dial(AnchorLayout):
    """A number inside a ring that fills."""

    def __init__(self) -> None:
        super().__init__(size_hint_y=None, height=dp(190))
        self._number = Text(size_sp=64, bold=True, halign="center")
        self._drawn: tuple[object, ...] = ()
        self.add_widget(self._number)

    def show(self, number: int, share: float) -> None:
        self._number.text = str(number)
        degrees, radius = 4 * round(90 * share), self.height / 2 - dp(6)
        if self._drawn == (degrees, *self.center):
            return
        self._drawn = (degrees, *self.center)
        self.canvas.before.clear()
        with self.canvas.before:
            for colour, reach, end in (
                (theme.SECONDARY.ground, radius, 360),
                (theme.ACCENT, radius, degrees),
                (theme.PAGE, radius - dp(14), 360),
            ):
                Color(*colour)
                corner = self.center_x - reach, self.center_y - reach
                Ellipse(pos=corner, size=(2 * reach, 2 * reach), angle_end=end or 0.01)


def _rounded(corners: Sequence[tuple[float, float]]) -> np.ndarray:
    """Cut the corners of a line three times over, which leaves a smooth curve."""
    points = np.array(corners, dtype=float)
    for _ in range(3):
        first, second = points[:-1], points[1:]
        cut = np.stack([0.75 * first + 0.25 * second, 0.25 * first + 0.75 * second], axis=1)
        points = np.concatenate([points[:1], cut.reshape(-1, 2), points[-1:]])
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]
