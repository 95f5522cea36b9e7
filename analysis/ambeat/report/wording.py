"""The words and number formats that the PDF, the portal and the command line share."""

import math
from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from ambeat.findings import KINDS, POOR_SIGNAL, Form, Tally
from ambeat.report.schema import Finding, Summary

MISSING = "–"
UNCALIBRATED = "amplitude uncalibrated"
DISCLAIMER = "Ambeat is not a certified medical device or an emergency service."
UNREVIEWED = "Automatic analysis, not reviewed by a clinician"

ACTIVITY_NAMES = {
    0: "At rest",
    2: "Light movement, 2 km/h",
    4: "Walking, 4 km/h",
    6: "Brisk walking, 6 km/h",
    8: "Running, 8 km/h",
}
UNKNOWN_ACTIVITY = "Activity unknown"

_NAMES = ("Wenckebach",)


def activity_name(state_kmh: float) -> str:
    return UNKNOWN_ACTIVITY if math.isnan(state_kmh) else ACTIVITY_NAMES[round(state_kmh)]


def title_of_key(key: str) -> str:
    """Return ``chest_pain`` as ``Chest pain``."""
    words = key.replace("_", " ").strip()
    return words[:1].upper() + words[1:]


def lower_first(text: str) -> str:
    """Fit a title into a sentence. Names and abbreviations keep their capitals."""
    return text if text[:2].isupper() or text.startswith(_NAMES) else text[:1].lower() + text[1:]


def possible_text(title: str) -> str:
    """Word a finding's title so that it is not taken for a fact."""
    return title if "possible" in title.lower() else f"Possible {lower_first(title)}"


def range_text(figures: Mapping[str, Any]) -> str:
    """Return such as ``48 to 131 bpm``, or an empty string if the rates are not known."""
    low_bpm, high_bpm = figures["min_hr_bpm"], figures["max_hr_bpm"]
    return "" if low_bpm is None else f"{number_text(low_bpm)} to {number_text(high_bpm, 'bpm')}"


def tallied(summary: Summary, tally: Tally) -> list[Finding]:
    """Return the findings that count towards a column of the tables."""
    return [each for each in summary["findings"] if KINDS[each["label"]].tally is tally]


def duration_text(duration_s: float) -> str:
    """Return a length of time in its two largest units.

    Parameters
    ----------
    duration_s
        In seconds.

    Returns
    -------
    str
        Such as ``2.5 s`` or ``3 h 20 min``.
    """
    if duration_s < 59.95:
        return f"{duration_s:.1f}".removesuffix(".0") + " s"
    if round(duration_s) < 3600:
        parts = zip(divmod(round(duration_s), 60), ("min", "s"), strict=True)
    elif round(duration_s / 60) < 48 * 60:
        parts = zip(divmod(round(duration_s / 60), 60), ("h", "min"), strict=True)
    else:
        parts = zip(divmod(round(duration_s / 3600), 24), ("d", "h"), strict=True)
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def number_text(value: float | None, unit: str = "", decimals: int = 0) -> str:
    """Write a number with thousands separators and a true minus sign.

    Parameters
    ----------
    value
        The number, or None if it is missing.
    unit
        The text that follows it.
    decimals
        The number of decimal places.

    Returns
    -------
    str
        Such as ``1,250 ms``, or `MISSING` for None.
    """
    if value is None:
        return MISSING
    return f"{value:z,.{decimals}f} {unit}".rstrip().replace("-", "−")


def percent_text(percent: float | None) -> str:
    """Write a percentage to one decimal, never rounded to 0% or 100%."""
    if percent is None:
        return MISSING
    if 0 < percent < 0.1:
        return "<0.1%"
    if 99.9 < percent < 100:
        return ">99.9%"
    return f"{percent:.1f}".removesuffix(".0") + "%"


