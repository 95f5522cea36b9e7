from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import models

from ambeat.report.clock import moment_text
from ambeat_server.lib.models import Entity
from ambeat_server.recordings.models import Recording

EXPORT_LIFETIME = timedelta(hours=24)


class SignedReport(Entity):
    """A report as it was signed, at ``created_at``. It never changes: an amendment follows it."""

    PATIENT_PATH = "recording__patient"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="reports")
    amendment = models.PositiveIntegerField()  # 0 for the first
    conclusion = models.TextField()
    signed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    signer_name = models.CharField(max_length=200)
    pdf = models.FileField(max_length=255)
    # Why an amendment was made, and what it changed, a line each. Release 0.1.0 kept neither.
    reason = models.TextField(blank=True, db_default="", default="")
    changes = models.TextField(blank=True, db_default="", default="")

    # What it was made from, to tell when an amendment is due.
    content_digest = models.CharField(max_length=64)
    review_revision = models.PositiveIntegerField()
    received_chunks = models.PositiveIntegerField()
    headline = models.CharField(max_length=200, blank=True)
    urgency = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["-created_at", "-amendment"]
        constraints = [
            models.UniqueConstraint(name="one_report_a_number", fields=["recording", "amendment"])
        ]

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise TypeError("A signed report never changes. Sign an amendment instead.")
        super().save(**options)

    @property
    def title(self) -> str:
        return f"Amendment {self.amendment}" if self.amendment else "Signed report"

    @property
    def is_withdrawn(self) -> bool:
        return hasattr(self, "withdrawal")

    @property
    def stated_conclusion(self) -> str:
        """The conclusion for a program that may know nothing of withdrawals."""
        if not self.is_withdrawn:
            return self.conclusion
        return f"WITHDRAWN. {self.withdrawal.notice}\n\nIt read:\n{self.conclusion}"


class Withdrawal(Entity):
    """A signed report must no longer be relied on. The report itself is kept as it was."""

    report = models.OneToOneField(SignedReport, models.CASCADE, related_name="withdrawal")
    reason = models.TextField()
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    withdrawer_name = models.CharField(max_length=200)

    @property
    def notice(self) -> str:
        when = moment_text(self.created_at.astimezone(self.report.recording.patient.zone))
        return (
            f"{self.withdrawer_name} withdrew this report on {when}. Do not rely on it. "
            f"Reason: {self.reason}"
        )


class SignedHeading(models.Model):
    """Whom a report named, and the order that it answered. A change calls for an amendment."""

    report = models.OneToOneField(
        SignedReport, models.CASCADE, primary_key=True, related_name="heading"
    )
    name = models.TextField("name")
    record_number = models.TextField("record number")
    birth_date = models.DateField("date of birth", null=True)
    sex = models.TextField("sex")
    time_zone = models.TextField("time zone")
    indication = models.TextField("indication")
    medication = models.TextField("medication")
    pacemaker = models.BooleanField("pacemaker")
    referrer = models.TextField("referrer")


class SignedSummary(models.Model):
    """The summary that a report was drawn from, against which each later one is judged."""

    report = models.OneToOneField(
        SignedReport, models.CASCADE, primary_key=True, related_name="signed_summary"
    )
    text = models.TextField()  # JSON
    setting_digest = models.CharField(max_length=64)  # of all that the analysis has no part in
    is_superseded = models.BooleanField(default=False)  # the present summary says something else


class NarrativeBasis(models.Model):
    """The drafted narrative from which a review's conclusion was written."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="+")
    text = models.TextField()


class ExportJob(Entity):
    """A long export, which a worker makes and which is kept for `EXPORT_LIFETIME`."""

    PATIENT_PATH = "recording__patient"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="export_jobs")
    name = models.CharField(max_length=40)  # a key of `EXPORTS`
    content_digest = models.CharField(max_length=64)  # of what it is made from
    percent = models.PositiveSmallIntegerField(default=0)
    file = models.CharField(max_length=255, blank=True)  # blank until it is made
    size_bytes = models.BigIntegerField(default=0)
    failure = models.TextField(blank=True)

    @property
    def expires_at(self) -> datetime:
        return self.created_at + EXPORT_LIFETIME
