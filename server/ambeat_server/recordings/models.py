from datetime import UTC, datetime, timedelta
from uuid import UUID

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from ambeat_server.clinic.models import Device, Patient, patient_folder
from ambeat_server.lib.models import Entity

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def moment_of(time_ns: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_ns // 1000)


def nanoseconds_of(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


class Recording(Entity):
    """One wearing of a belt, one imported file, or the timeline of an ordered study.

    Its times count from ``start_ns``. A timeline has no chunks: its signal is that of its
    ``parts``. A part has no result, alert or review: those are its timeline's.
    """

    PATIENT_PATH = "patient"

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="recordings")
    # The phone that last sent part of it. An import has none.
    device = models.ForeignKey(Device, models.SET_NULL, null=True, related_name="recordings")
    start_ns = models.BigIntegerField()
    end_ns = models.BigIntegerField()
    start_known = models.BooleanField(default=True)  # if not, start_ns is the time of import
    ecg_fs_hz = models.FloatField()
    acc_fs_hz = models.FloatField(null=True)
    belt = models.CharField(max_length=200, blank=True)
    imported = models.BooleanField(default=False)
    simulated = models.BooleanField(default=False)
    calibrated = models.BooleanField(default=True)
    received_chunks = models.PositiveIntegerField(default=0)
    next_sequence = models.PositiveIntegerField(default=0)  # one more than the highest so far
    packed_at_chunk = models.PositiveIntegerField(default=0)  # how many it had when last packed
    expected_chunks = models.PositiveIntegerField(null=True)  # known once the phone has stopped
    last_data_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)  # every chunk is here, or waiting was given up
    is_timeline = models.BooleanField(default=False, db_default=False)
    timeline = models.ForeignKey("self", models.RESTRICT, null=True, related_name="parts")
    # An import's start is a time on the patient's clock if its file named no zone.
    start_is_local = models.BooleanField(default=False, db_default=False)
    # How far an import has been moved in time since its chunks were written.
    moved_ns = models.BigIntegerField(default=0, db_default=0)

    class Meta:
        ordering = ["-start_ns", "id"]
        indexes = [
            models.Index(fields=["patient", "-start_ns"]),
            models.Index(name="recordings_live", fields=["patient"], condition=Q(finished_at=None)),
        ]

    @property
    def started_at(self) -> datetime:
        return moment_of(self.start_ns)

    @property
    def ended_at(self) -> datetime:
        return moment_of(self.end_ns)

    @property
    def duration_s(self) -> float:
        return (self.end_ns - self.start_ns) / 1e9

    @property
    def whole(self) -> "Recording":
        """What it is analysed and reviewed as: its timeline, or else itself."""
        return self.timeline or self

    @property
    def whole_id(self) -> UUID:
        return self.timeline_id or self.pk

    @property
    def is_live(self) -> bool:
        return self.finished_at is None

    @property
    def folder(self) -> str:
        return f"{patient_folder(self.patient_id)}/recordings/{self.id}"


class Chunk(models.Model):
    """One stored file: a chunk as it arrived, or a pack of ``count`` consecutive chunks."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="chunks", db_index=False)
    sequence = models.PositiveIntegerField()
    count = models.PositiveIntegerField(default=1)
    start_ns = models.BigIntegerField()
    end_ns = models.BigIntegerField()
    name = models.CharField(max_length=64)
    size = models.PositiveIntegerField()
    received_at = models.DateTimeField(default=timezone.now, db_index=True)
    is_new = models.BooleanField(default=True)  # the analysis has not yet taken note of it

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_chunk_a_number", fields=["recording", "sequence"])
        ]
        indexes = [
            models.Index(fields=["recording", "end_ns"]),
            models.Index(name="chunks_new", fields=["recording"], condition=Q(is_new=True)),
        ]


class BeltOff(Entity):
    """A time for which a phone had reason to think that the belt was off the body."""

    class Source(models.TextChoices):
        SAID = "said"  # the patient said so in the app
        CONTACT = "contact"  # the belt's own contact flag was false

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="belt_off")
    source = models.CharField(max_length=16, choices=Source)
    start_ns = models.BigIntegerField()
    end_ns = models.BigIntegerField(null=True)  # None while it lasts
    was_open = models.BooleanField(default=False)  # later signal may have been taken to lie in it
    is_new = models.BooleanField(default=True)  # the analysis has not yet taken note of it

    class Meta:
        ordering = ["start_ns", "id"]


class _UndeletedSymptoms(models.Manager):
    def get_queryset(self) -> models.QuerySet:
        return super().get_queryset().filter(deleted_at=None)


class Symptom(Entity):
    """A moment that the patient marked. It belongs to whichever recording covers it.

    One that the patient deleted keeps its row, which only ``with_deleted`` shows.
    """

    class Activity(models.TextChoices):
        LYING = "lying", "lying down"
        SITTING = "sitting", "sitting"
        STANDING = "standing", "standing, or getting up"
        WALKING = "walking", "walking"
        EXERCISING = "exercising", "exercising"
        OTHER = "other", "doing something else"

    class Kind(models.TextChoices):
        PALPITATIONS = "palpitations"
        DIZZINESS = "dizziness"
        FAINTING = "fainting"
        CHEST_PAIN = "chest_pain", "Chest pain"
        BREATHLESSNESS = "breathlessness"
        OTHER = "other"

    PATIENT_PATH = "patient"

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="symptoms")
    at_ns = models.BigIntegerField()
    kind = models.CharField(max_length=16, choices=Kind, blank=True)
    note = models.TextField(blank=True)
    duration_s = models.PositiveIntegerField(null=True, db_default=None)  # the patient's estimate
    activity = models.CharField(max_length=16, choices=Activity, blank=True, db_default="")
    revision = models.PositiveIntegerField(db_default=0)  # the phone counts its edits
    deleted_at = models.DateTimeField(null=True, db_default=None)
    # The member of staff who copied it from a paper diary.
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    objects = _UndeletedSymptoms()
    with_deleted = models.Manager()

    class Meta:
        ordering = ["-at_ns", "id"]
        indexes = [models.Index(fields=["patient", "-at_ns"])]

    @property
    def at(self) -> datetime:
        return moment_of(self.at_ns)

    @property
    def account(self) -> str:
        """How long it lasted, what the patient was doing, and their note, as far as given."""
        lasted = f"Lasted about {_length_text(self.duration_s)}." if self.duration_s else ""
        doing = f"While {self.get_activity_display()}." if self.activity else ""
        source = "(Paper diary.)" if self.entered_by_id else ""
        return " ".join(filter(None, (lasted, doing, self.note, source)))


def _length_text(duration_s: int) -> str:
    if duration_s < 60:
        return f"{duration_s} s"
    return f"{duration_s / 60:.0f} min" if duration_s < 7200 else f"{duration_s / 3600:.0f} h"
