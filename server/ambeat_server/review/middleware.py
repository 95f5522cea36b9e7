"""A link to a recording that has become a part leads to the same moment in its timeline."""

from collections.abc import Callable
from contextlib import suppress

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from ambeat_server import access
from ambeat_server.recordings.models import Recording

Respond = Callable[[HttpRequest], HttpResponse]


def parts_lead_to_timelines(get_response: Respond) -> Respond:
    def respond(request: HttpRequest) -> HttpResponse:
        response, route = get_response(request), request.resolver_match
        if response.status_code != 404 or route is None or not _leads_on(route.view_name):
            return response
        if request.method != "GET" or not getattr(request.user, "is_staff", False):
            return response
        parts = access.visible(request.user, Recording).exclude(timeline=None)
        part = parts.filter(pk=route.kwargs.get("recording_id")).first()
        if part is None:
            return response
        query, later_s = request.GET.copy(), (part.start_ns - part.timeline.start_ns) / 1e9
        if route.view_name == "review:viewer":
            query.setdefault("t", "0")
            for name in {"t", "until"} & query.keys():
                with suppress(ValueError):
                    query[name] = f"{float(query[name]) + later_s:.2f}"
        return redirect(reverse(route.view_name, args=[part.timeline_id], query=query))

    return respond


def _leads_on(view_name: str) -> bool:
    return view_name in ("review:viewer", "review:study") or view_name.startswith("reports:")
