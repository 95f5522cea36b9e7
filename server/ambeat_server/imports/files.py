"""Storing a file on this machine as a patient's recording, with its other leads."""

from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import UUID

import ambeat
from ambeat.readers import read_with_account
from ambeat_server.clinic.models import Patient
from ambeat_server.imports.leads import leads_store
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.models import Recording


class FileImport:
    """Reads a file, with ``options`` and errors as for `ambeat.read`. It can be stored once."""

    def __init__(self, path: Path, options: dict[str, Any]) -> None:
        self._path, self._options = path, options
        signal, self._account = read_with_account(path, **options)
        self.start, self.facts = signal.start, self._account.facts()

    def store(
        self, patient: Patient, recording_id: UUID | None = None, start: datetime | None = None
    ) -> Recording:
        """Store the signal and queue its analysis. Repeating an id stores nothing new."""
        recording = recording_import(
            patient=patient,
            signal=self._account.recording,
            belt=f"File ({self._account.format})",
            recording_id=recording_id,
            start=start,
        )
        analysed, others = self._account.channel, self._account.other_leads
        del self._account  # one lead of a fortnight is enough to hold
        leads_store(recording, analysed, others, self._read_lead)
        return recording

    def _read_lead(self, position: int) -> tuple[ambeat.Recording, float]:
        options: dict[str, Any] = {**self._options, "channel": position}
        lead = ambeat.read(self._path, **options)
        return lead, (lead.start - self.start).total_seconds() if lead.start and self.start else 0.0
