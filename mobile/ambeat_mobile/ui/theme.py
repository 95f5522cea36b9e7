"""Colours and sizes. Every pair of text and ground has a contrast of 4.5 or more."""

from typing import NamedTuple

from kivy.utils import get_color_from_hex

Colour = tuple[float, ...]


def _colour(code: str) -> Colour:
    return tuple(get_color_from_hex(code))


class Tone(NamedTuple):
    ink: Colour
    ground: Colour


INK = _colour("#16252d")
MUTED = _colour("#4a5b64")
LINE = _colour("#c5d0d6")
PAGE = _colour("#f3f6f7")
WHITE = _colour("#ffffff")
ACCENT = _colour("#0b6470")
GRID = _colour("#e9eff1")
MARK = _colour("#c2410c")

PLAIN = Tone(INK, WHITE)
PRIMARY = Tone(WHITE, ACCENT)
SECONDARY = Tone(_colour("#084b55"), _colour("#d9ecee"))
GOOD = Tone(_colour("#14532d"), _colour("#dcf2e3"))
WARNING = Tone(_colour("#6b4100"), _colour("#fdeec9"))
DANGER = Tone(_colour("#921b16"), _colour("#fde5e2"))

TITLE_SP = 26
HEADING_SP = 23
BODY_SP = 21
SMALL_SP = 18
TOUCH_DP = 56
MARGIN_DP = 16
GAP_DP = 12
RADIUS_DP = 14
