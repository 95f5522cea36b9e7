"""Staff copy a patient's paper diary, line by line."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from ambeat_server import access
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.selectors import symptoms_placed
from ambeat_server.recordings.symptoms import diary_entry_add, diary_entry_remove
from ambeat_server.review.study_forms import DiaryForm
from ambeat_server.ui.paging import page_of


@access.for_staff
@require_http_methods(["GET", "POST"])
def diary(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    person = access.fetch(request.user, Patient, patient_id, action="symptom.list")
    if "remove" in request.POST:
        return _remove(request, person)
    # The next line is most often of the same day.
    last = person.symptoms.exclude(entered_by=None).order_by("created_at").last()
    initial = {"at": last and last.at.astimezone(person.zone).replace(tzinfo=None)}
    form = DiaryForm(request.POST or None, zone=person.zone, initial=initial)
    if not form.is_valid():
        page = page_of(request, symptoms_placed(person).select_related("entered_by"))
        return render(
            request, "studies/diary.html", {"patient": person, "form": form, "page": page}
        )
    line = dict(form.cleaned_data)
    at, minutes = line.pop("at").replace(tzinfo=person.zone), line.pop("minutes")
    diary_entry_add(
        patient=person, at=at, duration_s=minutes and 60 * minutes, by=request.user, **line
    )
    messages.success(request, "The line is entered.")
    return redirect("review:diary", person.pk)


def _remove(request: HttpRequest, person: Patient) -> HttpResponse:
    try:
        symptom_id = forms.UUIDField().clean(request.POST["remove"])
    except forms.ValidationError:
        return render(request, "400.html", status=400)
    entered = person.symptoms.exclude(entered_by=None)
    diary_entry_remove(symptom=get_object_or_404(entered, pk=symptom_id), by=request.user)
    messages.success(request, "The line is removed.")
    return redirect("review:diary", person.pk)
