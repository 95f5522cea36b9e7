from django.urls import include, path

urlpatterns = [
    # First, since most requests are chunks.
    path("api/v1/device/", include("ambeat_server.recordings.urls")),
    path("api/v1/device/", include("ambeat_server.calibration.urls")),
    path("", include("ambeat_server.accounts.urls")),
    path("", include("ambeat_server.review.urls")),
    path("", include("ambeat_server.reports.urls")),
    path("", include("ambeat_server.imports.urls")),
    path("", include("ambeat_server.ops.urls")),
    path("manage/", include("ambeat_server.manage.urls")),
    path("", include("ambeat_server.myhealth.urls")),
    path("api/v1/", include("ambeat_server.api.urls")),
]
