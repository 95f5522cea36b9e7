"""What the models of all apps share."""

import uuid
from collections.abc import Mapping
from typing import Any

from django.db import models
from django.utils import timezone


class Entity(models.Model):
    """A row with an id that cannot be guessed."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True


def fields_set(row: models.Model, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        setattr(row, name, value)
