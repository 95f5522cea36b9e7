"""A summary's headline figures as text, for the PDF's front page and the portal's page alike."""

from typing import NamedTuple

from ambeat.findings import Tally
from ambeat.findings.pauses import FLAT, PAUSE_S
from ambeat.report.clock import Clock
from ambeat.report.episodes import episode_size_text
from ambeat.report.schema import Ectopy, EpisodeDetail, Summary
from ambeat.report.wording import (
    MISSING,
    duration_text,
    measured_qt_text,
    monitored_s,
    number_text,
    percent_of,
    percent_text,
    tallied,
)


class Section(NamedTuple):
    """A group of headline figures.

    Attributes
    ----------
    title
        The group's heading.
    facts
        Each figure's name, and its value as text.
    """

    title: str
    facts: list[tuple[str, str]]


_HEADLINE_TITLES = {
    "min_hr_bpm": "minimum rate",
    "mean_hr_bpm": "mean rate",
    "max_hr_bpm": "maximum rate",
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "qt_ms": "QT",
    "st_mv": "ST",
    "steps": "steps",
}


def overview_facts(summary: Summary) -> list[Section]:
    """Return the headline figures of page one.

    Parameters
    ----------
    summary
        As `summarize` gives it.

    Returns
    -------
    list of Section
        The recording, heart rate, median intervals, and ventricular and supraventricular ectopy.
    """
    clock, intervals, af = Clock.of(summary), summary["intervals"], summary["af"]

    def share(part_s: float) -> str:
        share_text = percent_text(percent_of(part_s, monitored_s(summary)))
        return f"{duration_text(part_s)} ({share_text})"

    def rate_at(rate_bpm: float | None, time_s: float | None) -> str:
        when = "" if time_s is None else f", {clock.label(time_s, seconds=False)}"
        return number_text(rate_bpm, "bpm") + when

    artifact = summary["artifact"]
    artifact_time = f" ({duration_text(artifact['total_s'])})" if artifact["episodes"] else ""
    recording = [
        ("Duration", duration_text(monitored_s(summary))),
        ("Wear time", share(summary["wear_s"])),
        ("Analysable", share(summary["analysable_s"])),
        ("Analysable but noisy", share(summary["noisy_s"])),
        ("Artifact episodes", _count(summary, artifact["episodes"]) + artifact_time),
        ("Steps", number_text(summary["steps"])),
    ]
    counts = {finding["label"]: finding["count"] for finding in summary["findings"]}
    pauses = sum(each["count"] for each in tallied(summary, Tally.PAUSES))
    flat = [("Of them flat", number_text(counts[FLAT.label]))] if FLAT.label in counts else []
    rhythm = [
        ("Beats", number_text(summary["beats"])),
        ("Minimum", rate_at(summary["min_hr_bpm"], summary["min_hr_at_s"])),
        ("Mean", number_text(summary["mean_hr_bpm"], "bpm")),
        ("Maximum", rate_at(summary["max_hr_bpm"], summary["max_hr_at_s"])),
        ("AF burden", percent_text(af["burden_percent"]) if summary["beats"] else MISSING),
        (f"Pauses from {PAUSE_S:g} s", _count(summary, pauses)),
        *flat,
        ("Longest RR", number_text(summary.get("longest_rr_s"), "s", 2)),
    ]
    medians = [
        ("PR", number_text(intervals["pr_ms"], "ms")),
        ("QRS", number_text(intervals["qrs_ms"], "ms")),
        ("QT", number_text(intervals["qt_ms"], "ms")),
        ("QTc Fridericia", number_text(intervals["qtc_fridericia_ms"], "ms")),
        ("QTc Bazett", number_text(intervals["qtc_bazett_ms"], "ms")),
        *([("Caliper QT, QTc", text)] if (text := measured_qt_text(summary)) else []),
        (
            "ST (not diagnostic)",
            number_text(intervals["st_mv"], "mV", 2) if summary["calibrated"] else "uncalibrated",
        ),
    ]
    fusions = summary["beat_counts"]["F"]
    fusion = [("Fusion beats", number_text(fusions))] if fusions else []
    return [
        Section("Recording", recording),
        Section("Heart rate", rhythm),
        Section("Median intervals", medians),
        Section("Ventricular ectopy", [*_ectopy_facts(summary, summary["ventricular"]), *fusion]),
        Section("Supraventricular ectopy", _ectopy_facts(summary, summary["supraventricular"])),
    ]


def missing_text(summary: Summary) -> str:
    """Say why the headline figures that are missing could not be measured.

    Parameters
    ----------
    summary
        As `summarize` gives it.

    Returns
    -------
    str
        The reasons and any failed stages, or an empty string. A summary with no beats gets only the
        failed stages, since its ``reason`` explains the rest.
    """
    why = "" if summary["reason"] else why_missing(summary, _HEADLINE_TITLES)
    if failed := summary.get("failed_stages"):
        why += f" Missing in part or whole, since the calculation failed: {'; '.join(failed)}."
    return why.strip()


def _count(summary: Summary, count: int) -> str:
    """Write a count. With no beats to judge by, zero is shown as unknown."""
    return number_text(count if summary["beats"] or count else None)


def _ectopy_facts(summary: Summary, ectopy: Ectopy) -> list[tuple[str, str]]:
    def run(episode: EpisodeDetail | None) -> str:
        if episode is None:
            return MISSING
        return episode_size_text(episode) + (", uncertain" if episode.get("doubt") else "")

    burden = f" ({percent_text(ectopy['burden_percent'])})" if ectopy["beats"] else ""
    groups = (ectopy["singles"], ectopy["couplets"], ectopy["runs"])
    patterns = (ectopy["bigeminy"], ectopy["trigeminy"])
    return [
        ("Beats", _count(summary, ectopy["beats"]) + burden),
        ("Singles / couplets / runs", " / ".join(_count(summary, count) for count in groups)),
        ("Bigeminy / trigeminy", " / ".join(_count(summary, count) for count in patterns)),
        ("Longest run", run(ectopy["longest_run"])),
        ("Fastest run", run(ectopy["fastest_run"])),
    ]


def why_missing(summary: Summary, titles: dict[str, str]) -> str:
    titles_by_reason: dict[str, list[str]] = {}
    for key, title in titles.items():
        if key in summary["missing"]:
            titles_by_reason.setdefault(summary["missing"][key], []).append(title)
    return " ".join(
        f"Not measured ({'all' if len(missing) == len(titles) else ', '.join(missing)}): {reason}"
        for reason, missing in titles_by_reason.items()
    )
