"""A patient's data as a zip file."""

import json
import shutil
from io import BytesIO
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from django.core.files.storage import default_storage

from ambeat.exports import csv_bytes
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.patients import DETAILS
from ambeat_server.imports.services import original_name
from ambeat_server.recordings.models import Recording, Symptom
from ambeat_server.recordings.selectors import belt_off_spans
from ambeat_server.recordings.source import StoredSource
from ambeat_server.reports.downloads import report_file_name
from ambeat_server.reports.exports import EXPORTS, export_open
from ambeat_server.reports.models import SignedReport
from ambeat_server.reports.withdrawing import report_pdf
from ambeat_server.results.selectors import analysis_load, days_of
from ambeat_server.studies.models import Study

_DAY_COLUMNS = ("date", "wear_s", "readable_s", "min_hr_bpm", "mean_hr_bpm", "max_hr_bpm", "steps")
_SYMPTOM_COLUMNS = ("time", "kind", "note", "duration_s", "activity", "deleted")
_STUDY_FACTS = (
    *("indication", "medication", "pacemaker", "referrer", "planned_days"),
    *("starts_at", "ends_at", "timeline_id", "part_ids"),
)
_RECORDING_FILES = ("ecg.edf", "beats.csv", "summary.json")
_GUIDE = """\
Your data from Ambeat

patient.json   your details
studies.json   what your clinic ordered, and which recordings answer it
days.csv       a summary of each day
symptoms.csv   the moments that you marked
reports/       the reports that a clinician signed
recordings/    in a full export only: each ECG as EDF+, the beats and findings, the
               alerts, the times with the belt off, and the samples exactly as they
               arrived (chunks/). A study's alerts are in its timeline's folder.
uploads/       in a full export only: ECG files that your clinic imported

Only the signed reports were reviewed by a clinician; the rest is automatic and can be wrong.
Ambeat is not a certified medical device or an emergency service.
"""


def archive_write(patient: Patient, file: IO[bytes], *, with_recordings: bool) -> None:
    details = {name: getattr(patient, name) for name in [*DETAILS, "simulated"]}
    studies = [
        {name: getattr(study, name) for name in _STUDY_FACTS}
        for study in Study.objects.filter(patient=patient).reverse()
    ]
    days = ([day[column] for column in _DAY_COLUMNS] for day in days_of(patient.id))
    symptoms = (
        (
            symptom.at.astimezone(patient.zone).isoformat(timespec="seconds"),
            symptom.kind,
            symptom.note,
            symptom.duration_s,
            symptom.activity,
            "yes" if symptom.deleted_at else "",
        )
        for symptom in Symptom.with_deleted.filter(patient=patient).reverse()
    )
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("README.txt", _GUIDE)
        archive.writestr(
            "patient.json", json.dumps(details, default=str, ensure_ascii=False, indent=1)
        )
        archive.writestr(
            "studies.json", json.dumps(studies, default=str, ensure_ascii=False, indent=1)
        )
        archive.writestr("days.csv", csv_bytes(_DAY_COLUMNS, days))
        archive.writestr("symptoms.csv", csv_bytes(_SYMPTOM_COLUMNS, symptoms))
        for report in SignedReport.objects.filter(recording__patient=patient):
            _add(archive, f"reports/{report_file_name(report)}", BytesIO(report_pdf(report)))
        if with_recordings:
            for recording in patient.recordings.all():
                _add_recording(archive, recording)
            for upload in patient.uploads.exclude(recording=None):
                for position, name in enumerate(upload.names):
                    original = default_storage.open(original_name(upload, position))
                    _add(archive, f"uploads/{upload.id}/{name}", original)


def _add_recording(archive: ZipFile, recording: Recording) -> None:
    day = recording.started_at.astimezone(recording.patient.zone).date()
    folder = f"recordings/{day}-{recording.id}"
    is_analysed = analysis_load(recording) is not None
    for name in _RECORDING_FILES if recording.received_chunks else ():
        is_of_parts = recording.is_timeline and name == "ecg.edf"  # which hold the same signal
        if (is_analysed or not EXPORTS[name].needs_analysis) and not is_of_parts:
            _add(archive, f"{folder}/{name}", export_open(recording, name))
    alerts = recording.alerts.order_by("start_s").values_list("start_s", "end_s", "title", "detail")
    archive.writestr(
        f"{folder}/alerts.csv", csv_bytes(("start_s", "end_s", "alert", "detail"), alerts)
    )
    off = [
        (span.start_s, min(span.end_s, max(recording.duration_s, span.start_s)), span.label)
        for span in belt_off_spans(recording)
    ]
    archive.writestr(f"{folder}/belt-off.csv", csv_bytes(("start_s", "end_s", "source"), off))
    for sequence, data in StoredSource(recording).chunk_bytes():
        archive.writestr(f"{folder}/chunks/{sequence:06d}.ambc", data, ZIP_STORED)


def _add(archive: ZipFile, name: str, content: IO[bytes]) -> None:
    with content, archive.open(name, "w", force_zip64=True) as member:
        shutil.copyfileobj(content, member)
