"""The summary of a recording, and the rows that lists and trends read in its place."""

import json
import marshal
import zlib
from collections.abc import Callable
from datetime import date
from typing import Any, cast

from django.db import transaction

from ambeat import pipeline, report
from ambeat.findings import Urgency
from ambeat.report.schema import Summary
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.symptoms import symptoms_during
from ambeat_server.results.analysis_files import analysis_read, corrections_apply, unless_damaged
from ambeat_server.results.hooks import corrections_of, findings_replacing, summary_replacing
from ambeat_server.results.models import DaySummary, Result
from ambeat_server.results.planning import recording_load, result_lock
from ambeat_server.results.rebuilding import rebuild_request
from ambeat_server.results.stage_failures import stage_failures_set
from ambeat_server.results.versions import version_name
from ambeat_server.storage.files import file_read, file_write, files_discard, fresh_name

LONG_FROM_BEATS = 100_000
"""About a day. A shorter recording is summarised and drawn sooner than a reviewer would notice."""

TREND_BINS = 1000

_DAY_FIGURES = (
    *("wear_s", "beats", "min_hr_bpm", "mean_hr_bpm", "max_hr_bpm"),
    *("v_beats", "s_beats", "v_runs", "pauses", "episodes", "af_s", "steps"),
)


def summary_request(recording: Recording) -> None:
    job_enqueue("results.summarize", str(recording.pk), patient_id=recording.patient_id)


def summary_read(recording: Recording) -> Summary | None:
    """Return the summary, or None if there is none until the analysis has been made, or remade.

    One that is missing, damaged, written by another version or behind the corrections is rebuilt
    first, and ``recording.result`` is then loaded again.
    """
    result = recording.result
    if not (name := result.summary_file):
        return None
    if is_summarised(result, corrections_of(recording)) and (last := summary_as_last_made(result)):
        return last
    if summary := unless_damaged(name, lambda: summary_rebuild(recording)):
        result.refresh_from_db()
    else:
        rebuild_request(result)
    return summary


def is_summarised(result: Result, corrections: list[dict[str, Any]]) -> bool:
    """Say whether the stored summary was made with exactly these corrections."""
    return result.summary_file.rpartition("/")[2].startswith(f"{_stem(corrections)}-")


def summary_as_last_made(result: Result) -> Summary | None:
    """Return the stored summary if it is whole and this version's, whatever was corrected since."""
    return _without_trend(stored) if (stored := _sealed(result)) else None


def trend_as_last_made(result: Result) -> report.Trend | None:
    """Return the whole trend that a long recording's summary is stored with."""
    return (_sealed(result) or {}).get("trend")


def summary_as_stored(result: Result) -> Summary | None:
    """Return the summary in the form of whichever version wrote it, or None if it is unreadable."""
    name = result.summary_file
    stored = name and unless_damaged(name, lambda: json.loads(file_read(name)))
    return _without_trend(stored) if isinstance(stored, dict) and "findings" in stored else None


def summary_of(recording: Recording, analysis: pipeline.Analysis) -> Summary:
    symptoms = symptoms_during(recording, analysis.end_s)
    return report.summarize(analysis, symptoms=symptoms, time_zone=recording.patient.time_zone)


def summary_rebuild(recording: Recording) -> Summary | None:
    """Bring the summary into line with the corrections and symptoms, if there is an analysis."""
    return summary_publish(recording, None, lambda result: None)


def summary_publish(
    recording: Recording, analysis: pipeline.Analysis | None, amend: Callable[[Result], None]
) -> Summary | None:
    """Store the summary of a new analysis, or of the stored one. ``amend`` edits the locked row."""
    while True:
        recording = recording_load(recording.pk)
        before, corrections = recording.result, corrections_of(recording)
        if analysis is None:
            automatic, shown = analysis_read(before, []), analysis_read(before, corrections)
        else:
            automatic, shown = analysis, corrections_apply(analysis, corrections)
        if automatic is None or shown is None:
            return None
        summary = summary_of(recording, shown)
        is_long = len(shown.beats) >= LONG_FROM_BEATS
        trend = {"trend": report.trend(shown, bins=TREND_BINS)} if is_long else {}
        data = json.dumps({**summary, **trend}, separators=(",", ":")).encode()
        name = fresh_name(f"{recording.folder}/{_stem(corrections)}{_seal(data)}", "json")
        file_write(name, data)
        with transaction.atomic():
            result = result_lock(recording.pk)
            if result.summary_file == before.summary_file:
                summary_replacing(recording, summary)
                findings_replacing(recording, automatic, shown, corrections)
                amend(result)
                _save(recording, result, summary, name)
                return summary
            # Another summary came in between, and may know of a correction that this one lacks.
            files_discard([name])


def _sealed(result: Result) -> dict[str, Any] | None:
    name = result.summary_file
    data = name and unless_damaged(name, lambda: file_read(name))
    return json.loads(data) if data and _seal(data) in name else None


def _without_trend(stored: dict[str, Any]) -> Summary:
    return cast(Summary, {key: value for key, value in stored.items() if key != "trend"})


def _stem(corrections: list[dict[str, Any]]) -> str:
    """Return the start of a summary's file name, which tells its corrections from any others."""
    if not corrections:
        return "summary"
    # A verdict may list thousands of times, which JSON is slow to spell out.
    return f"summary{zlib.crc32(marshal.dumps(corrections, 2)):08x}"


def _seal(data: bytes) -> str:
    """Return the part of a summary's file name that shows it to be whole, and this version's."""
    return f"-{zlib.crc32(version_name().encode() + data):08x}s"


def _save(recording: Recording, result: Result, summary: Summary, name: str) -> None:
    files_discard([result.summary_file, result.strips_file])
    result.summary_file, result.strips_file = name, ""
    result.urgency = Urgency.named(summary["urgency"])
    titles = ", ".join(finding["title"] for finding in summary["findings"][:3])
    result.headline = (summary["reason"] or titles)[:200]
    result.beats, result.mean_hr_bpm = summary["beats"], summary["mean_hr_bpm"]
    result.readable_s = summary["analysable_s"]
    result.save()
    stage_failures_set(result, "failed_stages", summary["failed_stages"])
    recording.days.all().delete()
    DaySummary.objects.bulk_create(
        DaySummary(
            patient_id=recording.patient_id,
            recording=recording,
            date=date.fromisoformat(day["date"]),
            readable_s=day["analysable_s"],
            **{figure: dict(day)[figure] for figure in _DAY_FIGURES},
        )
        for day in summary["daily"]
        if day["date"]
    )
    if result.state == Result.State.FINAL:
        job_enqueue("results.strips", str(recording.pk), patient_id=recording.patient_id)
