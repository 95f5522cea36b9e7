"""The viewer's page, and what it reads."""

from math import inf
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_GET

from ambeat.findings import AF, NOTED, kinds_where
from ambeat.report.summary import list_families
from ambeat.rhythm import BEAT_CLASSES
from ambeat_server import access
from ambeat_server.alerts.selectors import open_alerts
from ambeat_server.corrections.selectors import corrections_in_force
from ambeat_server.imports.leads import lead_strip, leads_of
from ambeat_server.recordings.source import StoredSource
from ambeat_server.results.combining import combine_request_if_stale
from ambeat_server.results.viewing import analysis_viewed, results_viewed
from ambeat_server.review.families import family_pictures
from ambeat_server.review.findings import beat_counts, finding_step, groups_of
from ambeat_server.review.forms import FindingQuery, GridQuery, OverviewQuery, StripQuery, checked
from ambeat_server.review.grid import grid_page
from ambeat_server.review.intervals import interval_plots
from ambeat_server.review.overview import overview_of
from ambeat_server.review.places import ORDERS, places_of
from ambeat_server.review.status import status_of
from ambeat_server.review.strips import CLEANING_METHODS, strip_of
from ambeat_server.review.views.recording_context import (
    RECORDINGS,
    answers_json,
    fetch_recording,
    head_context,
    results_needed,
)

_ALERTS_SHOWN = 50


@access.for_staff
@require_GET
def viewer(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = fetch_recording(request, recording_id, "recording.view")
    context = head_context(recording)
    context["config"]["status"] = status_of(recording)
    choices = {
        "methods": CLEANING_METHODS,
        "leads": leads_of(recording),
        "beat_classes": BEAT_CLASSES,
        "episode_kinds": sorted(
            kinds_where(lambda kind: kind.is_of_heart and kind is not NOTED),
            key=lambda kind: kind.title,
        ),
        "usual_kind": AF,
    }
    return render(request, "review/viewer.html", context | choices)


@access.for_staff
@require_GET
@answers_json
def status(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    # Not audited: a viewer, whose opening was, asks every few seconds whether to load anew.
    recording = get_object_or_404(access.visible(request.user, RECORDINGS), pk=recording_id)
    combine_request_if_stale(recording.result)
    return status_of(recording)


@access.for_staff
@require_GET
@answers_json
def overview(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "overview.view")
    query = checked(OverviewQuery(request.GET))
    start_s, zoom_s = query["start_s"] or 0.0, query["zoom_s"]
    return overview_of(recording, start_s, zoom_s and start_s + zoom_s) | {"zoom_s": zoom_s}


@access.for_staff
@require_GET
@answers_json
def strip(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "strip.view")
    query = checked(StripQuery(request.GET))
    if (position := query.pop("lead")) is None:
        return strip_of(recording, **query)
    lead = lead_strip(recording, position, query["start_s"], query["end_s"])
    return strip_of(recording, **query) | {"lead": lead}


@access.for_staff
@require_GET
@answers_json
def finding(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "findings.view")
    query = checked(FindingQuery(request.GET))
    results = results_viewed(recording)
    return {"finding": results and finding_step(results.analysis, results.summary, **query)}


@access.for_staff
@require_GET
@answers_json
def grid(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "grid.view")
    query = checked(GridQuery(request.GET))
    analysis, summary, _ = results_needed(recording)
    places = places_of(analysis, summary, query["group"], query["order"] or ORDERS[0])
    return grid_page(recording, analysis, places, query["at"] or 0, query["held"].split(","))


@access.for_staff
@require_GET
@answers_json
def intervals(request: HttpRequest, recording_id: UUID) -> dict[str, Any]:
    recording = fetch_recording(request, recording_id, "intervals.view")
    query = checked(OverviewQuery(request.GET))
    start_s = query["start_s"] or 0.0
    end_s = min(start_s + (query["zoom_s"] or inf), recording.duration_s)
    return interval_plots(results_needed(recording).analysis, start_s, max(end_s, start_s))


@access.for_staff
@require_GET
def panel(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = fetch_recording(request, recording_id, "findings.view")
    results = results_viewed(recording)
    corrections = list(corrections_in_force(recording).select_related("made_by"))
    unmatched = results.analysis.unmatched if results else ()
    context = {
        "summary": results and results.summary,
        "is_summarised": results and results.is_summarised,
        "groups": groups_of(results) if results else [],
        "beat_counts": results and beat_counts(results.analysis),
        "alert_count": open_alerts(recording).count(),
        "alerts": open_alerts(recording)[:_ALERTS_SHOWN],
        "corrections": [(each, at in unmatched) for at, each in enumerate(corrections)][::-1],
        "unmatched": len(unmatched),
    }
    return render(request, "review/panel.html", head_context(recording) | context)


@access.for_staff
@require_GET
def families(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = fetch_recording(request, recording_id, "families.view")
    context: dict[str, Any] = {"beat_classes": BEAT_CLASSES}
    if analysis := analysis_viewed(recording):
        found = list_families(analysis)
        context["pictures"] = family_pictures(StoredSource(recording), analysis, found)
        context["left_out"] = len(found) - len(context["pictures"])
    return render(request, "review/families.html", context)
