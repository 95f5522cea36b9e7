"""A summary's tables as text, so that the PDF and the portal's page cannot disagree."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ambeat.findings import AF, KINDS, Urgency
from ambeat.report.cells import RATE_BEATS
from ambeat.report.clock import Clock
from ambeat.report.overview import why_missing
from ambeat.report.recovery import MIN_PEAK_BPM
from ambeat.report.schema import Period, Summary
from ambeat.report.symptoms import AFTER_S, BEFORE_S
from ambeat.report.wording import (
    MISSING,
    UNKNOWN_ACTIVITY,
    duration_text,
    number_text,
    percent_of,
    percent_text,
)
from ambeat.rhythm import HRV_FIGURES


class TextTable(NamedTuple):
    """A table of the report, ready to show.

    Attributes
    ----------
    key
        A fixed name for programs, such as ``hourly``.
    title, note
        The heading, and the explanation that goes under the table.
    header, rows
        The columns' names, and each row's cells as text.
    """

    key: str
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str


Column = tuple[str, Callable[[Any], str]]


def report_tables(summary: Summary) -> list[TextTable]:
    """Build the tables that follow page one.

    Parameters
    ----------
    summary
        As `summarize` gives it.

    Returns
    -------
    list of TextTable
        In the report's order. A table with nothing to show is left out.
    """
    st_note = summary["st_caveat"] or ""
    context_note = (
        "PR, QTc (Fridericia) and ST are medians over whole minutes. Artifact is what departs "
        f"from the usual beat, as a share of QRS height. {st_note}"
    )
    period_note = (
        f"Rates in bpm; minimum and maximum are over {RATE_BEATS} beats, and no lone pause sets "
        "one. V is ventricular and S supraventricular. V runs include sustained VT and flutter, "
        "and pauses include flat stretches. An episode counts where it begins. "
        f"Times: {Clock.of(summary).zone_text}."
    )
    days = summary["daily"] if len(summary["daily"]) > 1 else []
    day_note = (
        "Analysable is a share of the time worn, AF of the analysable time, and ectopy of the "
        f"beats. {period_note}"
    )
    is_active = any(row["name"] != UNKNOWN_ACTIVITY for row in summary["activities"])
    tables = [
        _symptom_table(summary),
        _table("daily", "By day", _day_columns(days), days, day_note),
        _af_table(summary),
        _hourly_table(summary["hourly"], period_note),
        _table(
            "activities",
            "By activity",
            _context_columns("Activity"),
            summary["activities"] if is_active else [],
            context_note,
        ),
        _table(
            "movements",
            "By movement",
            _context_columns("Movement"),
            summary["movements"],
            "Movements are told apart by a model trained on calibration recordings.",
        ),
        _recovery_table(summary),
        _hrv_table(summary),
    ]
    return [table for table in tables if table.rows]


def _table(
    key: str, title: str, columns: list[Column], items: Sequence[Any], note: str
) -> TextTable:
    rows = [[text_of(item) for _, text_of in columns] for item in items]
    return TextTable(key, title, [name for name, _ in columns], rows, note)


def _number(key: str, decimals: int = 0) -> Callable[[Any], str]:
    return lambda row: number_text(row[key], decimals=decimals)


def _if_seen(key: str) -> Callable[[Any], str]:
    """Make a column that shows zero as unknown where no time was analysable.

    Other counts are always shown, since a flat stretch is counted but is not analysable time.
    """
    return lambda row: number_text(row[key] if row["analysable_s"] or row[key] else None)


def _share_of(part: str, whole: str) -> Callable[[Any], str]:
    return lambda row: percent_text(percent_of(row[part], row[whole]))


def period_findings_text(episodes: Mapping[str, int]) -> str:
    """Name the grave findings of an hour or a day, and those that have no column of their own.

    Parameters
    ----------
    episodes
        The number of episodes, by label.

    Returns
    -------
    str
        Their short titles, the gravest first, each with its count if above one. It may be empty.
    """
    return ", ".join(
        kind.short_title + (f" ×{count:,}" if count > 1 else "")
        for kind in KINDS.values()
        if (count := episodes.get(kind.label)) and kind is not AF
        if kind.urgency > (Urgency.IMPORTANT if kind.tally else Urgency.ROUTINE)
    )


def _rate_columns(mean_key: str = "mean_hr_bpm") -> list[Column]:
    return [
        ("Min", _number("min_hr_bpm")),
        ("Mean", _number(mean_key)),
        ("Max", _number("max_hr_bpm")),
    ]


def _closing_columns(periods: Sequence[Period]) -> list[Column]:
    def named(row: Period) -> str:
        return period_findings_text(row.get("episodes", {}))

    has_steps = any(period["steps"] is not None for period in periods)
    return [
        ("Pauses", _if_seen("pauses")),
        ("AF", _share_of("af_s", "analysable_s")),
        *([("Steps", _number("steps"))] if has_steps else []),
        ("Symptoms", _number("symptoms")),
        *([("Findings", named)] if any(map(named, periods)) else []),
    ]


def _day_columns(days: Sequence[Period]) -> list[Column]:
    def burden(key: str) -> Callable[[Any], str]:
        count, share = _if_seen(key), _share_of(key, "beats")
        return lambda row: f"{count(row)} ({share(row)})" if row[key] else count(row)

    return [
        ("Day", lambda row: row["name"]),
        ("Worn", lambda row: duration_text(row["wear_s"]) if row["wear_s"] else "No ECG"),
        ("Analysable", _share_of("analysable_s", "wear_s")),
        *_rate_columns(),
        ("V", burden("v_beats")),
        ("V runs", _if_seen("v_runs")),
        ("S", burden("s_beats")),
        *_closing_columns(days),
    ]


def _hourly_table(hours: Sequence[Period], note: str) -> TextTable:
    """Hours in a row with no ECG share one row."""
    rows: list[dict[str, Any]] = []
    for is_worn, run in groupby(hours, lambda hour: bool(hour["wear_s"] or hour["episodes"])):
        own: list[dict[str, Any]] = [dict(hour) for hour in run]
        if not is_worn:
            sums = {key: sum(hour[key] for hour in own) for key in ("duration_s", "symptoms")}
            own = [own[0] | sums]
        rows += own

    def analysable(row: dict[str, Any]) -> str:
        if row["wear_s"]:
            return duration_text(row["analysable_s"])
        return f"No ECG for {duration_text(row['duration_s'])}"

    columns: list[Column] = [
        ("Hour from", lambda row: row["name"]),
        ("Analysable", analysable),
        ("Beats", _if_seen("beats")),
        *_rate_columns(),
        ("V", _if_seen("v_beats")),
        ("V runs", _if_seen("v_runs")),
        ("S", _if_seen("s_beats")),
        *_closing_columns(hours),
    ]
    return _table("hourly", "By hour", columns, rows, note)


def _af_table(summary: Summary) -> TextTable:
    clock, af = Clock.of(summary), summary["af"]

    def status(row: Any) -> str:
        return f"Uncertain: {row['doubt']}" if row["doubt"] else row["review"].capitalize()

    episodes = af.get("longest", [])
    columns: list[Column] = [
        ("Began", lambda row: clock.label(row["start_s"])),
        ("Activity at onset", lambda row: row["activity"]),
        ("Review", status),
        ("Lasted", lambda row: duration_text(row["duration_s"])),
        *_rate_columns("hr_bpm"),
    ]
    note = (
        f"Ventricular rates in bpm; minimum and maximum are over {RATE_BEATS} beats. A break in "
        "the signal may cut an episode short, or in two."
    )
    if len(episodes) < af["episodes"]:
        note = f"The {len(episodes)} longest episodes are listed. {note}"
    table = _table("af", "Atrial fibrillation", columns, episodes, note)
    if len(episodes) > 1:
        rates = [text_of(af) for _, text_of in _rate_columns()]
        table.rows.append(
            [f"All {af['episodes']:,}", "", "", duration_text(round(af["total_s"], 1)), *rates]
        )
    return table


def _context_columns(name: str) -> list[Column]:
    def artifact(row: Any) -> str:
        load = row["artifact_load"]
        return MISSING if load is None else f"{load:.0%}"

    return [
        (name, lambda row: row["name"]),
        ("Time", lambda row: duration_text(row["wear_s"])),
        ("Analysable", _share_of("analysable_s", "wear_s")),
        ("Mean bpm", _number("mean_hr_bpm")),
        ("Max bpm", _number("max_hr_bpm")),
        ("V/h", _number("v_per_hour", 1)),
        ("S/h", _number("s_per_hour", 1)),
        ("PR ms", _number("pr_ms")),
        ("QTc ms", _number("qtc_fridericia_ms")),
        ("ST mV", _number("st_mv", 2)),
        ("Artifact", artifact),
    ]


def _symptom_table(summary: Summary) -> TextTable:
    clock = Clock.of(summary)
    columns: list[Column] = [
        ("Time", lambda row: clock.label(row["time_s"])),
        ("Symptom", lambda row: ": ".join(filter(None, (row["title"], row["note"])))),
        ("Rhythm", lambda row: row["rhythm"]),
        ("Activity", lambda row: "; ".join(filter(None, (row["activity"], row["movement"])))),
        ("bpm", _number("hr_bpm")),
    ]
    note = f"Rhythm is from {BEFORE_S:g} s before the patient's mark to {AFTER_S:g} s after it."
    return _table("symptoms", "Symptoms", columns, summary["symptoms"], note)


def _recovery_table(summary: Summary) -> TextTable:
    clock = Clock.of(summary)
    columns: list[Column] = [
        ("Exertion ended", lambda row: clock.label(row["time_s"])),
        ("Activity", lambda row: row["activity"]),
        ("Followed by", lambda row: row["activity_after"]),
        ("Lasted", lambda row: duration_text(row["exertion_s"])),
        ("At the end, bpm", _number("peak_hr_bpm")),
        ("After 1 min, bpm", _number("after_hr_bpm")),
        ("Fall, bpm", _number("drop_bpm")),
    ]
    note = (
        f"After exertion that ended at {MIN_PEAK_BPM:g} bpm or more. Everyday effort is "
        "submaximal, so the limits of a treadmill test do not apply."
    )
    return _table("recoveries", "Heart-rate recovery", columns, summary["recoveries"], note)


def _hrv_table(summary: Summary) -> TextTable:
    rows = [
        [title, number_text(summary["hrv"][key], unit, 0 if unit == "ms²" else 1 if unit else 2)]
        for key, (title, unit) in HRV_FIGURES.items()
    ]
    if all(value is None for value in summary["hrv"].values()):
        rows = [["All measures", "Not given"]]
    why = why_missing(summary, {key: title for key, (title, _) in HRV_FIGURES.items()})
    note = f"On normal-to-normal (NN) intervals, outside AF and heavy noise. {why}".strip()
    return TextTable("hrv", "Heart-rate variability", ["Measure", "Value"], rows, note)
