"""A study's page, and handing its review on."""

from operator import itemgetter
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from ambeat.errors import InputError
from ambeat_server import access
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.timelines import parts_of
from ambeat_server.review.forms import checked
from ambeat_server.review.study_forms import NoteForm
from ambeat_server.review.views.recording_context import fetch_recording, head_context
from ambeat_server.studies.handing_on import review_hand_back, review_hand_on
from ambeat_server.studies.placing import kept_apart
from ambeat_server.studies.selectors import study_of
from ambeat_server.studies.wear import worn_days


@access.for_staff
@require_GET
def study(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    timeline = fetch_recording(request, recording_id, "study.view")
    context, shown = head_context(timeline), study_of(timeline)
    days = worn_days(shown)
    context |= {
        "study": shown,
        "days": days,
        "wear_s": sum(day.wear_s for day in days),
        "due_s": sum(day.due_s for day in days),
        "parts": _parts(timeline),
        "kept_apart": kept_apart(shown) if shown.has_period else [],
        "has_phone": timeline.patient.has_phone,
    }
    return render(request, "studies/study.html", context)


@access.for_staff
@require_POST
def hand_on(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    timeline = fetch_recording(request, recording_id, "study.view")
    is_back = "back" in request.POST
    try:
        hand = review_hand_back if is_back else review_hand_on
        hand(study=study_of(timeline), by=request.user, **checked(NoteForm(request.POST)))
    except InputError as error:
        messages.error(request, str(error))
        return redirect("review:study", timeline.pk)
    messages.success(request, f"The review is handed {'back' if is_back else 'on for signing'}.")
    return redirect("review:worklist")


def _parts(timeline: Recording) -> list[dict[str, object]]:
    """Each part in time order, with where it begins and whether one that is preferred overlaps."""
    parts = parts_of(timeline)
    rows = [
        {
            "recording": part,
            "start_s": (part.start_ns - timeline.start_ns) / 1e9,
            "is_overlapped": any(
                each.start_ns < part.end_ns and part.start_ns < each.end_ns
                for each in parts[:place]
            ),
        }
        for place, part in enumerate(parts)
    ]
    return sorted(rows, key=itemgetter("start_s"))
