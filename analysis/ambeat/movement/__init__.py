"""Recognising body movement from its artifact in the ECG."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ambeat.movement.catalogue import (
    DEFAULT_MOVEMENTS,
    UNKNOWN,
    Movement,
    movement_key,
    movement_name,
)

if TYPE_CHECKING:
    from ambeat.artifacts.subspaces import PcaModel
    from ambeat.calibration import CalibrationError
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

# Loaded on first use, because the methods load SciPy and a report needs only the names.
_MODULES = (
    "ambeat.calibration",
    "ambeat.artifacts.subspaces",
    "ambeat.movement.model",
    "ambeat.movement.training",
)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ambeat.movement' has no attribute {name!r}")
    return next(vars(each)[name] for each in map(import_module, _MODULES) if name in vars(each))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
