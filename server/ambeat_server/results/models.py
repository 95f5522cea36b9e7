from django.db import models
from django.db.models import Q

from ambeat import pipeline
from ambeat.findings import Urgency
from ambeat_server.calibration.models import ModelVersion
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Recording

URGENCY_CHOICES = [(urgency.value, urgency.name.title()) for urgency in Urgency]


class Result(models.Model):
    """Where a recording's analysis stands, and its headline figures. Each recording has one."""

    class State(models.TextChoices):
        WAITING = "waiting"
        PROVISIONAL = "provisional"
        FINAL = "final"
        FAILED = "failed"

    PATIENT_PATH = "patient"

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="result"
    )
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="results")
    state = models.CharField(max_length=16, choices=State, default=State.WAITING, db_index=True)
    reason = models.TextField(blank=True)  # why it failed
    urgency = models.PositiveSmallIntegerField(choices=URGENCY_CHOICES, default=Urgency.NONE.value)
    headline = models.CharField(max_length=200, blank=True)  # the leading findings
    beats = models.PositiveIntegerField(null=True)
    mean_hr_bpm = models.FloatField(null=True)
    readable_s = models.FloatField(null=True)

    movement_model = models.ForeignKey(
        ModelVersion, models.SET_NULL, null=True, related_name="results"
    )
    analysis_version = models.PositiveIntegerField(null=True)
    revision = models.PositiveIntegerField(default=0)  # rises whenever blocks fall out of date
    planned_s = models.FloatField(default=0)  # how far it has blocks, or a quick look
    analysed_s = models.FloatField(default=0)  # how far the stored analysis reaches
    analysed_revision = models.PositiveIntegerField(default=0)
    analysed_at = models.DateTimeField(null=True)
    analysis_file = models.CharField(max_length=255, blank=True)
    summary_file = models.CharField(max_length=255, blank=True)
    strips_file = models.CharField(max_length=255, blank=True)

    # Each column below has a default in the database, where an earlier worker may still add rows.
    is_rebuilding = models.BooleanField(default=False, db_default=False)  # until it is combined
    screened_version = models.PositiveIntegerField(null=True)  # the last to screen for alerts
    # The spans, each [start_s, end_s], that the versions before that one had screened.
    screened_earlier_s = models.JSONField(default=list, db_default=[])
    # Why each optional stage failed, by its name.
    failed_stages = models.JSONField(default=dict, db_default={})
    failed_strip_stages = models.JSONField(default=dict, db_default={})
    failing_since = models.DateTimeField(null=True)
    mend_at = models.DateTimeField(null=True)  # when they are next tried
    # Where the blocks end, if no alert was in the making there. Quick looks may go on from there
    # for as long as the revision is the one that was settled.
    settled_s = models.FloatField(null=True, db_default=None)
    settled_revision = models.PositiveIntegerField(null=True, db_default=None)

    class Meta:
        indexes = [
            models.Index(name="results_by_version", fields=["analysis_version"]),
            models.Index(
                name="results_rebuilding", fields=["patient"], condition=Q(is_rebuilding=True)
            ),
            models.Index(
                name="results_to_mend", fields=["mend_at"], condition=Q(mend_at__isnull=False)
            ),
        ]

    @property
    def is_outdated(self) -> bool:
        """Whether another version of the analysis made it, and its reanalysis has not begun."""
        return self.analysis_version not in (None, pipeline.ANALYSIS_VERSION)

    @property
    def has_deferred_signal(self) -> bool:
        """Whether quick looks have cleared signal that is in no block yet."""
        return self.settled_s is not None and self.settled_s < self.planned_s

    @property
    def is_reanalysing(self) -> bool:
        return self.is_outdated or self.is_rebuilding


class RunningVersion(models.Model):
    """The version of Ambeat that looks after the stored results. There is one row."""

    name = models.CharField(max_length=100)
    analysis_version = models.PositiveIntegerField()
    since = models.DateTimeField()
    seen_at = models.DateTimeField()


class Block(models.Model):
    """The stored analysis of ten minutes of signal."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="blocks", db_index=False)
    index = models.PositiveIntegerField()
    revision = models.PositiveIntegerField()
    pending = models.BooleanField(default=True)  # until analysed and screened for alerts
    name = models.CharField(max_length=64, blank=True)
    has_failed_stage = models.BooleanField(default=False, db_default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_block_an_index", fields=["recording", "index"])
        ]
        indexes = [
            models.Index(
                name="blocks_pending", fields=["recording", "index"], condition=Q(pending=True)
            )
        ]


class DaySummary(models.Model):
    """What one recording holds of one calendar day in the patient's zone."""

    PATIENT_PATH = "patient"

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="days", db_index=False)
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="days")
    date = models.DateField()
    wear_s = models.FloatField()
    readable_s = models.FloatField()
    beats = models.PositiveIntegerField()
    min_hr_bpm = models.FloatField(null=True)
    mean_hr_bpm = models.FloatField(null=True)
    max_hr_bpm = models.FloatField(null=True)
    v_beats = models.PositiveIntegerField()
    s_beats = models.PositiveIntegerField()
    v_runs = models.PositiveIntegerField()
    pauses = models.PositiveIntegerField()
    episodes = models.JSONField(default=dict, db_default={})  # how many begin, by label
    af_s = models.FloatField()
    steps = models.PositiveIntegerField(null=True)

    class Meta:
        ordering = ["date", "id"]
        indexes = [models.Index(fields=["patient", "date"])]
