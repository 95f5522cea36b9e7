from django.urls import include, path

from ambeat_server.review.views import changes, lists, patient, viewer

app_name = "review"

_of_a_patient = [
    path("", patient.patient, name="patient"),
    path("limits/", patient.limits, name="limits"),
    path("alerts/", patient.alerts, name="alerts"),
    path("alerts/acknowledge/", patient.acknowledge, name="acknowledge"),
]
_of_a_recording = [
    path("", viewer.viewer, name="viewer"),
    path("status/", viewer.status, name="status"),
    path("overview/", viewer.overview, name="overview"),
    path("strip/", viewer.strip, name="strip"),
    path("finding/", viewer.finding, name="finding"),
    path("panel/", viewer.panel, name="panel"),
    path("families/", viewer.families, name="families"),
    path("corrections/", changes.correct, name="correct"),
    path("undo/", changes.undo, name="undo"),
    path("strips/", changes.add_strip, name="add_strip"),
    path("reanalyse/", changes.reanalyse, name="reanalyse"),
]
urlpatterns = [
    path("worklist/", lists.worklist, name="worklist"),
    path("patients/", lists.patients, name="patients"),
    path("patients/<uuid:patient_id>/", include(_of_a_patient)),
    path("recordings/<uuid:recording_id>/", include(_of_a_recording)),
]
