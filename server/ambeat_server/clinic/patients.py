"""Enrolling patients, changing their details and giving them a portal account."""

from collections.abc import Iterable
from datetime import date
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from ambeat_server.accounts.models import Role, User
from ambeat_server.accounts.services import user_invite
from ambeat_server.audit.services import audit
from ambeat_server.clinic.care_teams import care_team_set
from ambeat_server.clinic.hooks import patient_settings_changed, time_zone_changed
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.names import plain
from ambeat_server.jobs.models import Job

DETAILS = ["name", "record_number", "birth_date", "sex", "time_zone"]


@transaction.atomic
def patient_save(*, patient: Patient, care_team: Iterable[User], by: User) -> None:
    """Enrol a patient, or save their `DETAILS`, and set the care team as `care_team_set` does."""
    before = Patient.objects.filter(pk=patient.pk).first()
    # Only the details, so that a clinician's change to the rate limits is never overwritten.
    patient.save(update_fields=[*DETAILS, "plain_name"] if before else None)
    audit(by, "patient.change" if before else "patient.enrol", patient_id=patient.id)
    care_team_set(patient=patient, members=care_team, by=by)
    if before and before.time_zone != patient.time_zone:
        time_zone_changed(patient, before.zone)
        patient_settings_changed(patient)
    if patient.account_id:
        User.objects.filter(pk=patient.account_id).update(name=patient.name)


@transaction.atomic
def own_patient_enrol(*, patient: Patient, colleagues: Iterable[User], by: User) -> None:
    """Enrol a new patient, whose care team is the clinician who does so and some ``colleagues``."""
    patient.save(force_insert=True)
    audit(by, "patient.enrol", patient_id=patient.id)
    for member in {by, *colleagues}:
        patient.care_team.add(member)
        audit(by, "care_team.add", patient_id=patient.id, object_id=member.id)


def namesakes(name: str, birth_date: date | None) -> QuerySet:
    """Return the patients who may be the same person. The order of their names does not count."""
    words = plain(name).replace(",", " ").split()
    born_then = Patient.objects.filter(birth_date=birth_date, birth_date__isnull=False)
    alike = [
        pk
        for pk, other in born_then.values_list("pk", "name")
        if sorted(plain(other).replace(",", " ").split()) == sorted(words)
    ]
    return Patient.objects.filter(pk__in=alike)


@transaction.atomic
def patient_invite(*, patient: Patient, email: str, by: User) -> None:
    """Open a portal account for a patient and queue its invitation.

    Raises `ValidationError` if they have one, or if the address is invalid or taken.
    """
    if patient.account_id is not None:
        raise ValidationError("This patient already has an account.")
    patient.account = user_invite(email=email, name=patient.name, role=Role.PATIENT, by=by)
    patient.save(update_fields=["account"])
    audit(by, "patient.account_open", patient_id=patient.id, object_id=patient.account_id)


@transaction.atomic
def patient_account_close(*, patient: Patient, by: User) -> None:
    """End a patient's portal access, and keep their data."""
    if patient.account_id is not None:
        audit(by, "patient.account_close", patient_id=patient.id, object_id=patient.account_id)
        User.objects.filter(pk=patient.account_id).delete()
        # The reason why an e-mail failed can hold its address.
        Job.objects.filter(kind="accounts.password_link", key=str(patient.account_id)).delete()


def patient_lock(patient_id: UUID | None) -> bool:
    """Lock a patient's row until the caller's transaction ends, and say whether there is one."""
    row = Patient.objects.filter(pk=patient_id).select_for_update(no_key=True)
    return bool(row.values_list("pk"))
