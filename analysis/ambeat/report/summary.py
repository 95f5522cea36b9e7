"""The one set of results behind the PDF, the portal's page, ``summary.json`` and FHIR."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from ambeat.artifacts import artifact_episodes
from ambeat.findings import GAP, kinds_where
from ambeat.findings.atrial import S_ECTOPY
from ambeat.findings.ectopy import EctopyKinds
from ambeat.findings.ventricular import V_ECTOPY
from ambeat.pipeline import BEAT_LABELS, CELL_S, Analysis
from ambeat.report import figures
from ambeat.report.cells import RATE_BEATS, Cells
from ambeat.report.choices import choose_strips
from ambeat.report.clarity import Clarity
from ambeat.report.clock import Clock
from ambeat.report.episodes import describe_episode, measure_episodes
from ambeat.report.fibrillation import describe_fibrillation
from ambeat.report.findings import list_doubtful, list_findings
from ambeat.report.recovery import find_recoveries
from ambeat.report.schema import (
    SUMMARY_VERSION,
    Artifact,
    Ectopy,
    Family,
    Figures,
    QtMeasurement,
    Summary,
    Symptom,
)
from ambeat.report.symptoms import describe_symptom
from ambeat.report.underlying import describe_underlying
from ambeat.report.wording import percent_of, percent_text, rounded
from ambeat.rhythm import HRV_FIGURES, Hrv, measure_hrv
from ambeat.spans import spans_of_mask
from ambeat.stages import OptionalStages
from ambeat.waves import st_caveat

_UNCALIBRATED = "The amplitude is uncalibrated."
_MOST_ODD_PERCENT_FOR_HRV = 20.0


def summarize(
    analysis: Analysis, *, symptoms: Iterable[Symptom] = (), time_zone: str | None = None
) -> Summary:
    """Compute the figures and findings of a recording.

    Parameters
    ----------
    analysis
        Corrected or not.
    symptoms
        What the patient marked, in seconds from the recording's start.
    time_zone
        An IANA name, which hours, days and times follow. None takes the recording's own.

    Returns
    -------
    Summary
        Plain JSON values. A figure that cannot be measured is None.

    Raises
    ------
    InputError
        If the zone is unknown, or a symptom's time is no number.
    """
    clock = Clock.in_zone(analysis.start, analysis.end_s, time_zone)
    # A month's cells take over 100 MB, so all else that is large comes before or after them.
    stages = OptionalStages()
    hrv = stages.run("Heart-rate variability", lambda: _hrv(analysis), Hrv.unmeasured)
    artifact = stages.run(
        "Artifact episodes", lambda: _artifact(analysis), lambda: Artifact(episodes=0, total_s=0)
    )
    families, cells = list_families(analysis), Cells(analysis)
    whole = figures.whole_figures(cells)
    marked = sorted((describe_symptom(analysis, s) for s in symptoms), key=lambda s: s["time_s"])
    symptom_s = [symptom["time_s"] for symptom in marked]
    recoveries = stages.run("Heart-rate recovery", lambda: find_recoveries(analysis), lambda: [])
    hourly = figures.hourly_figures(cells, clock, symptom_s)
    daily = figures.daily_figures(cells, clock, symptom_s)
    activities, movements = figures.activity_figures(cells), figures.movement_figures(cells)
    noisy_s = float(cells.analysable_s[analysis.timeline.noisy].sum(dtype=float))
    af = describe_fibrillation(cells, whole)
    longest_rr_s, rate_bpm = cells.longest_rr_s, cells.local_hr_bpm
    del cells
    clarity = Clarity(analysis)
    findings = list_findings(analysis, whole, clock, clarity)
    min_hr_at_s, max_hr_at_s = _extreme_rate_times(analysis.beats.time_s, rate_bpm, clarity)
    intervals = {key: dict(whole)[key] for key in figures.INTERVAL_KEYS}
    summary = Summary(
        summary_version=SUMMARY_VERSION,
        analysis_version=analysis.version,
        start=clock.start.isoformat() if clock.start else None,
        time_zone=clock.zone_key,
        fs_hz=analysis.fs_hz,
        calibrated=analysis.calibrated,
        reason=analysis.reason,
        missing=_reasons_missing(analysis, whole) | hrv.missing,
        failed_stages=analysis.failed_stages | stages.failed,
        duration_s=round(analysis.duration_s, 3),
        wear_s=whole["wear_s"],
        analysable_s=whole["analysable_s"],
        noisy_s=round(noisy_s, 3),
        gap_s=round(float(analysis.episode_table.of_kind(GAP).duration_s.sum()), 3),
        waited_s=round(figures.waited_s(analysis), 3),
        beats=len(analysis.beats),
        beat_counts={label: int((analysis.beats.label == label).sum()) for label in BEAT_LABELS},
        min_hr_bpm=whole["min_hr_bpm"],
        mean_hr_bpm=whole["mean_hr_bpm"],
        max_hr_bpm=whole["max_hr_bpm"],
        min_hr_at_s=min_hr_at_s,
        max_hr_at_s=max_hr_at_s,
        longest_rr_s=rounded(longest_rr_s, 2),
        steps=whole["steps"],
        limits=dict(analysis.limits),
        corrections=analysis.corrections,
        urgency=findings[0]["urgency"] if findings else None,
        underlying=describe_underlying(analysis, whole),
        findings=findings,
        doubtful=list_doubtful(analysis, clock),
        ventricular=_ectopy(analysis, V_ECTOPY, whole["v_per_hour"]),
        supraventricular=_ectopy(analysis, S_ECTOPY, whole["s_per_hour"]),
        af=af,
        artifact=artifact,
        intervals=cast(dict[str, float | None], intervals),
        measured_qt=[cast(QtMeasurement, each._asdict()) for each in analysis.measured_qt],
        st_caveat=st_caveat(None) if analysis.calibrated else f"ST is not given. {_UNCALIBRATED}",
        hrv={key: rounded(hrv.values.get(key, np.nan), 2) for key in HRV_FIGURES},
        poincare_ms=np.rint(hrv.poincare_ms).astype(int).tolist(),
        hourly=hourly,
        daily=daily,
        activities=activities,
        movements=movements,
        recoveries=recoveries,
        symptoms=marked,
        families=families,
        strips=[],
    )
    summary["strips"] = choose_strips(analysis, summary, clarity)
    return summary


def _extreme_rate_times(
    time_s: np.ndarray, rate_bpm: np.ndarray, clarity: Clarity
) -> list[float | None]:
    """Return when the rate was lowest and highest: of the times that round to it, the clearest."""
    if np.isnan(rate_bpm).all():
        return [None, None]
    times_s = []
    for extreme_bpm in (np.nanmin(rate_bpm), np.nanmax(rate_bpm)):
        alike_s = time_s[np.rint(rate_bpm) == np.rint(extreme_bpm)]
        times_s.append(rounded(alike_s[clarity.row_merit(None, alike_s).argmax()], 3))
    return times_s


def _hrv(analysis: Analysis) -> Hrv:
    odd_percent = percent_of(int((analysis.beats.label != "N").sum()), len(analysis.beats)) or 0
    if odd_percent > _MOST_ODD_PERCENT_FOR_HRV:
        reason = (
            f"{percent_text(odd_percent)} of beats are ectopic or paced. Above "
            f"{_MOST_ODD_PERCENT_FOR_HRV:g}%, the intervals that remain do not stand for the whole."
        )
        return Hrv(0, {}, dict.fromkeys(HRV_FIGURES, reason), np.empty((0, 2)))
    # One false or missed beat outweighs hundreds of true intervals in RMSSD.
    excluded = [
        *analysis.blind.spans(),
        *analysis.episode_table.where(lambda kind: not kind.is_sinus).spans(),
        *spans_of_mask(analysis.timeline.very_noisy, CELL_S, "noise", offset_s=analysis.start_s),
    ]
    return measure_hrv(analysis.beats.time_s, analysis.beats.label, excluded)


def _ectopy(analysis: Analysis, kinds: EctopyKinds, per_hour: float | None) -> Ectopy:
    episodes, tally = analysis.episode_table, kinds.run.tally
    run_kinds = kinds_where(lambda kind: kind is kinds.run or (tally and kind.tally is tally))
    runs = episodes.of_kind(*run_kinds)
    # Flutter has neither a number of beats nor a rate to compare, so it stands in only for none.
    countable = runs.where(lambda kind: kind.has_beats)
    measures = measure_episodes(analysis, kinds.run, countable)
    longest, fastest = (
        describe_episode(analysis, countable, int(rank.argmax())) if len(rank) else None
        for rank in (kinds.run.ranking.merit(measures), np.nan_to_num(measures.hr_bpm))
    )
    if len(runs) and not len(countable):
        longest = describe_episode(analysis, runs, int(runs.duration_s.argmax()))
    time_s = analysis.beats.time_s[analysis.beats.label == kinds.beats.beat_class]
    groups = analysis.all_episodes.where(
        lambda kind: kind is kinds.couplet or kind in run_kinds or kind.looks_like_noise
    )
    grouped = groups.touches(np.nextafter(time_s, -np.inf), np.nextafter(time_s, np.inf))
    return Ectopy(
        beats=len(time_s),
        burden_percent=percent_of(len(time_s), len(analysis.beats)),
        per_hour=per_hour,
        singles=int((~grouped).sum()),
        couplets=len(episodes.of_kind(kinds.couplet)),
        runs=len(runs),
        bigeminy=len(episodes.of_kind(kinds.bigeminy)),
        trigeminy=len(episodes.of_kind(kinds.trigeminy)),
        longest_run=longest,
        fastest_run=fastest,
    )


def _artifact(analysis: Analysis) -> Artifact:
    episodes = artifact_episodes(analysis.beats.time_s, analysis.beats.normal_artifact_load)
    total_s = sum(episode.duration_s for episode in episodes)
    return Artifact(episodes=len(episodes), total_s=round(total_s, 1))


def list_families(analysis: Analysis) -> list[Family]:
    beats = analysis.beats
    sizes = np.bincount(beats.family[beats.family >= 0])
    score = np.nan_to_num(analysis.timeline.score[analysis.cell_at(beats.time_s)])
    by_family = np.argsort(beats.family, kind="stable")[len(beats) - sizes.sum() :]
    families = []
    for family, members in enumerate(np.split(by_family, np.cumsum(sizes)[:-1])):
        if len(members):
            clearest = members[score[members].argmax()]
            label, example_s = str(beats.label[clearest]), round(float(beats.time_s[clearest]), 3)
            families.append(
                Family(family=family, label=label, beats=len(members), example_s=example_s)
            )
    return sorted(families, key=lambda family: -family["beats"])


def _reasons_missing(analysis: Analysis, whole: Figures) -> dict[str, str]:
    no_median = "No minute has enough clean normal beats on which it can be measured."
    no_stretch = f"No {RATE_BEATS + 1} readable beats in a row."
    reasons = {
        "mean_hr_bpm": "No two readable beats in a row.",
        "min_hr_bpm": no_stretch,
        "max_hr_bpm": no_stretch,
        **dict.fromkeys(figures.INTERVAL_KEYS, no_median),
    }
    reasons = {key: analysis.reason or reason for key, reason in reasons.items()}
    reasons["steps"] = "The recording has no usable accelerometer signal."
    if whole["qrs_ms"] is not None:
        reasons["pr_ms"] = "No minute outside AF has a clear P wave."
    if not analysis.calibrated:
        reasons["st_mv"] = _UNCALIBRATED
    return {key: reason for key, reason in reasons.items() if dict(whole)[key] is None}
