"""Recognises clean sinus rhythm that goes on unchanged, at a fraction of the networks' cost."""

import numpy as np

from ambeat.dsp.band import band_rate_hz, qrs_band
from ambeat.quality import Cause, Grade, Survey
from ambeat.recording import Recording

_SURE, _FEWEST_BEATS = 0.95, 20
_RR_S, _RR_CHANGE = (0.62, 1.4), 1.18
# In samples of the QRS band, from the R wave. A sample is about 8 ms.
_P_WAVE, _QRS, _T_WAVE = np.arange(-34, -8), np.arange(-8, 13), np.arange(13, 48)
_LEAST_LIKENESS = ((_P_WAVE, 0.75), (_QRS, 0.95), (_T_WAVE, 0.75))
_SIZES = (0.6, 1.6)


def is_steady_sinus(part: Recording, found: Survey, known_s: float) -> bool:
    """Say whether every beat comes on time, with the P wave, QRS and T wave of the first ones.

    Parameters
    ----------
    part, found
        About a minute of signal with no gap but at its very end, and its beats and grades.
    known_s
        How much of its start is known to hold no arrhythmia.

    Returns
    -------
    bool
        False for any doubt, which includes noise, an ectopic beat, and P waves too small to see.
    """
    beat_s = found.beat_s
    is_clean = (found.quality.grade == Grade.GOOD) | (found.quality.cause == Cause.GAP)
    if not (is_clean[1:].all() and (found.beat_confidence[1:] >= _SURE).all()):
        return False
    if not _is_on_time(beat_s, part.duration_s):
        return False
    band = qrs_band(part.ecg_mv, part.fs_hz).reshape(-1)
    at, end = beat_s[1:] * band_rate_hz(part.fs_hz), part.duration_s * band_rate_hz(part.fs_hz)
    samples = np.arange(len(band))
    for offsets, least in _LEAST_LIKENESS:
        # The last beat's waves may be cut short. One beat alone raises no alert.
        is_whole = at + offsets[-1] < end
        rows = np.interp(at[is_whole, None] + offsets, samples, band)
        if not _are_alike(rows, beat_s[1:][is_whole] < known_s, least):
            return False
    return True


def _is_on_time(beat_s: np.ndarray, end_s: float) -> bool:
    rr_s = np.diff(beat_s)
    return bool(
        len(rr_s) >= _FEWEST_BEATS
        and _RR_S[0] <= rr_s.min() <= rr_s.max() <= _RR_S[1]
        and np.abs(np.diff(np.log(rr_s))).max() <= np.log(_RR_CHANGE)
        and end_s - beat_s[-1] <= _RR_CHANGE * rr_s[-1]
    )


def _are_alike(rows: np.ndarray, is_known: np.ndarray, least: float) -> bool:
    """Compare each row with the mean of the known ones, apart from their level and drift."""
    ramp = np.linspace(-1, 1, rows.shape[1])
    rows = rows - rows.mean(axis=1, keepdims=True) - np.outer(rows @ ramp / (ramp @ ramp), ramp)
    usual = rows[is_known].mean(axis=0)
    shared, usual_size, sizes = rows @ usual, np.linalg.norm(usual), np.linalg.norm(rows, axis=1)
    is_in_size = (sizes > _SIZES[0] * usual_size) & (sizes < _SIZES[1] * usual_size)
    return bool((is_in_size & (shared > least * sizes * usual_size)).all())
