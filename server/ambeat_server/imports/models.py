from django.conf import settings
from django.db import models

from ambeat_server.clinic.models import Patient, patient_folder
from ambeat_server.lib.models import Entity
from ambeat_server.recordings.models import Recording


class Upload(Entity):
    """The files of one recording, kept as they arrived, and what was understood of them."""

    class State(models.TextChoices):
        READING = "reading", "Being read"
        UNCLEAR = "unclear", "Needs an answer"
        PREVIEW = "preview", "Ready to import"
        STORING = "storing", "Being imported"
        IMPORTED = "imported"
        FAILED = "failed", "Could not be read"

    PATIENT_PATH = "patient"

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="uploads")
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    names = models.JSONField()  # of the files, which are stored by their position in this list
    size_bytes = models.BigIntegerField()
    digest = models.CharField(max_length=64, db_index=True)
    state = models.CharField(max_length=8, choices=State, default=State.READING)
    reason = models.TextField(blank=True)  # why it is unclear, or failed
    unclear_option = models.CharField(max_length=8, blank=True)
    options = models.JSONField(default=dict)  # the arguments of `ambeat.read`
    channels = models.JSONField(default=list)
    facts = models.JSONField(default=list)
    preview = models.JSONField(null=True)
    # A time on the patient's clock, in ISO form, which replaces the file's own start.
    given_start = models.CharField(max_length=32, blank=True, db_default="")
    # Whatever its date, it is the first recording of the study that awaits one.
    begins_study = models.BooleanField(default=False, db_default=False)
    recording = models.OneToOneField(Recording, models.CASCADE, null=True, related_name="upload")

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(name="one_upload_a_content", fields=["patient", "digest"])
        ]

    @property
    def folder(self) -> str:
        return f"{patient_folder(self.patient_id)}/uploads/{self.id}"

    @property
    def can_change(self) -> bool:
        settled = (self.State.UNCLEAR, self.State.PREVIEW, self.State.FAILED)
        return self.state in settled and self.recording_id is None
