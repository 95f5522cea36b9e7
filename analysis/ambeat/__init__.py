"""Ambulatory ECG analysis that keeps working while the patient moves.

The names in ``__all__`` are the public interface. Times are seconds from the recording's start,
ECG is in mV and acceleration in g. NaN means no signal or not measurable.

Ambeat is not a certified medical device or an emergency service.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ambeat.errors import AmbeatError
from ambeat.recording import Recording
from ambeat.spans import Span

if TYPE_CHECKING:
    from ambeat.activity import Activity, classify_activity
    from ambeat.beats import detect_beats
    from ambeat.cleaning import clean
    from ambeat.movement import MovementModel, train_movement_model
    from ambeat.pipeline import Analysis, analyze
    from ambeat.readers import read
    from ambeat.waves import Waves, delineate

__version__ = "0.2.0"

__all__ = [
    "Activity",
    "AmbeatError",
    "Analysis",
    "MovementModel",
    "Recording",
    "Span",
    "Waves",
    "analyze",
    "classify_activity",
    "clean",
    "delineate",
    "detect_beats",
    "read",
    "train_movement_model",
]

# Loaded on first use, because the phone imports this package with NumPy alone.
_SUBPACKAGE_OF = {
    "Activity": "activity",
    "classify_activity": "activity",
    "detect_beats": "beats",
    "clean": "cleaning",
    "MovementModel": "movement",
    "train_movement_model": "movement",
    "Analysis": "pipeline",
    "analyze": "pipeline",
    "read": "readers",
    "Waves": "waves",
    "delineate": "waves",
}


def __getattr__(name: str) -> Any:
    if name not in _SUBPACKAGE_OF:
        raise AttributeError(f"module 'ambeat' has no attribute {name!r}")
    return getattr(import_module(f"ambeat.{_SUBPACKAGE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
