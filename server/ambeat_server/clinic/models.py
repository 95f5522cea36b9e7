from functools import cached_property
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.db.models import F, Q

from ambeat_server.clinic.names import PlainNameField
from ambeat_server.lib.models import Entity


class Patient(Entity):
    class Sex(models.TextChoices):
        FEMALE = "female"
        MALE = "male"
        OTHER = "other"

    PATIENT_PATH = "pk"

    name = models.CharField(max_length=200)
    plain_name = PlainNameField(db_default="")
    record_number = models.CharField(max_length=64, blank=True)
    birth_date = models.DateField("date of birth", null=True, blank=True)
    sex = models.CharField(max_length=8, choices=Sex, blank=True)
    time_zone = models.CharField(max_length=64, default="UTC")
    simulated = models.BooleanField(default=False)
    low_bpm = models.PositiveSmallIntegerField("low rate limit", default=40)
    high_bpm = models.PositiveSmallIntegerField("high rate limit at rest", default=120)
    ceiling_bpm = models.PositiveSmallIntegerField("ceiling during activity", default=190)
    care_team = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="patients")
    account = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="own_patient"
    )

    class Meta:
        ordering = ["name", "id"]
        indexes = [models.Index(fields=["name", "id"])]
        constraints = [
            models.CheckConstraint(
                name="rate_limits_ascend",
                condition=Q(low_bpm__lt=F("high_bpm"), high_bpm__lte=F("ceiling_bpm")),
                violation_error_message="The limits must rise: low, then high, then ceiling.",
            ),
            models.UniqueConstraint(
                name="one_patient_a_record_number",
                fields=["record_number"],
                condition=~Q(record_number=""),
                violation_error_message="Another patient has this record number.",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @cached_property
    def has_phone(self) -> bool:
        return self.devices.filter(revoked_at=None).exists()


def patient_folder(patient_id: object) -> str:
    """Return the folder that holds all of a patient's files, so that erasure misses none."""
    return f"patients/{patient_id}"


class EnrolmentCode(Entity):
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="enrolment_codes")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True)


class Device(Entity):
    """An enrolled phone. ``created_at`` is also when the patient gave consent on it."""

    PATIENT_PATH = "patient"
    actor_kind = "phone"  # in the audit log

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    last_seen_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]


class Movement(Entity):
    """An entry of the calibration list. Models keep ``key``, so it is retired, not deleted."""

    key = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=100)
    instruction = models.CharField(max_length=300)
    duration_s = models.PositiveSmallIntegerField("duration in seconds", default=60)
    position = models.PositiveSmallIntegerField(default=0)
    in_use = models.BooleanField(default=True)

    class Meta:
        ordering = ["position", "name"]

    def __str__(self) -> str:
        return self.name
