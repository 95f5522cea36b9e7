"""Recognising units as files spell them, and checking that the values fit them."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from ambeat.readers.file_samples import Samples

MV_PER_UNIT = {"V": 1e3, "mV": 1.0, "µV": 1e-3, "nV": 1e-6}
COUNTS = "counts"
G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s²": 1 / 9.80665}

_SPELLINGS = {
    # A µ that went through the wrong code page turns into any other sign or two.
    "µV": r"(u|mc|mic?ro|mikro|[^\x00-\x7f]{1,2}|\?)\s?v(olts?)?|мкв|微伏|マイクロボルト",
    "mV": r"m\s?v(olts?)?|mill?i\s?volts?|мв|毫伏",
    "nV": r"nv|nano\s?volts?",
    "V": r"v|volts?",
    COUNTS: r"counts?|raw|adu|adc|lsb|bits?|au|a\.u\.|nu",
    "mg": r"mg|milli-?g",
    "g": r"g",
    "m/s²": r"m\s?/\s?s(ec)?\s?(\^?2|/s|[^\x00-\x7f]{1,2}|\?)?|ms-?2|mps2",
    "ns": r"ns|nanos?(ec(ond)?s?)?",
    "µs": r"(u|[^\x00-\x7f]{1,2})s(ec)?|micros?(ec(ond)?s?)?",
    "ms": r"ms(ec)?s?|millis?(ec(ond)?s?)?|мс",
    "s": r"s|sec(ond)?s?|sek(unden)?|с",
    "min": r"min(ute)?s?",
}
SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0}
# The tallest swing in 2 s of any lead of any heart.
_PLAUSIBLE_HEIGHT_MV = (0.02, 15.0)
_PLAUSIBLE_GRAVITY_G = (0.6, 1.7)
_PROBES = 500


@lru_cache(maxsize=1024)
def unit_named(text: str) -> str:
    """Return the usual spelling of a unit, or an empty string for none that is known."""
    spelt = unicodedata.normalize("NFKC", text).strip(" '\"()[]").lower()
    return next((unit for unit, rule in _SPELLINGS.items() if re.fullmatch(rule, spelt)), "")


def split_heading(heading: str) -> tuple[str, str]:
    """Part a heading such as ``ecg [uV]``, ``Time/s`` or ``acc_x_mg`` into its name and unit."""
    heading = heading.strip()[:200]
    for bracket in re.finditer(r"[(\[]([^()\[\]]+)[)\]]", heading):
        if unit := unit_named(bracket[1]):
            return (heading[: bracket.start()] + heading[bracket.end() :]).strip(), unit
    for edge in re.finditer(r"[\s_/,.-]+(in\s+)?|(?<=[a-z]{2})(?=[A-Z])", heading):
        if edge.start() and (unit := unit_named(heading[edge.end() :])):
            return heading[: edge.start()], unit
    return heading, unit_named(heading) if len(heading) > 1 else ""


def is_plausible_ecg(values: Samples, fs_hz: float, unit: str) -> bool:
    """Say whether the signal, if it is in this unit, has the height of an ECG.

    Percentiles are used, so that hours with the leads off or in motion do not decide it.
    """
    length = min(len(values), round(2 * fs_hz))
    firsts = np.linspace(0, len(values) - length, _PROBES).astype(int)
    probes = np.array([values[first : first + length] for first in np.unique(firsts)], np.float64)
    heights = np.fmax.reduce(probes, axis=1) - np.fmin.reduce(probes, axis=1)
    heights_mv = heights[heights > 0] * MV_PER_UNIT[unit]
    if not len(heights_mv):
        return True
    low_mv, high_mv = np.percentile(heights_mv, [25, 90])
    return bool(high_mv >= _PLAUSIBLE_HEIGHT_MV[0] and low_mv <= _PLAUSIBLE_HEIGHT_MV[1])


def acceleration_unit(values: Samples, stated: str) -> str | None:
    """Return the unit in which the values show gravity, trying the stated one first."""
    magnitude = np.linalg.norm(values[:: max(1, len(values) // 100_000)].astype(float), axis=1)
    if not np.isfinite(magnitude).any():
        return None
    usual, (low_g, high_g) = np.nanmedian(magnitude), _PLAUSIBLE_GRAVITY_G
    units = sorted(G_PER_UNIT, key=lambda unit: unit != stated)
    return next((unit for unit in units if low_g <= usual * G_PER_UNIT[unit] <= high_g), None)
