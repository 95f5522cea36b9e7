from django.urls import path

from ambeat_server.manage.views import audit, jobs, models, movements, patients, phones, staff

app_name = "manage"
urlpatterns = [
    path("patients/", patients.patient_list, name="patients"),
    path("patients/new/", patients.patient_enrol, name="enrol_patient"),
    path("patients/phones/", phones.phone_list, name="phones"),
    path("patients/phones/<uuid:device_id>/revoke/", phones.revoke, name="revoke_phone"),
    path("patients/<uuid:patient_id>/", patients.patient_detail, name="patient"),
    path("patients/<uuid:patient_id>/edit/", patients.patient_edit, name="edit_patient"),
    path("patients/<uuid:patient_id>/code/", phones.issue_code, name="issue_code"),
    path("patients/<uuid:patient_id>/account/", patients.account_open, name="open_account"),
    path("patients/<uuid:patient_id>/account/close/", patients.account_close, name="close_account"),
    path("patients/<uuid:patient_id>/export/", patients.release_export, name="release_export"),
    path("patients/<uuid:patient_id>/erase/", patients.erase, name="erase_patient"),
    path("staff/", staff.staff_list, name="staff"),
    path("staff/invite/", staff.invite, name="invite"),
    path("staff/<uuid:user_id>/link/", staff.send_link, name="send_link"),
    path("staff/<uuid:user_id>/deactivate/", staff.set_active, {"active": False}, "deactivate"),
    path("staff/<uuid:user_id>/reactivate/", staff.set_active, {"active": True}, "reactivate"),
    path("staff/<uuid:user_id>/two-step/", staff.reset_second_factor, name="reset_second_factor"),
    path("movements/", movements.movement_list, name="movements"),
    path("movements/new/", movements.add, name="add_movement"),
    path("movements/<uuid:movement_id>/", movements.edit, name="edit_movement"),
    path("models/", models.model_list, name="models"),
    path("models/pooled/", models.train_pooled, name="train_pooled"),
    path("models/patients/<uuid:patient_id>/", models.patient_models, name="patient_models"),
    path("models/patients/<uuid:patient_id>/retrain/", models.retrain, name="retrain"),
    path("models/patients/<uuid:patient_id>/reanalyse/", models.reanalyse, name="reanalyse"),
    path("models/<uuid:version_id>/", models.version_detail, name="model"),
    path("models/<uuid:version_id>/activate/", models.activate, name="activate_model"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<uuid:job_id>/retry/", jobs.retry, name="retry_job"),
    path("audit/", audit.audit_log, name="audit"),
]
