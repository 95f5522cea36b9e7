"""P and T waves by mathematical morphology.

Pawar, Chaudhuri and Duttagupta, "Body movement activity recognition for ambulatory cardiac
monitoring", 2007, section V-B: smooth at 12 Hz, apply a morphological operation, and take the
maxima in a window before and a window after the R peak.

The paper names neither the operation nor the windows. Here the operation is a top-hat, the signal
less its opening by a flat element 0.24 s wide. The windows shrink with the heart rate, and the
lead is first turned so that R points up. The paper finds peaks alone; as an extension, each wave's
onset and end are where its lobe falls to a seventh of its height. The method cannot tell that a
wave is absent.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, white_tophat
from scipy.signal import butter, sosfiltfilt

from ambeat.waves.marks import MARKS, P_WAVE, QRS, T_WAVE
from ambeat.waves.windows import GRID_S, STEP_S, BeatWindows

# Run forward and back, a second-order filter at 15 Hz is 3 dB down at 12 Hz.
_SMOOTHING = butter(2, 15.0, fs=1 / STEP_S, output="sos")
_ELEMENT = round(0.24 / STEP_S) | 1
_LOBE_SHARE = 1 / 7


def find_marks_by_morphology(windows: BeatWindows) -> np.ndarray:
    """Return each mark's offset from its beat in seconds, of shape (beats, marks)."""
    near_r = np.abs(GRID_S) < 0.06
    qrs = windows.templates[:, near_r] - np.median(windows.templates, axis=1, keepdims=True)
    upright = windows.beats * np.sign(qrs.max(axis=1) + qrs.min(axis=1))[:, None]
    lobes = white_tophat(sosfiltfilt(_SMOOTHING, upright), size=(1, _ELEMENT))
    steepness = maximum_filter1d(np.abs(np.gradient(upright, axis=1)), 3)
    p_from_s = -np.minimum(0.3, 0.42 * windows.rr_before_s)
    t_until_s = np.minimum(0.55, 0.62 * windows.rr_after_s)
    offsets_s = np.empty((len(upright), len(MARKS)))
    offsets_s[:, P_WAVE] = _highest_lobe(lobes, p_from_s, -0.07)
    offsets_s[:, QRS] = _highest_lobe(steepness, -0.09, 0.11)[:, [0, 2]]
    offsets_s[:, T_WAVE] = _highest_lobe(lobes, 0.11, t_until_s)
    return offsets_s


def _highest_lobe(
    rows: np.ndarray, from_s: np.ndarray | float, until_s: np.ndarray | float
) -> np.ndarray:
    """Return the onset, peak and end of each row's highest local maximum within a window."""
    inside = (np.reshape(from_s, (-1, 1)) < GRID_S) & (np.reshape(until_s, (-1, 1)) > GRID_S)
    is_peak = inside & (rows == maximum_filter1d(rows, 3))
    heights = np.where(is_peak, rows, 0)
    peak_s, height = GRID_S[heights.argmax(axis=1)], heights.max(axis=1)
    outside = ~inside | (rows < _LOBE_SHARE * height[:, None])
    on_s = np.where(outside & (peak_s[:, None] > GRID_S), GRID_S, GRID_S[0]).max(axis=1)
    off_s = np.where(outside & (peak_s[:, None] < GRID_S), GRID_S, GRID_S[-1]).min(axis=1)
    return np.where(height[:, None] > 0, np.column_stack([on_s, peak_s, off_s]), np.nan)
