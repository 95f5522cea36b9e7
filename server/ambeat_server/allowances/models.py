from django.conf import settings
from django.db import models

from ambeat_server.clinic.models import Device


class Usage(models.Model):
    """What one phone has sent since it enrolled."""

    device = models.OneToOneField(Device, models.CASCADE, primary_key=True, related_name="usage")
    stored_bytes = models.BigIntegerField()
    hour = models.IntegerField()  # of Unix time, in which the counts below were made
    requests = models.IntegerField()
    symptoms = models.IntegerField()  # counted apart, so that nothing else can hold one up

    @property
    def is_full(self) -> bool:
        return self.stored_bytes >= settings.PHONE_STORAGE_BYTES
