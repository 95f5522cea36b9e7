"""The worklist and the list of one's own patients."""

from collections import Counter

from django.core.paginator import Paginator
from django.db.models import Count, Max, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET

from ambeat_server import access
from ambeat_server.alerts.models import OPEN, Alert
from ambeat_server.audit.services import audit_listing
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.names import named
from ambeat_server.review import worklist as work
from ambeat_server.review.forms import SearchForm, WorklistForm

PAGE_ROWS = 25


@access.for_staff
@require_GET
def worklist(request: HttpRequest) -> HttpResponse:
    form = WorklistForm(request.GET)
    least, show = int(form.value("urgency") or 0), form.value("show")
    works = [w for w in work.worklist(request.user, form.value("q") or "") if w.urgency >= least]
    counts = Counter(reason for each in works for reason in each.reasons)
    counts["all"] = len(works)
    shown = [each for each in works if show in each.reasons] if show else works
    page = Paginator(shown, PAGE_ROWS).get_page(request.GET.get("page"))
    page.object_list = work.rows_of(page.object_list)
    audit_listing(request.user, "worklist.view", (row.patient_id for row in page))
    context = {"form": form, "page": page, "counts": counts, "show": show}
    return render(request, "review/worklist.html", context)


@access.for_staff
@require_GET
def patients(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    alerts = Alert.objects.filter(OPEN, patient=OuterRef("pk")).order_by()
    found = access.visible(request.user, Patient).filter(named(form.value("q") or ""))
    rows = found.annotate(
        study_count=Count("recordings", filter=Q(recordings__timeline=None)),
        last_data_at=Max("recordings__last_data_at"),
        open_alerts=Subquery(alerts.values("patient").annotate(open=Count("pk")).values("open")),
    )
    page = Paginator(rows.order_by("name", "id"), PAGE_ROWS).get_page(request.GET.get("page"))
    audit_listing(request.user, "patients.view", (patient.pk for patient in page))
    return render(request, "review/patients.html", {"form": form, "page": page})
