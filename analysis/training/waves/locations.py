"""Pawar's experiment: how widely P and T locations spread in motion, before and after cleaning."""

import numpy as np

from ambeat import clean, delineate
from training.cleaning.scoring import Reference, artifact_for

# Records in steady sinus rhythm, where a wave's true distance from R hardly varies.
SINUS_RECORDS = ("101", "115", "116", "122", "205", "220", "230")
# The cleaning method, if any, and the delineation method.
STAGES = {
    "Morphology, not cleaned": (None, "morphology"),
    "Morphology after Pawar's filter": ("pawar", "morphology"),
    "Morphology after the default cleaning": ("network", "morphology"),
    "Default delineation, not cleaned": (None, "network"),
}


def peak_locations_ms(reference: Reference, stage: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the times of the P and T peaks from their R peaks, with motion added at 12 dB."""
    cleaning, delineation = STAGES[stage]
    ecg_mv = reference.ecg_mv + artifact_for(reference, "em") / 2
    if cleaning:
        ecg_mv = clean(ecg_mv, reference.fs_hz, method=cleaning)
    waves = delineate(ecg_mv, reference.fs_hz, method=delineation)
    p_ms, t_ms = (1000 * (peak_s - waves.r_peak_s) for peak_s in (waves.p_peak_s, waves.t_peak_s))
    return p_ms[np.isfinite(p_ms)], t_ms[np.isfinite(t_ms)]
