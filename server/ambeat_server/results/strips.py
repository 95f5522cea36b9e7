"""The report's strips, cleaned by each method and marked, ahead of anyone asking."""

import gzip
import json
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.db import transaction

from ambeat import pipeline, report
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.results.analysis_files import analysis_read, unless_damaged
from ambeat_server.results.hooks import corrections_of
from ambeat_server.results.models import Result
from ambeat_server.results.planning import recording_load, result_lock
from ambeat_server.results.stage_failures import (
    movement_model_of,
    stage_failures_add,
    stage_failures_set,
)
from ambeat_server.results.summaries import summary_read
from ambeat_server.storage.files import file_read, file_write, files_discard, fresh_name

FORMAT_VERSION = 1
METHODS = ("network", "swt", "pca")
_MOST_STRIPS = 30

StripJson = dict[str, Any]


def strips_prepare(recording_id: UUID) -> None:
    """Store the strips, unless the analysis must be made again, which queues this anew."""
    recording = recording_load(recording_id)
    result, source = recording.result, StoredSource(recording)
    summary = summary_read(recording)
    analysis = analysis_read(result, corrections_of(recording))
    if summary is None or analysis is None:
        return
    strips, failed = {}, dict[str, str]()
    for choice in summary["strips"][:_MOST_STRIPS]:
        for method in METHODS:
            wish = (choice["start_s"], choice["end_s"], method)
            strips[_key(*wish)], own_failed = _strip(result, source, analysis, *wish)
            failed |= own_failed
    content = json.dumps({"version": FORMAT_VERSION, "strips": strips}, separators=(",", ":"))
    name = fresh_name(f"{recording.folder}/strips", "json.gz")
    file_write(name, gzip.compress(content.encode(), 1))
    with transaction.atomic():
        locked = result_lock(recording_id)
        stage_failures_set(locked, "failed_strip_stages", failed)
        same = Result.objects.filter(pk=recording_id, summary_file=result.summary_file)
        files_discard([locked.strips_file if same.update(strips_file=name) else name])


def strip_make(
    recording: Recording,
    source: StoredSource,
    analysis: pipeline.Analysis | None,
    start_s: float,
    end_s: float,
    method: str | None,
) -> StripJson:
    strip, failed = _strip(recording.whole.result, source, analysis, start_s, end_s, method)
    stage_failures_add(recording.whole.result, "failed_strip_stages", failed)
    return strip


def strip_prepared(
    result: Result, start_s: float, end_s: float, method: str | None
) -> StripJson | None:
    """Return a stored strip, or None. A file that cannot be read is queued to be made again."""
    name = result.strips_file
    if not name or result.state != Result.State.FINAL or result.failed_strip_stages:
        return None
    if (strips := unless_damaged(name, lambda: _prepared(name))) is None:
        job_enqueue("results.strips", str(result.pk), patient_id=result.patient_id)
        return None
    return strips.get(_key(start_s, end_s, method))


def _strip(
    result: Result,
    source: StoredSource,
    analysis: pipeline.Analysis | None,
    start_s: float,
    end_s: float,
    method: str | None,
) -> tuple[StripJson, dict[str, str]]:
    """Return a strip, and the optional stages that failed on it."""
    model, failed = movement_model_of(result)
    strip = report.read_strip(source, analysis, start_s, end_s, method=method, movement_model=model)
    return strip.to_json(), strip.failed_stages | failed


def _key(start_s: float, end_s: float, method: str | None) -> str:
    return f"{start_s:.3f} {end_s:.3f} {method}"


@lru_cache(maxsize=2)
def _prepared(name: str) -> dict[str, StripJson]:
    content = json.loads(gzip.decompress(file_read(name)))
    return content["strips"] if content["version"] == FORMAT_VERSION else {}
