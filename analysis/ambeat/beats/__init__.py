"""Finding heartbeats, in NumPy alone."""

from ambeat.beats.detect import METHODS, detect_beats

__all__ = ["METHODS", "detect_beats"]
