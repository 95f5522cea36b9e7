"""Live analysis of a belt's stream, in NumPy alone, for the phone."""

from ambeat.live.monitor import LiveMonitor, LiveUpdate

__all__ = ["LiveMonitor", "LiveUpdate"]
