"""Translation. Everything that a patient reads goes through `_` or `ngettext`."""

import gettext
from pathlib import Path

LOCALES = Path(__file__).with_name("locales")

_catalogue = gettext.NullTranslations()


def use_language(languages: list[str] | None = None) -> None:
    """Choose the first language that has a catalogue; None asks the environment."""
    global _catalogue
    _catalogue = gettext.translation("ambeat", LOCALES, languages, fallback=True)


def is_machine_translated() -> bool:
    return _catalogue.info().get("x-machine-translated") == "yes"


def _(text: str) -> str:
    return _catalogue.gettext(text)


def ngettext(one: str, many: str, count: int) -> str:
    """Return the right form, with ``{count}`` filled in."""
    return _catalogue.ngettext(one, many, count).format(count=count)
