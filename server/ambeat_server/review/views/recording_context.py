"""Fetching a recording for a page, its heading's context, and JSON answers."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse

from ambeat.errors import AmbeatError, InputError
from ambeat_server import access
from ambeat_server.corrections.reviews import ConflictError
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.selectors import clock_of
from ambeat_server.reports.exports import EXPORTS
from ambeat_server.reports.long_exports import long_export_names
from ambeat_server.results.selectors import why_no_analysis
from ambeat_server.results.viewing import Viewed, results_viewed
from ambeat_server.review.standing import with_standing

# A part is reviewed in its timeline.
RECORDINGS = Recording.objects.filter(timeline=None).select_related("patient", "result")


def fetch_recording(request: HttpRequest, recording_id: UUID, action: str) -> Recording:
    return access.fetch(request.user, RECORDINGS, recording_id, action=action)


def results_needed(recording: Recording) -> Viewed:
    """Return the corrected analysis and its summary, or raise an `InputError` that says why not."""
    if (results := results_viewed(recording)) is None:
        raise InputError(why_no_analysis(recording))
    return results


def answers_json(view: Callable[..., dict[str, Any]]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def answer(request: HttpRequest, **route: Any) -> HttpResponse:
        try:
            return JsonResponse(view(request, **route))
        except ConflictError as error:
            return JsonResponse({"code": "conflict", "detail": str(error)}, status=409)
        except AmbeatError as error:
            return JsonResponse({"code": "invalid", "detail": str(error)}, status=400)

    return answer


def head_context(recording: Recording) -> dict[str, Any]:
    """Return the context for the heading and the scripts of the viewer and the report page."""
    # First, since reading may find damage and begin a rebuild, which the heading then shows.
    is_analysed = results_viewed(recording) is not None
    return {
        "recording": with_standing(Recording.objects.all()).get(pk=recording.pk),
        "patient": recording.patient,
        "clock": clock_of(recording),
        "is_analysed": is_analysed,
        "exports": EXPORTS,
        "long_exports": long_export_names(recording),
        "config": {
            "base": reverse("review:viewer", args=[recording.pk]),
            "start_ms": recording.start_ns / 1e6 if recording.start_known else None,
            "time_zone": recording.patient.time_zone,
        },
    }
