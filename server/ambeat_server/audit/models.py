from django.db import models
from django.utils import timezone


class AuditEvent(models.Model):
    """One view, export or change. Triggers refuse any update or delete.

    A row holds ids and fixed words only, and no foreign key, so that erasing a patient leaves it
    whole and says nothing about them.
    """

    at = models.DateTimeField(default=timezone.now)
    actor_kind = models.CharField(max_length=16)  # a role, "phone" or "system"
    actor_id = models.UUIDField(null=True)
    action = models.CharField(max_length=64)
    patient_id = models.UUIDField(null=True)
    object_id = models.UUIDField(null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["patient_id", "-id"]),
            models.Index(fields=["actor_id", "-id"]),
        ]
