from django.urls import path

from ambeat_server.myhealth import views

app_name = "myhealth"
urlpatterns = [
    path("enrol/", views.enrol, name="enrol"),
    path("my/", views.home, name="home"),
    path("my/symptoms/", views.symptoms, name="symptoms"),
    path("my/reports/<uuid:report_id>/pdf/", views.report_pdf, name="report_pdf"),
    path("my/data/", views.download, name="download"),
    path("my/data/<uuid:export_id>/", views.full_export, name="full_export"),
]
