from ambeat_server.imports.models import Upload
from ambeat_server.imports.services import State, upload_read, upload_store
from ambeat_server.jobs.registry import job


def _mark_failed(upload_id: str, reason: str) -> None:
    Upload.objects.filter(pk=upload_id, recording=None).update(state=State.FAILED, reason=reason)


def _awaiting(upload_id: str, state: object) -> Upload | None:
    # A failed one too, since an admin may retry its job.
    return Upload.objects.filter(pk=upload_id, state__in=[state, State.FAILED]).first()


@job("imports.read", title="Read an uploaded file", on_failure=_mark_failed)
def read_upload(upload_id: str) -> None:
    if upload := _awaiting(upload_id, State.READING):
        upload_read(upload)


@job("imports.store", title="Import an uploaded file", on_failure=_mark_failed)
def store_upload(upload_id: str) -> None:
    if upload := _awaiting(upload_id, State.STORING):
        upload_store(upload)
