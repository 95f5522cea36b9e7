"""The viewer's routes that correct, undo, add a strip and reanalyse."""

import json
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from ambeat.errors import InputError
from ambeat.pipeline.correction_format import MOST_PLACES
from ambeat.report import StripChoice
from ambeat_server import access
from ambeat_server.corrections.reviews import strip_add
from ambeat_server.corrections.services import correction_make, correction_undo
from ambeat_server.corrections.wording import correction_text
from ambeat_server.recordings.models import Recording
from ambeat_server.results.services import recording_reanalyse
from ambeat_server.results.viewing import analysis_viewed
from ambeat_server.review.forms import (
    LATEST_S,
    ReportStripForm,
    RestForm,
    RevisionForm,
    UndoForm,
    checked,
)
from ambeat_server.review.grid import the_rest
from ambeat_server.review.places import places_of
from ambeat_server.review.side_effects import warning_of
from ambeat_server.review.status import status_of
from ambeat_server.review.strips import labels_between
from ambeat_server.review.views.recording_context import (
    RECORDINGS,
    answers_json,
    fetch_recording,
    results_needed,
)

_SHOWN_S, _MOST_SHOWN = 60.0, 4


@access.for_staff
@require_POST
@answers_json
def correct(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "recording.view")
    body = _body(request)
    seen = checked(RevisionForm(_as_text(body)))["revision"]
    change, shown_s = body.get("correction", {}), _shown_s(body)
    if "rest" in body and isinstance(change, dict):
        change |= _rest(recording, body["rest"])
    before = analysis_viewed(recording)
    correction = correction_make(
        recording=recording, change=change, seen_revision=seen, by=request.user
    )
    after = analysis_viewed(recording)
    warning = warning_of(correction.change, before, after) if before and after else ""
    return _done(recording_id, correction_text(correction), shown_s) | {"warning": warning}


@access.for_staff
@require_POST
@answers_json
def undo(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "recording.view")
    body = _body(request)
    asked, shown_s = checked(UndoForm(_as_text(body))), _shown_s(body)
    correction = correction_undo(
        recording=recording,
        correction_id=asked["correction"],
        seen_revision=asked["revision"],
        by=request.user,
    )
    return _done(recording_id, f"Undone. {correction_text(correction)}", shown_s)


@access.for_staff
@require_POST
@answers_json
def add_strip(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "recording.view")
    body = _body(request)
    asked, shown_s = checked(ReportStripForm(_as_text(body))), _shown_s(body)
    seen = checked(RevisionForm(_as_text(body)))["revision"]
    start_s, end_s = round(asked["start_s"], 3), round(min(asked["end_s"], recording.duration_s), 3)
    if start_s >= end_s:
        raise InputError("The strip lies past the end of the recording.")
    strip = StripChoice(start_s=start_s, end_s=end_s, title=asked["title"])
    strip_add(recording=recording, strip=strip, seen_revision=seen, by=request.user)
    return _done(recording_id, "The strip is in the report.", shown_s)


@access.for_staff
@require_POST
def reanalyse(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = fetch_recording(request, recording_id, "recording.view")
    recording_reanalyse(recording=recording, by=request.user)
    messages.success(request, "The analysis will run again. Corrections are kept.")
    return redirect("review:viewer", recording.pk)


def _body(request: HttpRequest) -> dict[str, Any]:
    try:
        body = json.loads(request.body) if request.content_type == "application/json" else None
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise InputError("The body must be a JSON object.")
    return body


def _as_text(body: dict[str, Any]) -> dict[str, str]:
    """Forms expect text, as a browser sends it. A lone surrogate could not be stored."""
    given = {name: str(value) for name, value in body.items() if value is not None}
    return {name: text.encode(errors="replace").decode() for name, text in given.items()}


def _times_s(body: dict[str, Any], name: str, most: int) -> list[float]:
    times_s = body.get(name, [])
    is_listed = isinstance(times_s, list) and len(times_s) <= most
    if not is_listed or not all(type(s) in (int, float) and 0 <= s < LATEST_S for s in times_s):
        raise InputError(f"{name} must be a list of at most {most:,} times, in seconds.")
    return times_s


def _shown_s(body: dict[str, Any]) -> list[float]:
    """Return the starts of the minutes that the viewer holds, and wants the new labels of."""
    return _times_s(body, "shown_s", _MOST_SHOWN)


def _rest(recording: Recording, rest: Any) -> dict[str, Any]:
    if not isinstance(rest, dict):
        raise InputError("rest must be an object.")
    asked, spared_s = checked(RestForm(_as_text(rest))), _times_s(rest, "spared_s", MOST_PLACES)
    analysis, summary, _ = results_needed(recording)
    places = places_of(analysis, summary, asked["group"], "time")
    return the_rest(analysis, places, spared_s=spared_s, count=asked["count"])


def _done(recording_id: UUID, detail: str, shown_s: list[float]) -> dict[str, Any]:
    recording = RECORDINGS.get(pk=recording_id)
    # The status first, so that labels are never older than the version that they are kept under.
    status, analysis = status_of(recording), analysis_viewed(recording)
    labels = [labels_between(analysis, s, s + _SHOWN_S) for s in shown_s] if analysis else []
    return {"detail": detail, "status": status, "labels": labels}
