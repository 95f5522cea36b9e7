import pytest
from django.core.exceptions import ValidationError

from ambeat_server.accounts.models import User
from ambeat_server.audit.models import AuditEvent
from ambeat_server.clinic.care_teams import care_team_set
from ambeat_server.clinic.models import Movement, Patient
from tests.support.jobs import run_jobs
from tests.support.people import make_user
from tests.support.world import script_of

DETAILS = {"name": "New Patient", "time_zone": "Asia/Tokyo", "record_number": "A-1"}


def test_an_admin_cannot_put_themselves_on_a_care_team(admin, patient, signed_in):
    client = signed_in(admin)
    for url in ("/manage/patients/new/", f"/manage/patients/{patient.pk}/edit/"):
        assert "valid choice" in client.post(url, {**DETAILS, "team": [admin.pk]}).text
    with pytest.raises(ValidationError, match="not yourself"):
        care_team_set(patient=patient, members=[admin], by=admin)
    assert client.get(f"/patients/{patient.pk}/").status_code == 404


def test_an_admin_whom_another_added_sees_the_patient_and_can_stay(admin, patient, signed_in):
    care_team_set(patient=patient, members=[admin], by=make_user("admin"))
    client = signed_in(admin)
    client.post(f"/manage/patients/{patient.pk}/edit/", {**DETAILS, "team": [admin.pk]})
    assert "New Patient" in client.get(f"/patients/{patient.pk}/").text
    assert AuditEvent.objects.filter(action="care_team.add", object_id=admin.pk).count() == 1


def test_a_record_number_names_one_patient(admin, signed_in):
    client = signed_in(admin)
    assert client.post("/manage/patients/new/", DETAILS).status_code == 302
    assert (
        "Another patient has this record number"
        in client.post("/manage/patients/new/", DETAILS).text
    )
    assert Patient.objects.count() == 1


def test_an_invitation_goes_only_to_its_owner_with_no_name_in_a_header(
    admin, signed_in, mailoutbox
):
    colleague = {
        "name": "New\u2028Bcc: x@example.org",
        "email": "New@example.org",
        "role": "clinician",
    }
    page = signed_in(admin).post("/manage/staff/invite/", colleague, follow=True)
    run_jobs()
    assert "token=" not in page.text
    assert mailoutbox[0].recipients() == ["new@example.org"]
    assert "Bcc" not in mailoutbox[0].message().as_string()
    assert not User.objects.get(email="new@example.org").has_usable_password()


def test_deactivation_ends_all_access_and_warns_of_unattended_patients(
    admin, clinician, patient, signed_in
):
    session, script = signed_in(clinician), script_of(clinician)
    page = signed_in(admin).post(f"/manage/staff/{clinician.pk}/deactivate/", follow=True)
    assert "Patients now without a care team: 1" in page.text
    assert session.get("/worklist/").status_code == 302
    assert script.get("/api/v1/me/").status_code == 401
    assert patient.name in signed_in(admin).get("/manage/patients/?show=unattended").text


def test_an_admin_cannot_deactivate_themselves(admin, signed_in):
    page = signed_in(admin).post(f"/manage/staff/{admin.pk}/deactivate/", follow=True)
    assert "cannot deactivate yourself" in page.text


def test_a_revoked_phone_is_turned_away(admin, phone, signed_in):
    signed_in(admin).post(f"/manage/patients/phones/{phone.device.pk}/revoke/")
    assert phone.get("/api/v1/device/config/").status_code == 401


def test_new_movements_reach_the_phone_under_keys_of_their_own(admin, phone, signed_in):
    Movement.objects.all().delete()
    for position, name in enumerate(["Tai chi", "tai chi", "Unknown", "跳ぶ", "?"]):
        entry = {"name": name, "instruction": "Do it.", "duration_s": 30, "position": position}
        signed_in(admin).post("/manage/movements/new/", {**entry, "in_use": "on"})
    keys = [each["key"] for each in phone.get("/api/v1/device/config/").json()["movements"]]
    assert keys == ["tai_chi", "tai_chi_2", "unknown_2", "跳ぶ", "?"]
