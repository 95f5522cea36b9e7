from datetime import datetime, timedelta

from django.db import models

from ambeat_server.clinic.models import Patient
from ambeat_server.lib.models import Entity

EXPORT_LIFETIME = timedelta(days=30)


class Export(Entity):
    """All of a patient's data in one archive, which an admin released to that patient."""

    PATIENT_PATH = "patient"

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="exports")
    file = models.CharField(max_length=255, blank=True)  # blank until it is made
    size_bytes = models.BigIntegerField(default=0)
    failed = models.BooleanField(default=False)

    class Meta:
        ordering = ["-created_at"]

    @property
    def expires_at(self) -> datetime:
        return self.created_at + EXPORT_LIFETIME
