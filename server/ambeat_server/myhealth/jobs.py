from ambeat_server.jobs.registry import job
from ambeat_server.myhealth.models import Export
from ambeat_server.myhealth.services import expired_exports_remove, export_make


def _mark_failed(export_id: str, reason: str) -> None:
    Export.objects.filter(pk=export_id).update(failed=True)


@job("myhealth.export", title="Make a patient's full export", on_failure=_mark_failed)
def make_export(export_id: str) -> None:
    if export := Export.objects.filter(pk=export_id, file="").first():
        export_make(export)


@job("myhealth.expire", title="Delete expired exports", every_s=3600)
def expire_exports(_: str) -> None:
    expired_exports_remove()
