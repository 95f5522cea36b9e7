"""Exports that take minutes. A worker makes them, and notes how far it has come."""

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from ambeat.errors import InputError
from ambeat.source import Window
from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit
from ambeat_server.corrections.selectors import review_of
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.lib.digests import digest_of
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.reports.exports import EXPORTS, export_open
from ambeat_server.reports.headings import heading_of
from ambeat_server.reports.models import EXPORT_LIFETIME, ExportJob
from ambeat_server.storage.files import files_discard, fresh_name

LONG_FROM_S = 6 * 3600.0


def long_export_names(recording: Recording) -> list[str]:
    """Return the exports for which nobody should wait on a blank page."""
    is_long = recording.duration_s >= LONG_FROM_S
    return [name for name, export in EXPORTS.items() if export.signal_passes and is_long]


def content_digest(recording: Recording) -> str:
    """Return a digest that changes with the signal, its analysis, the review and the patient."""
    signal = recording.start_ns, recording.end_ns, recording.received_chunks
    whole = recording.whole  # an order may have gathered it since the export was asked for
    return digest_of(
        signal, whole.result.analysis_file, review_of(whole).revision, heading_of(whole)
    )


@transaction.atomic
def export_request(*, recording: Recording, name: str, by: User) -> ExportJob:
    """Queue an export, unless the same one is made or on its way.

    Raises `InputError` if ``name`` is not an export of the signal.
    """
    if name not in EXPORTS or not EXPORTS[name].signal_passes:
        raise InputError("There is no such export to prepare.")
    same = {"name": name, "content_digest": content_digest(recording), "failure": ""}
    recent = timezone.now() - EXPORT_LIFETIME / 2
    export = recording.export_jobs.filter(**same, created_at__gt=recent).first()
    if export is None:
        export = recording.export_jobs.create(**same)
        job_enqueue("reports.export", str(export.pk), patient_id=recording.patient_id)
    audit(by, "export.request", patient_id=recording.patient_id, object_id=export.pk)
    return export


class _WatchedSource:
    """The stored signal. How much of it has been read is an export's progress."""

    def __init__(self, export: ExportJob) -> None:
        self._stored = stored = StoredSource(export.recording)
        self.duration_s, self.fs_hz = stored.duration_s, stored.fs_hz
        self.start, self.calibrated = stored.start, stored.calibrated
        self._row = ExportJob.objects.filter(pk=export.pk)
        self._total_s = max(EXPORTS[export.name].signal_passes * self.duration_s, 1.0)
        self._read_s, self._percent = 0.0, 0

    def window(self, start_s: float, end_s: float) -> Window:
        window = self._stored.window(start_s, end_s)
        self._read_s += window.recording.duration_s
        if (percent := min(int(100 * self._read_s / self._total_s), 99)) > self._percent:
            self._percent = percent
            self._row.update(percent=percent)
        return window


def export_make(export: ExportJob) -> None:
    recording = export.recording
    name = fresh_name(f"{recording.folder}/exports/made", export.name.rpartition(".")[2])
    digest = content_digest(recording)
    with export_open(recording, export.name, _WatchedSource(export)) as file:
        content = File(file, name)
        size_bytes = content.size
        default_storage.save(name, content)
    made = {"file": name, "size_bytes": size_bytes, "percent": 100, "content_digest": digest}
    if not ExportJob.objects.filter(pk=export.pk, file="").update(**made, failure=""):
        files_discard([name])


@transaction.atomic
def expired_exports_remove() -> None:
    expired = ExportJob.objects.filter(created_at__lt=timezone.now() - EXPORT_LIFETIME)
    files_discard(expired.select_for_update().values_list("file", flat=True))
    expired.delete()
