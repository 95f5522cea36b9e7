from datetime import datetime
from uuid import UUID

from django.conf import settings
from django.db import models
from django.db.models import Q

from ambeat_server.clinic.models import Patient
from ambeat_server.lib.models import Entity
from ambeat_server.recordings.models import Recording, moment_of

DAY_NS = 86400 * 10**9
LONGEST_DAYS = 30


class Study(Entity):
    """One question about one patient, answered by one timeline, one review and one report.

    A recording that nobody ordered is a study of its own: it is its own timeline, with no period.
    """

    PATIENT_PATH = "patient"

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="studies")
    timeline = models.OneToOneField(Recording, models.CASCADE, related_name="study")
    indication = models.CharField(max_length=500, blank=True)
    medication = models.CharField(max_length=500, blank=True)
    pacemaker = models.BooleanField(default=False)
    referrer = models.CharField(max_length=200, blank=True)
    planned_days = models.PositiveSmallIntegerField(null=True)  # each of 24 hours
    ordered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    # The period. A recording that reaches into it joins the timeline.
    start_ns = models.BigIntegerField(null=True)
    end_ns = models.BigIntegerField(null=True)
    first_signal_ns = models.BigIntegerField(null=True)  # from which the planned days count
    was_stopped = models.BooleanField(default=False)  # by a clinician, who so fixed its end
    is_open = models.BooleanField(default=False)  # until the end of its period has been noted
    is_behind = models.BooleanField(default=False)  # the belt has been worn too little

    handed_on_at = models.DateTimeField(null=True)
    handed_on_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    hand_on_note = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [models.Index(name="studies_open", fields=["end_ns"], condition=Q(is_open=True))]

    @property
    def has_period(self) -> bool:
        return self.start_ns is not None

    @property
    def part_ids(self) -> list[UUID]:
        """The recordings that hold its signal, oldest first."""
        if not self.timeline.is_timeline:
            return [self.timeline_id]
        return [part.pk for part in self.timeline.parts.all()][::-1]

    @property
    def starts_at(self) -> datetime | None:
        return None if self.start_ns is None else moment_of(self.start_ns)

    @property
    def ends_at(self) -> datetime | None:
        return None if self.end_ns is None else moment_of(self.end_ns)
