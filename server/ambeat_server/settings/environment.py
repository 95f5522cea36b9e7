"""What every group of settings needs to know from the environment."""

import os
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def flag(name: str) -> bool:
    value = text(name, "false").lower()
    if value not in ("1", "true", "yes", "on", "0", "false", "no", "off"):
        raise ImproperlyConfigured(f"{name} must be true or false, got {value!r}.")
    return value in ("1", "true", "yes", "on")


def whole_number(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, got {value!r}.")
    return int(value)


def required_in_production(name: str, default: str = "") -> str:
    if PRODUCTION and not text(name):
        raise ImproperlyConfigured(f"{name} must be set in production.")
    return text(name, default)


def address(name: str, *schemes: str) -> SplitResult:
    """Return a variable's URL, which is empty only outside production."""
    url = required_in_production(name)
    try:
        parts = urlsplit(url)
        is_valid = not url or (parts.scheme in schemes and parts.port != 0)
    except ValueError:
        is_valid = False
    if not is_valid:
        beginnings = " or ".join(f"{scheme}://" for scheme in schemes)
        raise ImproperlyConfigured(
            f"{name} must be a URL that begins with {beginnings}, its password percent-encoded."
        )
    return parts


def _is_production() -> bool:
    # A misspelt name must not quietly start a clinic with the embedded default's weaker guards.
    mode = text("AMBEAT_ENV", "embedded")
    if mode not in ("embedded", "production"):
        raise ImproperlyConfigured(f"AMBEAT_ENV must be embedded or production, got {mode!r}.")
    return mode == "production"


PRODUCTION = _is_production()
HOME = Path(text("AMBEAT_HOME", "ambeat-data")).resolve()
HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
