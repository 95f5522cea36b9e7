from django.urls import path, re_path
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.views import APIView

from ambeat_server.api import administration, patients, phone, recordings, review
from ambeat_server.api.errors import unknown_route

_RECORDING = "recordings/<uuid:recording_id>"
_ROUTES: list[tuple[str, type[APIView], str]] = [
    ("openapi.json", SpectacularJSONAPIView, "openapi"),
    ("device/enrol/", phone.Enrol, "enrol"),
    ("device/config/", phone.Config, "config"),
    ("device/days/", phone.Days, "phone_days"),
    ("device/reports/", phone.Reports, "phone_reports"),
    ("device/reports/<uuid:report_id>/pdf/", phone.ReportPdf, "phone_report_pdf"),
    ("device/sign-out/", phone.SignOut, "phone_sign_out"),
    ("me/", patients.Me, "me"),
    ("patients/", patients.ListPatients, "patients"),
    ("patients/<uuid:patient_id>/", patients.GetPatient, "patient"),
    ("patients/<uuid:patient_id>/days/", patients.ListDays, "days"),
    ("patients/<uuid:patient_id>/trends/", patients.ListTrends, "trends"),
    ("symptoms/", patients.ListSymptoms, "symptoms"),
    ("reports/", patients.ListReports, "reports"),
    ("reports/<uuid:report_id>/pdf/", patients.GetReportPdf, "report_pdf"),
    ("worklist/", review.ListWork, "worklist"),
    ("alerts/", review.ListAlerts, "alerts"),
    ("uploads/", review.ListUploads, "uploads"),
    ("uploads/<uuid:upload_id>/original/<int:position>/", review.GetOriginal, "original"),
    ("recordings/", recordings.ListRecordings, "recordings"),
    (f"{_RECORDING}/", recordings.GetRecording, "recording"),
    (f"{_RECORDING}/summary/", recordings.GetSummary, "summary"),
    (f"{_RECORDING}/overview/", recordings.GetOverview, "overview"),
    (f"{_RECORDING}/strip/", recordings.GetStrip, "strip"),
    (f"{_RECORDING}/beats/", recordings.ListBeats, "beats"),
    (f"{_RECORDING}/episodes/", recordings.ListEpisodes, "episodes"),
    (f"{_RECORDING}/exports/<str:name>", recordings.GetExport, "export"),
    (f"{_RECORDING}/corrections/", review.ListCorrections, "corrections"),
    (f"{_RECORDING}/review/", review.GetReview, "review"),
    ("manage/staff/", administration.ListStaff, "staff"),
    ("manage/patients/", administration.ListEnrolled, "enrolled"),
    ("manage/phones/", administration.ListPhones, "phones"),
    ("manage/movements/", administration.ListMovements, "movements"),
    ("manage/calibrations/", administration.ListCalibrations, "calibrations"),
    ("manage/models/", administration.ListModels, "models"),
    ("manage/jobs/", administration.ListFailedJobs, "jobs"),
    ("manage/audit/", administration.ListAudit, "audit"),
]

app_name = "api"
urlpatterns = [
    *(path(route, view.as_view(), name=name) for route, view, name in _ROUTES),
    re_path("", unknown_route, name="unknown"),
]