def count_text(count: int, noun: str) -> str:
    """Write a count with its noun.

    Parameters
    ----------
    count
        How many there are.
    noun
        The singular, which takes an s unless the count is 1.

    Returns
    -------
    str
        Such as ``1,200 beats``.
    """
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def rounded(value: float, decimals: int = 1) -> float | None:
    """Return a number fit for JSON, in which NaN becomes None."""
    return round(float(value), decimals) if math.isfinite(value) else None


def percent_of(part: float, whole: float) -> float | None:
    return round(100 * float(part / whole), 5) if whole else None


def activity_text(finding: Finding) -> str:
    """Say what the patient was doing, if that is known, and whether motion could be the cause.

    Parameters
    ----------
    finding
        One of a summary's ``findings``.

    Returns
    -------
    str
        Up to two short sentences, or an empty string.
    """
    if finding["label"] == POOR_SIGNAL.label:
        return ""
    return " ".join(filter(None, (_doing_text(finding), _noise_text(finding))))


def _noise_text(finding: Finding) -> str:
    if KINDS[finding["label"]].looks_like_noise:
        return ""
    if finding["in_noise"] == finding["count"] and finding["example"]["review"] == "automatic":
        return "Only in noisy signal: check for artifact."
    if 2 * finding["in_noise"] >= finding["count"] > 1:
        return f"{finding['in_noise']:,} in noisy signal."
    return ""


def _doing_text(finding: Finding) -> str:
    example = finding["example"]
    counts = {name.split(",")[0].lower(): count for name, count in finding["by_activity"].items()}
    text = ", ".join(f"{name} {count:,}" for name, count in counts.items())
    if set(finding["by_activity"]) == {UNKNOWN_ACTIVITY}:
        text = ""
    elif finding["count"] == 1:
        text = "" if example["reason"] in counts else next(iter(counts))
    elif len(counts) == 1:
        text = f"{next(iter(counts))} each time"
    if finding["count"] == 1 and example["movement"]:
        text = "; ".join(filter(None, (text, f"movement: {example['movement']}")))
    # An episode that lasts is counted by what the patient was doing when it began.
    if text and KINDS[finding["label"]].form in (Form.RHYTHM, Form.PATTERN):
        text = f"onset: {text}"
    return text and f"{text[0].upper()}{text[1:]}."


def underlying_text(summary: Summary) -> str:
    """State the underlying rhythm.

    Parameters
    ----------
    summary
        As `summarize` gives it, or as an earlier version stored it.

    Returns
    -------
    str
        One or more sentences, or an empty string if the rhythm is not known.
    """
    text = summary["underlying"]["text"] if "underlying" in summary else ""
    return text and f"Underlying rhythm: {text}"


def doubtful_text(summary: Summary) -> str:
    """Name the doubtful episodes, which count in no figure.

    Parameters
    ----------
    summary
        As `summarize` gives it, or as an earlier version stored it.

    Returns
    -------
    str
        One sentence, or an empty string if there are none.
    """
    kinds = "; ".join(
        f"{each['title']} ({each['count']:,})" for each in summary.get("doubtful", [])
    )
    return kinds and f"Doubtful, and not counted: {kinds}."


def measured_qt_text(summary: Summary) -> str:
    """Return QT and QTc of the reviewer's measurement with the longest QTc, if there is one."""
    longest = max(summary.get("measured_qt", []), key=itemgetter("qtc_fridericia_ms"), default=None)
    return f"{longest['qt_ms']:.0f} and {longest['qtc_fridericia_ms']:.0f} ms" if longest else ""


def monitored_s(summary: Summary) -> float:
    """Return the time from the first sample on. Release 0.1.0's summaries have no ``waited_s``."""
    return summary["duration_s"] - summary.get("waited_s", 0.0)


def no_findings_text(summary: Summary) -> str:
    """Return what stands in place of the findings when there are none, or no beats.

    Parameters
    ----------
    summary
        As `summarize` gives it.

    Returns
    -------
    str
        Why no rhythm could be analysed, or else that no arrhythmia was detected.
    """
    if summary["reason"]:
        return f"No rhythm could be analysed. {summary['reason']}"
    return "No arrhythmia was detected in the analysable signal."
