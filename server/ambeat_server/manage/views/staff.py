from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Count, Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST
from django_otp.plugins.otp_totp.models import TOTPDevice

from ambeat_server.access import administered, fetch_administered, for_admins
from ambeat_server.accounts.models import STAFF_ROLES, User
from ambeat_server.accounts.second_factor import second_factor_remove
from ambeat_server.accounts.services import invitation_send, user_invite, user_set_active
from ambeat_server.manage.forms import StaffForm
from ambeat_server.ui.paging import page_of

_STAFF = User.objects.filter(role__in=STAFF_ROLES)


@require_GET
@for_admins
def staff_list(request: HttpRequest) -> HttpResponse:
    staff = administered(request.user, _STAFF).annotate(
        patient_count=Count("patients"),
        has_second_factor=Exists(TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)),
    )
    page = page_of(request, staff.order_by("-is_active", "name", "id"))
    return render(request, "manage/staff.html", {"page": page})


@require_http_methods(["GET", "POST"])
@for_admins
def invite(request: HttpRequest) -> HttpResponse:
    form = StaffForm(request.POST or None)
    if not form.is_valid():
        context = {"form": form, "title": "Invite a colleague", "button": "Send invitation"}
        return render(request, "manage/form.html", context)
    user_invite(**form.cleaned_data, by=request.user)
    messages.success(request, "The invitation is on its way.")
    return redirect("manage:staff")


@require_POST
@for_admins
def send_link(request: HttpRequest, user_id: UUID) -> HttpResponse:
    invitation_send(user=fetch_administered(request.user, _STAFF, user_id), by=request.user)
    messages.success(request, "A new link is on its way.")
    return redirect("manage:staff")


@require_POST
@for_admins
def set_active(request: HttpRequest, user_id: UUID, *, active: bool) -> HttpResponse:
    user = fetch_administered(request.user, _STAFF, user_id)
    try:
        user_set_active(user=user, active=active, by=request.user)
    except ValidationError as error:
        messages.error(request, error.message)
        return redirect("manage:staff")
    messages.success(request, f"{user.name} is {'active again' if active else 'deactivated'}.")
    if not active and (alone := user.patients.exclude(care_team__is_active=True).count()):
        warning = f"Patients now without a care team: {alone}. Their alerts go to the admins."
        messages.warning(request, f"{warning} Assign them under Patients.")
    return redirect("manage:staff")


@require_POST
@for_admins
def reset_second_factor(request: HttpRequest, user_id: UUID) -> HttpResponse:
    user = fetch_administered(request.user, _STAFF.exclude(pk=request.user.pk), user_id)
    second_factor_remove(user=user, by=request.user)
    messages.success(request, f"{user.name} is signed out, and can set up two-step sign-in again.")
    return redirect("manage:staff")
