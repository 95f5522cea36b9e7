from ambeat_server.jobs.registry import job
from ambeat_server.reports.long_exports import expired_exports_remove, export_make
from ambeat_server.reports.models import ExportJob


def _failure_note(export_id: str, reason: str) -> None:
    ExportJob.objects.filter(pk=export_id).update(failure=reason or "The reason is not known.")


@job("reports.export", title="Make a long export", on_failure=_failure_note)
def make_export(export_id: str) -> None:
    if export := ExportJob.objects.filter(pk=export_id, file="").first():
        export_make(export)


@job("reports.expire", title="Delete long exports that have expired", every_s=3600)
def expire_exports(_: str) -> None:
    expired_exports_remove()
