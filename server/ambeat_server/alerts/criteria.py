"""The clinic's alert settings, and a patient's overrides of its criteria."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db import transaction

from ambeat.errors import InputError
from ambeat.findings import KINDS, Criterion
from ambeat_server.accounts.models import User
from ambeat_server.alerts.models import Criteria
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Patient
from ambeat_server.results.services import rescreening_request

REMIND_AFTER = Criterion(
    key="remind_after_min",
    title="Send an urgent alert again after",
    unit="min",
    default=30,
    bounds=(1, 240),
)
DIGEST = Criterion(key="digest", title="Send routine alerts as a daily digest", default=1)
DIGEST_HOUR = Criterion(
    key="digest_hour", title="Hour of the digest", unit="o'clock", default=8, bounds=(0, 23)
)
DELIVERY_SETTINGS = (REMIND_AFTER, DIGEST, DIGEST_HOUR)
_MOST_CHANGES = 20


@dataclass(frozen=True)
class Policy:
    """How the clinic wants to be told. ``digest_hour`` is None if it wants no digest."""

    remind_after: timedelta
    digest_hour: int | None
    second_contact: User | None


def all_criteria() -> list[Criterion]:
    """Return the criteria that the kinds of finding declare, the switches last."""
    by_key = {each.key: each for kind in KINDS.values() for each in kind.criteria}
    return sorted(by_key.values(), key=is_switch)


def is_switch(setting: Criterion) -> bool:
    return not setting.unit


def in_force(patient_id: UUID | None) -> Criteria:
    """Return a patient's overrides, or with None the clinic's settings. They may be blank."""
    latest = Criteria.objects.filter(patient=patient_id).select_related("second_contact").first()
    return latest or Criteria(patient_id=patient_id, values={})


def clinic_values() -> dict[str, float]:
    return _defaults() | in_force(None).values


def patient_values(patient_id: UUID) -> dict[str, float]:
    return clinic_values() | in_force(patient_id).values


def clinic_policy() -> Policy:
    clinic = in_force(None)
    values, contact = _defaults() | clinic.values, clinic.second_contact
    return Policy(
        remind_after=timedelta(minutes=values[REMIND_AFTER.key]),
        digest_hour=int(values[DIGEST_HOUR.key]) if values[DIGEST.key] else None,
        second_contact=contact if contact and contact.is_active else None,
    )


@transaction.atomic
def clinic_criteria_set(
    *, values: Mapping[str, float], second_contact: User | None = None, by: User
) -> None:
    """Replace the clinic's settings. What ``values`` leaves out has its default.

    Raises `InputError` for a value beyond its bounds, or a second contact who may not be one.
    """
    clinic = in_force(None)
    is_named_now = second_contact not in (None, clinic.second_contact)
    # An escalation opens a patient's record to them, which admins may not do for themselves.
    if (
        second_contact
        and is_named_now
        and (second_contact == by or not second_contact.is_clinician)
    ):
        raise InputError("The second contact must be a colleague, and not yourself.")
    checked = _checked(values, [*all_criteria(), *DELIVERY_SETTINGS])
    if (_defaults() | checked, second_contact) != (clinic_values(), clinic.second_contact):
        row = Criteria.objects.create(values=checked, second_contact=second_contact, set_by=by)
        rescreening_request(None)
        audit(by, "criteria.clinic", object_id=row.pk)


@transaction.atomic
def patient_criteria_set(*, patient: Patient, values: Mapping[str, float], by: User) -> None:
    """Replace a patient's overrides. Raises `InputError` for a value beyond its bounds."""
    checked = _checked(values, all_criteria())
    if checked != in_force(patient.pk).values:
        row = Criteria.objects.create(patient=patient, values=checked, set_by=by)
        rescreening_request(patient.pk)
        audit(by, "criteria.patient", patient_id=patient.pk, object_id=row.pk)


def criteria_changes(patient_id: UUID | None) -> list[dict[str, Any]]:
    """Return the latest changes, newest first, each with ``at``, ``by`` and ``lines``."""
    rows = Criteria.objects.filter(patient=patient_id).select_related("set_by", "second_contact")
    base = {} if patient_id else _defaults()
    changes = []
    latest = [*rows[: _MOST_CHANGES + 1], Criteria(values={})]
    for new, old in list(pairwise(latest))[:_MOST_CHANGES]:
        before, after = base | old.values, base | new.values
        lines = [
            f"{each.title}: {value_text(each, before.get(each.key))}"
            f" → {value_text(each, after.get(each.key))}"
            for each in (*all_criteria(), *DELIVERY_SETTINGS)
            if before.get(each.key) != after.get(each.key)
        ]
        if old.second_contact != new.second_contact:
            names = (row.second_contact or "nobody" for row in (old, new))
            lines.append("Second contact: {} → {}".format(*names))
        changes.append({"at": new.created_at, "by": new.set_by, "lines": lines})
    return changes


def value_text(setting: Criterion, value: float | None) -> str:
    if value is None:
        return "not stated" if setting.is_of_patient else "as the clinic"
    return ("yes" if value else "no") if is_switch(setting) else f"{value:g} {setting.unit}"


def _defaults() -> dict[str, float]:
    return {each.key: each.default for each in (*all_criteria(), *DELIVERY_SETTINGS)}


def _checked(values: Mapping[str, float], settings: list[Criterion]) -> dict[str, float]:
    by_key = {each.key: each for each in settings}
    for key, value in values.items():
        if key not in by_key:
            raise InputError(f"There is no alert setting {key!r}.")
        least, most = by_key[key].bounds
        if not least <= value <= most:
            raise InputError(f"{key} must be from {least:g} to {most:g}, got {value}.")
    return {key: float(value) for key, value in values.items()}
