from django.urls import path

from ambeat_server.calibration.api import CalibrationApi

app_name = "calibration"
urlpatterns = [
    path("calibrations/<uuid:calibration_id>/", CalibrationApi.as_view(), name="calibration"),
]
