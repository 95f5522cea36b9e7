"""Reading stored analyses, with or without a clinician's corrections."""

import json
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, partial
from threading import Lock
from typing import Any, TypeVar

from django.db import Error as DatabaseError

from ambeat import pipeline
from ambeat.errors import InputError
from ambeat_server.recordings.source import start_of
from ambeat_server.results.models import Result
from ambeat_server.results.rebuilding import rebuild_request
from ambeat_server.storage.files import file_read

Value = TypeVar("Value")

_logger = logging.getLogger(__name__)


def unless_damaged(name: str, read: Callable[[], Value]) -> Value | None:
    """Return what ``read`` makes of the derived file ``name``, or None if that must be rebuilt.

    Damage can show as any error. An outage is raised, since it says nothing of the file.
    """
    try:
        return read()
    except Exception as error:
        is_outage = isinstance(error, (OSError, DatabaseError))
        if is_outage and not isinstance(error, FileNotFoundError):
            raise
        _logger.warning("%s cannot be used (%s), and is made again.", name, type(error).__name__)
        return None


def analysis_read(result: Result, corrections: list[dict[str, Any]]) -> pipeline.Analysis | None:
    """Return a result's stored analysis with ``corrections`` applied, or None if there is none.

    One that is missing, damaged or from a later version is None too, and a new one is queued. The
    analysis is cached and shared, so callers must not change it.
    """
    return _read(result, lambda name, start: _corrected(name, start, json.dumps(corrections)))


def analysis_read_quickly(
    result: Result, corrections: list[dict[str, Any]]
) -> pipeline.Analysis | None:
    """As `analysis_read`, but find the episodes again only around what was corrected last."""
    return _read(result, lambda name, start: _following(name, start).corrected(corrections))


def _read(
    result: Result, load: Callable[[str, datetime | None], pipeline.Analysis]
) -> pipeline.Analysis | None:
    if not (name := result.analysis_file):
        return None
    start = start_of(result.recording) if result.recording.moved_ns else None
    analysis = unless_damaged(name, lambda: load(name, start))
    if analysis is None or (
        analysis.version != pipeline.ANALYSIS_VERSION and not result.is_reanalysing
    ):
        rebuild_request(result)
    return analysis


def corrections_apply(
    analysis: pipeline.Analysis, corrections: list[dict[str, Any]]
) -> pipeline.Analysis:
    """Apply corrections. One that only a later version understands counts as unmatched."""
    return _apply_known(partial(pipeline.apply_corrections, analysis), corrections)


def _apply_known(
    apply: Callable[[list[dict[str, Any]]], pipeline.Analysis], corrections: list[dict[str, Any]]
) -> pipeline.Analysis:
    with suppress(InputError):
        return apply(corrections)
    known = [at for at, correction in enumerate(corrections) if is_understood(correction)]
    corrected = apply([corrections[at] for at in known])
    matched = {at for place, at in enumerate(known) if place not in corrected.unmatched}
    unmatched = tuple(at for at in range(len(corrections)) if at not in matched)
    return replace(corrected, corrections=len(corrections), unmatched=unmatched)


def is_understood(correction: dict[str, Any]) -> bool:
    try:
        pipeline.check_correction(correction, math.inf)
    except InputError:
        return False
    return True


# A stored file never changes, so its name is a safe key. A fortnight takes about 50 MB.
@lru_cache(maxsize=4)
def _automatic(name: str, moved_to: datetime | None) -> pipeline.Analysis:
    analysis = pipeline.Analysis.from_bytes(file_read(name))
    return replace(analysis, start=moved_to) if moved_to else analysis


@lru_cache(maxsize=4)
def _corrected(name: str, moved_to: datetime | None, corrections: str) -> pipeline.Analysis:
    return corrections_apply(_automatic(name, moved_to), json.loads(corrections))


class _Following:
    """An analysis with the corrections last asked for, which simultaneous requests share."""

    def __init__(self, analysis: pipeline.Analysis) -> None:
        self._corrector, self._turn = pipeline.Corrector(analysis), Lock()
        self._corrections, self._analysis = list[dict[str, Any]](), analysis

    def corrected(self, corrections: list[dict[str, Any]]) -> pipeline.Analysis:
        with self._turn:
            if corrections != self._corrections:
                self._analysis = _apply_known(self._corrector.apply, corrections)
                self._corrections = corrections
            return self._analysis


@lru_cache(maxsize=4)
def _following(name: str, moved_to: datetime | None) -> _Following:
    return _Following(_automatic(name, moved_to))
