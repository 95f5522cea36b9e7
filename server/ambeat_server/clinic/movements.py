"""The clinic's list of movements for calibration."""

from django.db import transaction
from django.utils.text import slugify

from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Movement

_RESERVED_KEYS = {"", "unknown"}


@transaction.atomic
def movement_save(*, movement: Movement, by: User) -> None:
    if not movement.key:
        movement.key = _free_key(movement.name)
    movement.save()
    audit(by, "movement.save", object_id=movement.id)


def _free_key(name: str) -> str:
    # Reports show the key as words, so it keeps the name's own script.
    stem = slugify(name, allow_unicode=True).replace("-", "_")[:56] or "movement"
    taken = {*Movement.objects.values_list("key", flat=True), *_RESERVED_KEYS}
    candidates = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 2)))
    return next(key for key in candidates if key not in taken)
