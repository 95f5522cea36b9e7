"""Beats and signal quality in one pass, in NumPy alone."""

from ambeat.quality.grades import EPOCH_S, Cause, Grade, Quality
from ambeat.quality.surveying import Survey, survey

__all__ = ["EPOCH_S", "Cause", "Grade", "Quality", "Survey", "survey"]
