"""The clinic's list of movements for calibration."""

from django.db import transaction

from ambeat.movement import UNKNOWN, movement_key
from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Movement

LONGEST_NAME = 60
"""Reports show a movement's key as its name, and a key must leave room for a number."""


@transaction.atomic
def movement_save(*, movement: Movement, by: User) -> None:
    if not movement.key:
        movement.key = _free_key(movement.name)
    movement.save()
    audit(by, "movement.save", object_id=movement.id)


def _free_key(name: str) -> str:
    stem = movement_key(name)[:LONGEST_NAME] or "movement"
    taken = {*Movement.objects.values_list("key", flat=True), UNKNOWN}
    candidates = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 2)))
    return next(key for key in candidates if key not in taken)
