"""A study's main figures beside those of the one before it."""

from ambeat.findings import Tally
from ambeat.report.clock import Clock, day_text
from ambeat.report.episodes import episode_size_text
from ambeat.report.schema import Ectopy, Summary
from ambeat.report.tables import TextTable
from ambeat.report.wording import (
    MISSING,
    duration_text,
    number_text,
    percent_text,
    range_text,
    tallied,
)


def comparison_table(summary: Summary, previous: Summary, *, note: str = "") -> TextTable:
    """Set two studies of one patient side by side.

    Parameters
    ----------
    summary, previous
        As `summarize` gives them. ``previous`` may be as an earlier version stored it.
    note
        Begins the table's note, to say for example whether the previous study was reviewed.

    Returns
    -------
    TextTable
        One row for each figure, and a last one for the findings that are more than routine.
    """
    then, now = _figures(previous), _figures(summary)
    return TextTable(
        "comparison",
        "Compared with the previous study",
        ["Figure", "Previous study", "This study"],
        [[name, then[name], now[name]] for name in now],
        f"{note} The studies may differ in length, so compare shares rather than counts.".strip(),
    )


def _figures(summary: Summary) -> dict[str, str]:
    start, intervals = Clock.of(summary).start, summary["intervals"]
    pauses = tallied(summary, Tally.PAUSES)
    longest_s = max((each["example"]["duration_s"] for each in pauses), default=0)
    named = [
        f"{each['title']}{' (uncertain)' if each.get('uncertain') == each['count'] else ''}"
        for each in summary["findings"]
        if each["urgency"] != "routine"
    ]
    rhythm = {
        "Mean rate": number_text(summary["mean_hr_bpm"], "bpm"),
        "Lowest to highest": range_text(summary) or MISSING,
        "AF burden": percent_text(summary["af"]["burden_percent"]),
        "Pauses": number_text(sum(each["count"] for each in pauses))
        + (f", longest {duration_text(longest_s)}" if pauses else ""),
        "Ventricular beats": _burden(summary["ventricular"]),
        "Ventricular runs": _runs(summary["ventricular"]),
        "Supraventricular beats": _burden(summary["supraventricular"]),
        "Supraventricular runs": _runs(summary["supraventricular"]),
        "PR / QRS / QTc, ms": " / ".join(
            number_text(intervals[key]) for key in ("pr_ms", "qrs_ms", "qtc_fridericia_ms")
        ),
    }
    return {
        "Began": day_text(start) if start else "Undated",
        "Analysable": duration_text(summary["analysable_s"]),
        **(rhythm if summary["beats"] else dict.fromkeys(rhythm, MISSING)),
        "Main findings": "; ".join(named) or ("None" if summary["beats"] else MISSING),
    }


def _burden(ectopy: Ectopy) -> str:
    return f"{percent_text(ectopy['burden_percent'])} ({ectopy['beats']:,})"


def _runs(ectopy: Ectopy) -> str:
    longest = ectopy["longest_run"]
    return f"{ectopy['runs']:,}" + (f", longest {episode_size_text(longest)}" if longest else "")
