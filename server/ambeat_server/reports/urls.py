from django.urls import include, path

from ambeat_server.reports import views
from ambeat_server.reports.exports import EXPORTS

app_name = "reports"

_of_a_recording = [
    path("report/", views.report, name="report"),
    path("report/conclusion/", views.save_conclusion, name="conclusion"),
    path("report/submit/", views.submit, name="submit"),
    path("report/draft.pdf", views.draft_pdf, name="draft_pdf"),
    *(path(f"exports/{name}", views.export, {"name": name}, name=name) for name in EXPORTS),
]
urlpatterns = [
    path("recordings/<uuid:recording_id>/", include(_of_a_recording)),
    path("reports/<uuid:report_id>/pdf/", views.signed_pdf, name="signed_pdf"),
]
