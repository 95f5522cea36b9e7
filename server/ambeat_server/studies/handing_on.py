"""A technician hands a prepared review on to a clinician, who may hand it back."""

from django.db import transaction
from django.utils import timezone

from ambeat.errors import InputError
from ambeat_server.accounts.models import CLINICIAN_ROLES, User
from ambeat_server.audit.services import audit
from ambeat_server.lib.models import fields_set
from ambeat_server.results.models import Result
from ambeat_server.studies.models import Study


@transaction.atomic
def review_hand_on(*, study: Study, note: str = "", by: User) -> None:
    """Raises `InputError` until the analysis is complete, or if no clinician would see it."""
    if study.timeline.result.state != Result.State.FINAL:
        raise InputError("A review can be handed on once the study and its analysis have ended.")
    if not study.patient.care_team.filter(is_active=True, role__in=CLINICIAN_ROLES).exists():
        raise InputError("This patient's care team has no clinician. Ask an admin to add one.")
    _note(study, by, "study.hand_on", handed_on_at=timezone.now(), hand_on_note=note)


@transaction.atomic
def review_hand_back(*, study: Study, note: str = "", by: User) -> None:
    _note(study, by, "study.hand_back", handed_on_at=None, hand_on_note=note)


def _note(study: Study, by: User, action: str, **values: object) -> None:
    fields_set(study, {**values, "handed_on_by": by})
    study.save(update_fields=None if study._state.adding else [*values, "handed_on_by"])
    audit(by, action, patient_id=study.patient_id, object_id=study.pk)
