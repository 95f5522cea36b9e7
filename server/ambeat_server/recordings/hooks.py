"""What recordings tell the layers above."""

from uuid import UUID

from ambeat_server.lib.hooks import Hook
from ambeat_server.recordings.models import Recording


@Hook
def recording_created(recording: Recording) -> None:
    """Announce a new recording, inside the transaction that stores it. It may get a timeline."""


@Hook
def symptom_changed(patient_id: UUID, symptom_id: UUID) -> None:
    """Announce that a symptom was stored, changed or deleted, inside that transaction."""


@Hook
def period_ended_ns(timeline: Recording) -> int | None:
    """Return when the period of a timeline's study ended, or None if it has yet to."""
