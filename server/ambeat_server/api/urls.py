from django.urls import URLPattern, include, path, re_path
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.views import APIView

from ambeat_server.api.errors import unknown_route
from ambeat_server.api.phone import calibrations, enrolment, history
from ambeat_server.api.phone.recordings import (
    BeltOffApi,
    ChunkApi,
    FinishApi,
    RecordingApi,
    SymptomApi,
)
from ambeat_server.api.scripts import administration, patients, recordings, review, studies

_RECORDING = "recordings/<uuid:recording_id>"

_Routes = list[tuple[str, type[APIView], str]]
_RECORDING_UPLOADS: _Routes = [
    (f"device/{_RECORDING}/", RecordingApi, "recording"),
    (f"device/{_RECORDING}/chunks/<int:sequence>/", ChunkApi, "chunk"),
    (f"device/{_RECORDING}/finish/", FinishApi, "finish"),
    (f"device/{_RECORDING}/belt-off/<uuid:period_id>/", BeltOffApi, "belt_off"),
    ("device/symptoms/<uuid:symptom_id>/", SymptomApi, "symptom"),
]
_CALIBRATION_UPLOADS: _Routes = [
    ("device/calibrations/<uuid:calibration_id>/", calibrations.CalibrationApi, "calibration"),
]
_OTHERS: _Routes = [
    ("openapi.json", SpectacularJSONAPIView, "openapi"),
    ("device/enrol/", enrolment.Enrol, "enrol"),
    ("device/config/", enrolment.Config, "config"),
    ("device/days/", history.Days, "phone_days"),
    ("device/reports/", history.Reports, "phone_reports"),
    ("device/reports/<uuid:report_id>/pdf/", history.ReportPdf, "phone_report_pdf"),
    ("device/sign-out/", enrolment.SignOut, "phone_sign_out"),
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
    ("alerts/<uuid:alert_id>/history/", review.ListAlertHistory, "alert_history"),
    ("uploads/", review.ListUploads, "uploads"),
    ("uploads/<uuid:upload_id>/original/<int:position>/", review.GetOriginal, "original"),
    ("studies/", studies.ListStudies, "studies"),
    ("studies/<uuid:study_id>/", studies.GetStudy, "study"),
    ("studies/<uuid:study_id>/wear/", studies.ListWear, "wear"),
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


def _paths(routes: _Routes) -> list[URLPattern]:
    return [path(route, view.as_view(), name=name) for route, view, name in routes]


urlpatterns = [
    path("", include((_paths(_RECORDING_UPLOADS), "recordings"))),
    path("", include((_paths(_CALIBRATION_UPLOADS), "calibration"))),
    path("", include(([*_paths(_OTHERS), re_path("", unknown_route, name="unknown")], "api"))),
]
