"""A recording in the formats that other systems read. All follow the corrections."""

import json
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any

from django.conf import settings

from ambeat import exports
from ambeat.report import render_full_disclosure
from ambeat.source import SignalSource
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.reports.drafts import details_of, draft_of
from ambeat_server.reports.withdrawing import report_pdf
from ambeat_server.results.selectors import analysis_load


@dataclass(frozen=True)
class Export:
    title: str
    content_type: str
    write: Callable[[Recording, SignalSource, Any], None]
    signal_passes: int = 0  # how often it reads the whole signal, which is what takes long

    @property
    def needs_analysis(self) -> bool:
        return not self.signal_passes


def _edf(recording: Recording, source: SignalSource, file: Any) -> None:
    patient = recording.patient
    exports.write_edf(
        source,
        analysis_load(recording),
        file,
        patient_name=patient.name,
        patient_id=patient.record_number or str(patient.pk),
        sex=patient.sex,
        birth_date=patient.birth_date,
    )


def _wfdb(recording: Recording, source: SignalSource, file: Any) -> None:
    exports.write_wfdb_zip(source, analysis_load(recording), file)


def _disclosure(recording: Recording, source: SignalSource, file: Any) -> None:
    details, zone = details_of(recording), recording.patient.time_zone
    analysis = analysis_load(recording)
    file.write(render_full_disclosure(source, analysis, details=details, time_zone=zone))


def _beats(recording: Recording, source: SignalSource, file: Any) -> None:
    exports.write_beats_csv(draft_of(recording).analysis, file)


def _summary(recording: Recording, source: SignalSource, file: Any) -> None:
    exports.write_summary_json(draft_of(recording).summary, file)


def _fhir(recording: Recording, source: SignalSource, file: Any) -> None:
    """Write the FHIR bundle. It has a conclusion and a PDF if the signed report still stands.

    A withdrawn one is given as entered in error, so that a system which holds it learns of that.
    """
    draft = draft_of(recording)
    summary, details, pdf = draft.summary, draft.details, None
    if (signed := draft.last_signed) and (signed.is_withdrawn or draft.standing_report):
        summary, details = draft.summary_as_signed(signed), draft.signed_details(signed)
        pdf = report_pdf(signed)
    bundle = exports.fhir_bundle(
        summary,
        details,
        pdf=pdf,
        recording_id=recording.pk,
        patient_uuid=recording.patient_id,
        patient_id_system=settings.RECORD_NUMBER_SYSTEM,
    )
    file.write(json.dumps(bundle).encode())


EXPORTS = {
    "ecg.edf": Export("EDF+ with annotations", "application/octet-stream", _edf, 2),
    "wfdb.zip": Export("WFDB record", "application/zip", _wfdb, 2),
    "full-disclosure.pdf": Export("Full disclosure as PDF", "application/pdf", _disclosure, 1),
    "beats.csv": Export("Beats as CSV", "text/csv", _beats),
    "summary.json": Export("Summary as JSON", "application/json", _summary),
    "fhir.json": Export("FHIR R4 bundle", "application/fhir+json", _fhir),
}


def export_open(recording: Recording, name: str, source: SignalSource | None = None) -> IO[bytes]:
    """Write the export that `EXPORTS` lists as ``name`` to a temporary file, and return it open.

    ``source`` replaces the stored signal. Raises `InputError` if the export needs an analysis and
    there is none.
    """
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        EXPORTS[name].write(recording, source or StoredSource(recording), file)
        file.seek(0)
        on_failure.pop_all()
    return file


def download_name(recording: Recording, name: str) -> str:
    """Return a file name that leaves out the patient's, since a download outlives the session."""
    day = recording.started_at.astimezone(recording.patient.zone).date()
    return f"ambeat-{day.isoformat()}-{recording.pk.hex[:8]}-{name}"
