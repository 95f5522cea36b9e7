"""Beat classes, arrhythmias and heart-rate variability.

`describe_window` reads the signal, one window at a time. `label_rhythm` then needs only the joined
descriptions, and `find_findings` and `measure_hrv` work from labels that may have been corrected.
"""

from ambeat.rhythm.describe import describe_window
from ambeat.rhythm.description import Description
from ambeat.rhythm.ectopy import Ectopy, Run
from ambeat.rhythm.findings import Findings, find_findings
from ambeat.rhythm.hrv import HRV_FIGURES, Hrv, measure_hrv
from ambeat.rhythm.kinds import BEAT_CLASSES, EPISODE_KINDS, EpisodeKind, Urgency
from ambeat.rhythm.labels import Rhythm, label_rhythm

__all__ = [
    "BEAT_CLASSES",
    "EPISODE_KINDS",
    "HRV_FIGURES",
    "Description",
    "Ectopy",
    "EpisodeKind",
    "Findings",
    "Hrv",
    "Rhythm",
    "Run",
    "Urgency",
    "describe_window",
    "find_findings",
    "label_rhythm",
    "measure_hrv",
]
