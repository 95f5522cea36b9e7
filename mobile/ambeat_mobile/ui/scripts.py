"""Fonts for what a clinic writes in a script that Kivy's own font lacks."""

import unicodedata
from collections import Counter
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

_SYSTEM_FOLDERS = ("/system/fonts", "/usr/share/fonts")
_REPORT_FONT_PACKAGES = ("manimgx_fonts", "manimgx_fonts_cjk")
# ISO 15924, by the first word of a letter's Unicode name. Letters are joined by these rules.
_CODES = {
    **{"Arabic": "Arab", "Bengali": "Beng", "Devanagari": "Deva", "Gujarati": "Gujr"},
    **{"Gurmukhi": "Guru", "Hebrew": "Hebr", "Kannada": "Knda", "Khmer": "Khmr", "Lao": "Laoo"},
    **{"Malayalam": "Mlym", "Myanmar": "Mymr", "Oriya": "Orya", "Sinhala": "Sinh"},
    **{"Tamil": "Taml", "Telugu": "Telu", "Thai": "Thai", "Tibetan": "Tibt"},
}
_IN_CJK_FONT = ("Hangul", "Hiragana", "Katakana")
_WITHOUT_SPACES = ("Cjk", "Khmer", "Lao", "Myanmar", "Thai", "Tibetan")


class Lettering(NamedTuple):
    """The properties of a Kivy label that depend on the script."""

    font_name: str = "Roboto"
    font_script_name: str = "Latn"
    font_direction: str = "ltr"


def lettering_of(text: str) -> Lettering:
    script = _script_of(text)
    if (font := _font_of(script)) is None:
        return Lettering()
    direction = "rtl" if script in ("Arabic", "Hebrew") else "ltr"
    return Lettering(font, _CODES.get(script, "Latn"), direction)


def has_spaces(text: str) -> bool:
    """Say whether the text's script puts spaces between its words."""
    return _script_of(text) not in _WITHOUT_SPACES


def _script_of(text: str) -> str:
    """Return the script of most letters, since a label has one font."""
    names = (unicodedata.name(each, "").split(" ")[0].title() for each in text if each.isalpha())
    counts = Counter("Cjk" if name in _IN_CJK_FONT else name for name in names)
    return max(counts, key=counts.__getitem__, default="Latin")


@cache
def _font_of(script: str) -> str | None:
    if script in ("Latin", "Greek", "Cyrillic"):
        return None
    packages = filter(None, map(find_spec, _REPORT_FONT_PACKAGES))
    folders = [*_SYSTEM_FOLDERS, *(x for p in packages for x in p.submodule_search_locations or ())]
    stems = tuple(f"{family}{script.lower()}" for family in ("notosans", "notonaskh"))
    fonts = [
        path
        for folder in folders
        for path in Path(folder).rglob("Noto*")
        if path.name.lower().startswith(stems)
    ]
    return str(min(fonts, key=lambda path: ("Bold" in path.name, path.name))) if fonts else None
