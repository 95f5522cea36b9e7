from django.urls import path

from ambeat_server.imports import views

app_name = "imports"
urlpatterns = [
    path("patients/<uuid:patient_id>/uploads/", views.upload, name="upload"),
    path("uploads/<uuid:upload_id>/", views.detail, name="detail"),
    path("uploads/<uuid:upload_id>/original/<int:position>/", views.original, name="original"),
]
