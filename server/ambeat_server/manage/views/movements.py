from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_http_methods

from ambeat_server.access import administered, fetch_administered, for_admins
from ambeat_server.clinic.models import Movement
from ambeat_server.clinic.movements import movement_save
from ambeat_server.manage.forms import MovementForm


@require_GET
@for_admins
def movement_list(request: HttpRequest) -> HttpResponse:
    movements = administered(request.user, Movement)
    return render(request, "manage/movements.html", {"movements": movements})


@require_http_methods(["GET", "POST"])
@for_admins
def add(request: HttpRequest) -> HttpResponse:
    return _edit(request, Movement(position=Movement.objects.count() + 1), "Add a movement")


@require_http_methods(["GET", "POST"])
@for_admins
def edit(request: HttpRequest, movement_id: UUID) -> HttpResponse:
    movement = fetch_administered(request.user, Movement, movement_id)
    return _edit(request, movement, "Edit a movement")


def _edit(request: HttpRequest, movement: Movement, title: str) -> HttpResponse:
    form = MovementForm(request.POST or None, instance=movement)
    if not form.is_valid():
        return render(request, "manage/form.html", {"form": form, "title": title})
    movement_save(movement=movement, by=request.user)
    messages.success(request, "Saved. Phones get the new list when they next connect.")
    return redirect("manage:movements")
