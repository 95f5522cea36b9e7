"""The delineation methods by name, and the functions that run any of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ambeat.beats import detect_beats
from ambeat.checks import check_ecg, check_ecg_rate, choose_method
from ambeat.dsp.conditioning import blocks, bridge_gaps
from ambeat.waves.marks import MARKS, P_WAVE, QRS, T_WAVE, Waves, in_order, waves_of
from ambeat.waves.network import find_marks_by_network
from ambeat.waves.windows import BeatWindows, cut_windows, wave_band


def _find_marks_by_morphology(windows: BeatWindows) -> np.ndarray:
    from ambeat.waves.morphology import find_marks_by_morphology  # here, since it loads SciPy

    return find_marks_by_morphology(windows)


METHODS: dict[str, Callable[[BeatWindows], np.ndarray]] = {
    "network": find_marks_by_network,
    "morphology": _find_marks_by_morphology,
}
_SHORTEST_S = 0.5


def delineate(ecg_mv: ArrayLike, fs_hz: float, *, method: str = "network") -> Waves:
    """Find the beats, and the onset, peak and end of their P, QRS and T waves.

    Pass the signal as recorded: the default method is made for motion artifact. Scale, offset
    and polarity do not matter.

    Parameters
    ----------
    ecg_mv, fs_hz
        One channel, at 100 to 2,000 Hz.
    method
        ``"network"``, or ``"morphology"`` for Pawar's method, which claims a P wave even where
        there is none.

    Returns
    -------
    Waves
        The marks of each beat, in seconds from the first sample.

    Raises
    ------
    InputError
        The signal is not one channel of real numbers, the rate is out of range, or the method is
        unknown.

    Notes
    -----
    Only a P wave within 0.55 s before a QRS complex is marked, so blocked P waves are not.
    """
    samples, fs_hz = check_ecg(ecg_mv), check_ecg_rate(fs_hz)
    choose_method(method, METHODS)
    return mark_waves(samples, fs_hz, detect_beats(samples, fs_hz), method=method)


def mark_waves(
    ecg_mv: np.ndarray, fs_hz: float, beat_s: np.ndarray, *, method: str = "network"
) -> Waves:
    """Delineate beats that are already known.

    Parameters
    ----------
    ecg_mv, fs_hz
        One lead as recorded, with NaN for gaps, and its sample rate. Neither is checked.
    beat_s
        The beats' times from the first sample, in order and inside the signal.
    method
        ``"network"`` or ``"morphology"``, as for `delineate`.

    Returns
    -------
    Waves
        The marks of each given beat, in seconds from the first sample.

    Raises
    ------
    InputError
        The method is unknown.
    """
    find_marks = choose_method(method, METHODS)
    offsets_s = np.full((len(beat_s), len(MARKS)), np.nan)
    if not len(beat_s):
        return waves_of(beat_s, offsets_s, _why_no_beats(ecg_mv, fs_hz))
    for padded, own in blocks(len(ecg_mv), fs_hz):
        edges = [padded.start, own.start, own.stop, padded.stop]
        first, own_first, own_stop, stop = np.searchsorted(beat_s * fs_hz, edges)
        if own_first == own_stop:
            continue
        local_s = beat_s[first:stop] - padded.start / fs_hz
        windows = cut_windows(*wave_band(bridge_gaps(ecg_mv[padded]), fs_hz), local_s)
        found_s = in_order(find_marks(windows), windows.rr_before_s, windows.rr_after_s)
        _withhold_unseen(found_s, local_s, np.isnan(ecg_mv[padded]), fs_hz)
        offsets_s[own_first:own_stop] = found_s[own_first - first : own_stop - first]
    return waves_of(beat_s, offsets_s)


def _withhold_unseen(
    offsets_s: np.ndarray, beat_s: np.ndarray, missing: np.ndarray, fs_hz: float
) -> None:
    """Blank each wave that touches a gap or either end of the signal."""
    unseen = np.concatenate([[0], np.flatnonzero(missing), [len(missing) - 1]])
    for wave in (P_WAVE, QRS, T_WAVE):
        at = (beat_s[:, None] + offsets_s[:, wave]) * fs_hz
        first, last = np.fmin.reduce(at, axis=1) - 1, np.fmax.reduce(at, axis=1) + 1
        touches = np.searchsorted(unseen, first) < np.searchsorted(unseen, last, side="right")
        offsets_s[touches | (last <= 0) | (first >= len(missing) - 1), wave] = np.nan


def _why_no_beats(ecg_mv: np.ndarray, fs_hz: float) -> str:
    if len(ecg_mv) < _SHORTEST_S * fs_hz:
        return "The signal is shorter than a beat."
    lowest_mv, highest_mv = np.fmin.reduce(ecg_mv), np.fmax.reduce(ecg_mv)
    if np.isnan(lowest_mv):
        return "Every sample is missing."
    return "The signal is flat." if lowest_mv == highest_mv else "No beats were found."
