"""Motion artifact removal."""

from ambeat.cleaning.methods import METHODS, clean

__all__ = ["METHODS", "clean"]
