from django.db import models
from django.db.models import Q

from ambeat_server.clinic.models import Patient
from ambeat_server.lib.models import Entity
from ambeat_server.recordings.models import Recording


class Calibration(Entity):
    """Stretches of one recording in which the patient made known movements."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        TRAINED = "trained"
        FAILED = "failed"

    PATIENT_PATH = "patient"

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="calibrations")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="calibrations")
    stretches = models.JSONField()  # [{"movement": key, "start_ns": ..., "end_ns": ...}]
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    detail = models.TextField(blank=True)
    repeat = models.JSONField(default=list)  # keys of the movements to record again
    version = models.ForeignKey("ModelVersion", models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["-created_at"]


class ModelVersion(Entity):
    """A trained movement model. One without a patient is pooled, for those with no model."""

    patient = models.ForeignKey(Patient, models.CASCADE, null=True, related_name="model_versions")
    number = models.PositiveIntegerField()
    method = models.CharField(max_length=32)
    labels = models.JSONField()
    accuracy = models.FloatField(null=True)
    validation_kind = models.CharField(max_length=32, blank=True)
    validation = models.JSONField()
    # Each method's validation on the same calibrations, by name, once a job has worked them out.
    methods = models.JSONField(null=True, db_default=None)
    note = models.TextField(blank=True)  # why it was, or was not, activated by itself
    calibrations = models.ManyToManyField(Calibration, related_name="trained_versions")
    file = models.CharField(max_length=255)
    is_active = models.BooleanField(default=False)
    was_active = models.BooleanField(default=False)  # now or at any time
    fault = models.TextField(blank=True, db_default="", default="")  # why it cannot be loaded

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(name="one_version_a_number", fields=["patient", "number"]),
            models.UniqueConstraint(
                name="one_active_model", fields=["patient"], condition=Q(is_active=True)
            ),
            models.UniqueConstraint(
                name="one_active_pooled_model",
                fields=["is_active"],
                condition=Q(is_active=True, patient=None),
            ),
        ]


class MethodChoice(models.Model):
    """The method that an admin chose for a patient's models, or for the clinic's."""

    patient = models.OneToOneField(Patient, models.CASCADE, null=True, related_name="+")
    is_clinics = models.BooleanField(default=False)
    method = models.CharField(max_length=32)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_method_for_the_clinic",
                fields=["is_clinics"],
                condition=Q(is_clinics=True),
            )
        ]
