"""Finding and loading movement models."""

import logging
from functools import lru_cache
from typing import TYPE_CHECKING
from uuid import UUID

from django.db.models import QuerySet

import ambeat
from ambeat.movement import DEFAULT_METHOD
from ambeat_server.calibration.models import MethodChoice, ModelVersion
from ambeat_server.lib.failures import discreet_reason
from ambeat_server.storage.files import file_read

if TYPE_CHECKING:
    from ambeat import MovementModel

_logger = logging.getLogger(__name__)


def active_version(patient_id: UUID) -> ModelVersion | None:
    """Return the patient's own active model, or else the pooled one."""
    active = ModelVersion.objects.filter(is_active=True)
    return active.filter(patient=patient_id).first() or active.filter(patient=None).first()


def own_method(patient_id: UUID) -> str:
    """Return the method chosen for this patient, or an empty string if they follow the clinic."""
    choice = MethodChoice.objects.filter(patient=patient_id).first()
    return choice.method if choice else ""


def method_for(patient_id: UUID | None) -> str:
    """Return the method that trains a patient's models. None gives the clinic's."""
    if patient_id and (own := own_method(patient_id)):
        return own
    choice = MethodChoice.objects.filter(is_clinics=True).first()
    return choice.method if choice else DEFAULT_METHOD


def damaged_versions() -> QuerySet:
    """Return the active models that cannot be loaded."""
    return ModelVersion.objects.filter(is_active=True).exclude(fault="")


def model_load(version: ModelVersion) -> "MovementModel":
    """Read a version's model from storage. Raises `ResultError` if its file is damaged."""
    return _read(version.file)


def model_if_sound(version: ModelVersion) -> "MovementModel | None":
    """Return a version's model. If it cannot be loaded, note why in ``fault`` and return None."""
    try:
        return model_load(version)
    except Exception as error:
        _fault_note(version, _fault_of(error))
        return None


def model_is_sound(version: ModelVersion) -> bool:
    """Read a version's file afresh, set or clear its ``fault``, and say whether it loads."""
    try:
        _read.__wrapped__(version.file)
    except Exception as error:
        _fault_note(version, _fault_of(error))
    else:
        _fault_note(version, "")
    return not version.fault


def _fault_of(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return "The movement model's file is missing."
    if isinstance(error, ambeat.AmbeatError):
        return str(error)
    return f"The movement model cannot be loaded: {discreet_reason(error)}."


def _fault_note(version: ModelVersion, fault: str) -> None:
    if fault != version.fault:
        version.fault = fault
        ModelVersion.objects.filter(pk=version.pk).update(fault=fault)
        _logger.warning("Movement model %s: %s", version.pk, fault or "It loads again.")


@lru_cache(maxsize=128)
def _read(name: str) -> "MovementModel":
    return ambeat.MovementModel.from_bytes(file_read(name))
