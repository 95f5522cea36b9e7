"""The steps from an uploaded file to a recording: save, read, preview and import."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError, transaction

import ambeat
from ambeat.errors import InputError
from ambeat.readers import AmbiguityError, read_with_account
from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Patient
from ambeat_server.imports.files import FileImport
from ambeat_server.imports.hooks import has_signed_report, import_delete
from ambeat_server.imports.models import Upload
from ambeat_server.imports.preview import preview_of
from ambeat_server.jobs.models import Job
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording
from ambeat_server.storage.files import folder_erase

State = Upload.State


def upload_save(*, patient: Patient, files: list[UploadedFile], by: User) -> tuple[Upload, bool]:
    """Store the files of one recording and queue their reading. Return the upload and if it is new.

    Files with the same content as an earlier upload for this patient return that upload.
    """
    digest = upload_digest(file.open() for file in files)
    if earlier := patient.uploads.filter(digest=digest).first():
        return earlier, False
    upload = Upload(
        patient=patient,
        uploaded_by=by,
        names=[file.name for file in files],
        size_bytes=sum(file.size for file in files),
        digest=digest,
    )
    try:
        for position, file in enumerate(files):
            default_storage.save(original_name(upload, position), file.open())
        with transaction.atomic():
            upload.save(force_insert=True)
            job_enqueue("imports.read", str(upload.pk), patient_id=patient.pk)
            audit(by, "upload.save", patient_id=patient.pk, object_id=upload.pk)
    except Exception as error:
        folder_erase(upload.folder)
        if not isinstance(error, IntegrityError):
            raise
        return patient.uploads.get(digest=digest), False  # a double click
    return upload, True


def upload_digest(files: Iterable[File]) -> str:
    """Return the digest of some open files, whatever their order. Uploads store it."""
    digests = sorted(hashlib.file_digest(file, "sha256").digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()


def original_name(upload: Upload, position: int) -> str:
    return f"{upload.folder}/{position}"


@transaction.atomic
def upload_reread(*, upload: Upload, options: dict[str, Any], by: User) -> None:
    """Queue another reading with ``options``, which are keyword arguments of `ambeat.read`.

    Raises `InputError` if the upload is being worked on or was imported.
    """
    _locked_for_change(upload)
    Upload.objects.filter(pk=upload.pk).update(state=State.READING, options=options, reason="")
    job_enqueue("imports.read", str(upload.pk), patient_id=upload.patient_id)
    audit(by, "upload.reread", patient_id=upload.patient_id, object_id=upload.pk)


@transaction.atomic
def upload_accept(
    *,
    upload: Upload,
    options: dict[str, Any],
    by: User,
    start: datetime | None = None,
    begins_study: bool = False,
) -> None:
    """Queue the import of an upload whose preview was made with ``options``.

    ``start`` is a time on the patient's clock, which replaces the file's own.
    Raises `InputError` if the preview used other options, or the upload cannot be changed now.
    """
    current = _locked_for_change(upload)
    if current.state != State.PREVIEW or current.options != options:
        raise InputError("The settings have changed. Read the file again and check the preview.")
    placing = {"given_start": start.isoformat() if start else "", "begins_study": begins_study}
    Upload.objects.filter(pk=upload.pk).update(state=State.STORING, **placing)
    job_enqueue("imports.store", str(upload.pk), patient_id=upload.patient_id)
    audit(by, "upload.import", patient_id=upload.patient_id, object_id=upload.pk)


@transaction.atomic
def upload_discard(*, upload: Upload, by: User) -> None:
    """Delete an upload and its files. Raises `InputError` if it is being worked on or imported."""
    current = _locked_for_change(upload)
    audit(by, "upload.discard", patient_id=upload.patient_id, object_id=upload.pk)
    folder_erase(upload.folder)
    current.delete()


@transaction.atomic
def upload_withdraw(*, upload: Upload, by: User) -> None:
    """Delete an import that went to the wrong patient or was misread, with all its results.

    Raises `InputError` if it is not imported, or has a signed report.
    """
    recording = Recording.objects.select_for_update().filter(pk=upload.pk, imported=True).first()
    if recording is None or has_signed_report(recording):
        raise InputError("Only an import with no signed report can be removed.")
    audit(by, "upload.withdraw", patient_id=upload.patient_id, object_id=upload.pk)
    Job.objects.filter(patient=upload.patient_id, key__startswith=str(upload.pk)).delete()
    folder_erase(upload.folder)
    folder_erase(recording.folder)
    import_delete(recording, by)


def _locked_for_change(upload: Upload) -> Upload:
    current = Upload.objects.select_for_update().filter(pk=upload.pk).first()
    if current is None or not current.can_change:
        raise InputError("This upload is being worked on, or was already imported.")
    return current


def upload_read(upload: Upload) -> None:
    """Read an upload and store its preview, or the reason why it has none.

    An unreadable file does not fail the job, because only the uploader can put it right.
    """
    outcome: dict[str, Any] = {"facts": [], "preview": None, "reason": "", "unclear_option": ""}
    try:
        with _local_copy(upload) as path:
            signal, account = read_with_account(path, **upload.options)
    except AmbiguityError as error:
        outcome |= {"state": State.UNCLEAR, "reason": error.cause, "unclear_option": error.option}
        outcome |= {"channels": error.choices or upload.channels}
    except ambeat.AmbeatError as error:
        outcome |= {"state": State.FAILED, "reason": str(error)}
    else:
        outcome |= {"state": State.PREVIEW, "facts": account.facts(), "channels": account.channels}
        outcome |= {"preview": preview_of(signal)}
    Upload.objects.filter(pk=upload.pk, state=upload.state, options=upload.options).update(
        **{column: _storable(value) for column, value in outcome.items()}
    )


def _storable(value: Any) -> Any:
    """Text from a file's header can hold a NUL or a lone surrogate, which PostgreSQL refuses."""
    if isinstance(value, str):
        return value.replace("\0", " ").encode(errors="replace").decode()
    return [_storable(each) for each in value] if isinstance(value, list | tuple) else value


def upload_store(upload: Upload) -> None:
    with _local_copy(upload) as path:
        start = datetime.fromisoformat(upload.given_start) if upload.given_start else None
        recording = FileImport(path, upload.options).store(upload.patient, upload.pk, start)
    Upload.objects.filter(pk=upload.pk).update(state=State.IMPORTED, recording=recording, reason="")


@contextmanager
def _local_copy(upload: Upload) -> Iterator[Path]:
    """Yield the upload's one file, or the folder of its several."""
    with tempfile.TemporaryDirectory(prefix="ambeat-") as folder:
        for position, name in enumerate(upload.names):
            path = Path(folder, Path(name).name)
            with (
                default_storage.open(original_name(upload, position)) as kept,
                path.open("xb") as copy,
            ):
                shutil.copyfileobj(kept, copy)
        yield path if len(upload.names) == 1 else Path(folder)
