from django.conf import settings
from django.db import models

from ambeat_server.lib.models import Entity
from ambeat_server.recordings.models import Recording


class Review(models.Model):
    """The care team's work on a recording. Every change to that work locks this row first."""

    PATIENT_PATH = "recording__patient"

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="review"
    )
    revision = models.PositiveIntegerField(default=0)  # rises with each correction, undo and strip
    last_change = models.TextField(blank=True)  # who did what, to tell other reviewers
    # Changes to the automatic choice of strips, which itself goes on following the corrections.
    added_strips = models.JSONField(default=list)
    dropped_strips = models.JSONField(default=list)
    conclusion = models.TextField(blank=True)
    concluded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        db_table = "review_review"


class Correction(Entity):
    """One correction, addressed by time. An undone one stays as history."""

    PATIENT_PATH = "recording__patient"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="corrections")
    revision = models.PositiveIntegerField()
    change = models.JSONField()  # as `ambeat.pipeline.apply_corrections` takes it
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    undone_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        db_table = "review_correction"
        ordering = ["revision"]
        constraints = [
            models.UniqueConstraint(
                name="one_correction_a_revision", fields=["recording", "revision"]
            )
        ]

    @property
    def time_s(self) -> float:
        """When it begins, as it leaves things."""
        change = self.change
        listed_s = change.get("times_s") or change.get("spans_s", [[0.0]])[0]
        named = (change[key] for key in ("time_s", "to_start_s", "start_s") if key in change)
        return next(named, listed_s[0])
