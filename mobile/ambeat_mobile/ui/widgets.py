"""The few building blocks of every page. Each grows to fit its text, in any language or size."""

import re
from collections.abc import Callable
from typing import Any

from kivy.core.text import Label as CoreLabel
from kivy.graphics import Color, RoundedRectangle
from kivy.metrics import dp
from kivy.uix.behaviors import ButtonBehavior
from kivy.uix.boxlayout import BoxLayout
from kivy.uix.label import Label
from kivy.uix.textinput import TextInput
from kivy.uix.widget import Widget

from ambeat_mobile.ui import theme
from ambeat_mobile.ui.scripts import has_spaces, lettering_of
from ambeat_mobile.ui.theme import Colour, Tone

_PRESSED_OPACITY = 0.7
_LEAST_SIZE_DP = 12


def paint(widget: Widget, colour: Colour) -> Color:
    """Give a widget a rounded ground, and return the instruction that holds its colour."""
    with widget.canvas.before:
        instruction = Color(*colour)
        shape = RoundedRectangle(pos=widget.pos, size=widget.size, radius=[dp(theme.RADIUS_DP)])
    widget.bind(pos=lambda _, pos: setattr(shape, "pos", pos))
    widget.bind(size=lambda _, size: setattr(shape, "size", size))
    return instruction


class Text(Label):
    """Wraps to its width, and shrinks where a word would otherwise break.

    Markup is off, so a name or a conclusion is shown as written.
    """

    def __init__(
        self, text: str = "", size_sp: float = theme.BODY_SP, colour: Colour = theme.INK, **kw: Any
    ) -> None:
        self._wanted_px = theme.text_px(size_sp)
        super().__init__(text=text, font_size=self._wanted_px, color=colour, size_hint_y=None, **kw)
        self.height = 0
        self._choose_lettering()
        self.bind(width=lambda _, width: setattr(self, "text_size", (width, None)))
        self.bind(texture_size=self._fit, text=self._fit)
        self.bind(width=self._keep_words_whole, text=self._keep_words_whole)
        self.bind(text=self._choose_lettering)  # bound last, so that it runs first

    def _choose_lettering(self, *_: object) -> None:
        self.font_name, self.font_script_name, self.font_direction = lettering_of(self.text)

    def _keep_words_whole(self, *_: object) -> None:
        room, size_px = self.width - self.padding[0] - self.padding[2], self._wanted_px
        words = re.split(r"[ \n]", self.text) if has_spaces(self.text) else [""]
        while size_px > dp(_LEAST_SIZE_DP):
            label = CoreLabel(font_size=size_px, bold=self.bold, font_name=self.font_name)
            extents = label.get_cached_extents()
            if (widest := max(extents(word)[0] for word in words)) < room:
                break
            size_px = max(min(size_px - 1, size_px * room // max(widest, 1)), dp(_LEAST_SIZE_DP))
        self.font_size = size_px

    def _fit(self, *_: object) -> None:
        self.height = self.texture_size[1] if self.text else 0


class Stack(BoxLayout):
    """As tall as its children: one under another, or side by side."""

    def __init__(self, *children: Widget, gap_dp: float = theme.GAP_DP, **kw: Any) -> None:
        kw.setdefault("orientation", "vertical")
        super().__init__(size_hint_y=None, height=0, spacing=dp(gap_dp), **kw)
        self.bind(minimum_height=self.setter("height"))
        self.fill(*children)

    def fill(self, *children: Widget) -> None:
        self.clear_widgets()
        for child in children:
            self.add_widget(child)


class Row(Stack):
    def __init__(self, *children: Widget, **kw: Any) -> None:
        for child in children:
            child.pos_hint = {"center_y": 0.5}
        super().__init__(*children, orientation="horizontal", **kw)


class Card(Stack):
    def __init__(self, *children: Widget) -> None:
        super().__init__(*children, gap_dp=4, padding=(dp(14), dp(10)))
        self.ground = paint(self, theme.PLAIN.ground)


class Notice(Card):
    def __init__(self, title: str = "", text: str = "", tone: Tone = theme.SECONDARY) -> None:
        self._title = Text(size_sp=theme.HEADING_SP, bold=True)
        self._text = Text(size_sp=theme.SMALL_SP + 1)
        super().__init__(self._title, self._text)
        self.say(title, text, tone)

    def say(self, title: str, text: str, tone: Tone) -> None:
        self._title.text, self._text.text = title, text
        self._title.color, self.ground.rgba = tone
        self.spacing = dp(4) if title and text else 0


class Fact(Row):
    def __init__(self, name: str, value: str = "") -> None:
        self.value = Text(value, theme.SMALL_SP, bold=True)
        super().__init__(Text(name, theme.SMALL_SP, theme.MUTED), self.value, gap_dp=6)
        if theme.is_text_large():
            self.orientation, self.spacing = "vertical", 0
        else:
            self.value.halign = "right"


class TapButton(ButtonBehavior, Stack):
    def __init__(
        self,
        text: str,
        action: Callable[[], object],
        tone: Tone = theme.SECONDARY,
        *,
        detail: str = "",
        size_sp: float = theme.BODY_SP,
        height_dp: float = theme.TOUCH_DP,
    ) -> None:
        super().__init__(gap_dp=0)
        align = "left" if tone is theme.PLAIN else "center"
        self.label = Text(text, size_sp, tone.ink, bold=True, halign=align)
        self.detail = Text(detail, theme.SMALL_SP, theme.MUTED, halign=align)
        self.fill(self.label, self.detail)
        if tone is theme.PLAIN:
            _outline(self)
        else:
            paint(self, tone.ground)
        self._least_height = dp(height_dp)
        self.side_dp = 14
        self.label.bind(height=self._centre)
        self.detail.bind(height=self._centre)
        self.bind(on_release=lambda _: action())

    def on_state(self, _: Widget, state: str) -> None:
        self.opacity = _PRESSED_OPACITY if state == "down" else 1

    def _centre(self, *_: object) -> None:
        spare = self._least_height - self.label.height - self.detail.height
        self.padding = (dp(self.side_dp), max(spare / 2, dp(8)))


class Field(TextInput):
    def __init__(self, text: str = "", lines: int = 1) -> None:
        super().__init__(
            text=text,
            font_size=theme.text_px(theme.HEADING_SP if lines == 1 else theme.BODY_SP),
            multiline=lines > 1,
            write_tab=False,
            foreground_color=theme.INK,
            cursor_color=theme.ACCENT,
            cursor_width=dp(2),
            background_color=(0, 0, 0, 0),
            padding=dp(15),
            size_hint_y=None,
        )
        self.height = lines * 1.2 * self.font_size + dp(32)
        _outline(self, theme.MUTED)
        self.canvas.before.add(Color(*theme.INK))  # TextInput draws its text in the last colour


def _outline(widget: Widget, edge: Colour = theme.LINE) -> None:
    paint(widget, edge)
    with widget.canvas.before:
        Color(*theme.WHITE)
        inside = RoundedRectangle(radius=[dp(theme.RADIUS_DP - 2)])

    def follow(*_: object) -> None:
        inside.pos = widget.x + dp(2), widget.y + dp(2)
        inside.size = widget.width - dp(4), widget.height - dp(4)

    widget.bind(pos=follow, size=follow)
