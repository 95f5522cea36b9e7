"""The one place that decides who may see what.

A page declares its audience with a decorator, and fetches patient data through `visible` or
`fetch`. A model that holds patient data names the way to its patient in ``PATIENT_PATH``.
Whatever someone may not see is a 404, so that a refusal does not show that it exists.
"""

from collections.abc import Callable, Collection
from functools import wraps
from operator import attrgetter
from typing import Any, TypeAlias
from uuid import UUID

from django.contrib.auth.views import redirect_to_login
from django.db.models import Model, QuerySet, UUIDField
from django.db.models.functions import Coalesce
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django_htmx.http import HttpResponseClientRedirect

from ambeat_server.accounts.models import CLINICIAN_ROLES, STAFF_ROLES, Role, User
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Device, Patient
from ambeat_server.lib.quick_sql import row_get
from ambeat_server.recordings.models import Recording

View = Callable[..., HttpResponse]
Viewer = User | Device
Rows: TypeAlias = type[Model] | QuerySet


def require_role(user: User, roles: Collection[str]) -> None:
    """Raise a 404 unless the user has one of the roles."""
    if user.role not in roles:
        raise Http404


def _audience(*roles: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if not request.user.is_authenticated:
                return to_sign_in(request)
            require_role(request.user, roles)
            return view(request, *args, **kwargs)

        return guarded

    return decorate


for_staff = _audience(*STAFF_ROLES)
for_clinicians = _audience(*CLINICIAN_ROLES)
for_admins = _audience(Role.ADMIN)
for_patients = _audience(Role.PATIENT)
for_anyone_signed_in = _audience(*Role.values)


def to_sign_in(request: HttpRequest) -> HttpResponse:
    if request.htmx:
        return HttpResponseClientRedirect(reverse("accounts:sign_in"))
    return redirect_to_login(request.get_full_path())


def visible(viewer: Viewer, rows: Rows) -> QuerySet:
    """Narrow rows of health data to those of a phone's patient, oneself or one's care teams.

    An admin is no exception: they see health data only of patients whose care team they are on.
    """
    queryset = _queryset(rows)
    path = queryset.model.PATIENT_PATH
    if isinstance(viewer, Device):
        return queryset.filter(**{path: viewer.patient_id})
    if not viewer.is_active:
        return queryset.none()
    relation = "care_team" if viewer.is_staff else "account"
    return queryset.filter(**{relation if path == "pk" else f"{path}__{relation}": viewer})


def fetch(viewer: Viewer, rows: Rows, object_id: UUID, *, action: str) -> Any:
    """Return one row of health data and record ``action`` in the audit log, or raise a 404."""
    row = get_object_or_404(visible(viewer, rows), pk=object_id)
    audit(viewer, action, patient_id=patient_id_of(row), object_id=row.pk)
    return row


def readable_by_phone(device: Device, rows: Rows) -> QuerySet:
    """Narrow rows to those of this phone's own recordings, or of the timelines that hold them.

    An enrolment code therefore opens none of the patient's earlier history.
    """
    own = visible(device, rows)
    sent = Recording.objects.filter(device=device).values(
        whole_id=Coalesce("timeline", "pk", output_field=UUIDField())
    )
    if own.model is Recording:
        return own.filter(pk__in=sent)
    # Any phone of the patient can resume a recording by its id, which the audit log shows.
    return own.filter(recording__in=sent, created_at__gte=device.created_at)


def writable_by_phone(device: Device, recording_id: UUID) -> Recording:
    """Return a recording that a phone may add to, or raise a 404.

    It may add to any recording of its own patient, even another phone's, but not to an import.
    """
    recording = row_get(Recording, id=recording_id, patient=device.patient_id, imported=False)
    if recording is None or recording.is_timeline:
        raise Http404
    return recording


def administered(user: User, rows: Rows) -> QuerySet:
    """Return all the rows for an active admin, and none for anyone else.

    This is for people, phones, models, jobs and the audit log, and never for health data.
    """
    return _queryset(rows) if user.is_admin and user.is_active else _queryset(rows).none()


def fetch_administered(user: User, rows: Rows, object_id: UUID, *, action: str = "") -> Any:
    """Return one `administered` row or raise a 404. A page that shows it audits an ``action``."""
    row = get_object_or_404(administered(user, rows), pk=object_id)
    if action:
        audit(user, action, patient_id=patient_id_of(row), object_id=row.pk)
    return row


def patient_id_of(row: Model) -> UUID | None:
    """Return the id of the patient whom a row concerns, or None if it concerns nobody."""
    if isinstance(row, Patient):
        return row.pk
    path = getattr(row, "PATIENT_PATH", "patient")
    return attrgetter(path.replace("__", ".") + "_id")(row)


def _queryset(rows: Rows) -> QuerySet:
    return rows.all() if isinstance(rows, QuerySet) else rows.objects.all()
