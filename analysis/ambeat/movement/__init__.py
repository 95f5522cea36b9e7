"""Recognising body movement from its artifact in the ECG."""

from ambeat.artifacts.subspaces import PcaModel
from ambeat.calibration import CalibrationError
from ambeat.movement.catalogue import (
    DEFAULT_MOVEMENTS,
    UNKNOWN,
    Movement,
    movement_key,
    movement_name,
)
from ambeat.movement.model import DEFAULT_METHOD, METHODS, MovementModel
from ambeat.movement.training import (
    Comparison,
    Examples,
    check_movements_differ,
    compare_calibrations,
    train_from_wearings,
    train_movement_model,
    train_pooled_model,
    validate_methods,
)
from ambeat.movement.validation import Validation

__all__ = [
    "DEFAULT_METHOD",
    "DEFAULT_MOVEMENTS",
    "METHODS",
    "UNKNOWN",
    "CalibrationError",
    "Comparison",
    "Examples",
    "Movement",
    "MovementModel",
    "PcaModel",
    "Validation",
    "check_movements_differ",
    "compare_calibrations",
    "movement_key",
    "movement_name",
    "train_from_wearings",
    "train_movement_model",
    "train_pooled_model",
    "validate_methods",
]
