from django.urls import include, path

from ambeat_server.reports.exports import EXPORTS
from ambeat_server.review.views import (
    alerts,
    corrections,
    diary,
    exports,
    lists,
    orders,
    patient,
    report,
    study,
    uploads,
    viewer,
)

_of_a_patient = [
    path("", patient.patient, name="patient"),
    path("limits/", patient.limits, name="limits"),
    path("order/", orders.order, name="order"),
    path("code/", patient.issue_code, name="issue_code"),
    path("diary/", diary.diary, name="diary"),
    path("alerts/", alerts.alerts, name="alerts"),
    path("alerts/criteria/", alerts.criteria, name="criteria"),
    path("alerts/acknowledge/", alerts.acknowledge, name="acknowledge"),
]
_of_a_recording = [
    path("", viewer.viewer, name="viewer"),
    path("study/", study.study, name="study"),
    path("study/order/", orders.change, name="change_order"),
    path("study/stop/", orders.stop, name="stop_study"),
    path("study/hand-on/", study.hand_on, name="hand_on"),
    path("status/", viewer.status, name="status"),
    path("overview/", viewer.overview, name="overview"),
    path("strip/", viewer.strip, name="strip"),
    path("finding/", viewer.finding, name="finding"),
    path("grid/", viewer.grid, name="grid"),
    path("intervals/", viewer.intervals, name="intervals"),
    path("panel/", viewer.panel, name="panel"),
    path("families/", viewer.families, name="families"),
    path("corrections/", corrections.correct, name="correct"),
    path("undo/", corrections.undo, name="undo"),
    path("strips/", corrections.add_strip, name="add_strip"),
    path("reanalyse/", corrections.reanalyse, name="reanalyse"),
]
_review = [
    path("worklist/", lists.worklist, name="worklist"),
    path("alerts/<uuid:alert_id>/", alerts.alert, name="alert"),
    path("patients/", lists.patients, name="patients"),
    path("patients/new/", orders.enrol, name="enrol"),
    path("patients/<uuid:patient_id>/", include(_of_a_patient)),
    path("recordings/<uuid:recording_id>/", include(_of_a_recording)),
]
_of_a_report = [
    path("report/", report.report, name="report"),
    path("report/conclusion/", report.save_conclusion, name="conclusion"),
    path("report/submit/", report.submit, name="submit"),
    path("report/draft.pdf", exports.draft_pdf, name="draft_pdf"),
    path("exports/", exports.prepare, name="prepare"),
    *(path(f"exports/{name}", exports.export, {"name": name}, name=name) for name in EXPORTS),
]
_reports = [
    path("recordings/<uuid:recording_id>/", include(_of_a_report)),
    path("reports/<uuid:report_id>/pdf/", exports.signed_pdf, name="signed_pdf"),
    path("reports/<uuid:report_id>/withdraw/", report.withdraw, name="withdraw"),
    path("exports/<uuid:export_job_id>/", exports.progress, name="progress"),
    path("exports/<uuid:export_job_id>/file/", exports.prepared_file, name="prepared_file"),
]
_imports = [
    path("patients/<uuid:patient_id>/uploads/", uploads.upload, name="upload"),
    path("uploads/<uuid:upload_id>/", uploads.detail, name="detail"),
    path("uploads/<uuid:upload_id>/original/<int:position>/", uploads.original, name="original"),
]

urlpatterns = [
    path("", include((_review, "review"))),
    path("", include((_reports, "reports"))),
    path("", include((_imports, "imports"))),
]
