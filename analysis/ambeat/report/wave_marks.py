"""The marks on a strip: each beat's own waves, and the P waves that stand apart from any beat."""

import numpy as np

from ambeat.findings import Form
from ambeat.pipeline import Analysis, Beats, Episodes
from ambeat.quality import Cause
from ambeat.rhythm.p_waves import find_p_waves
from ambeat.source import Window
from ambeat.waves import delineate, mark_waves

_P_MARKS = ("p_on_s", "p_peak_s", "p_off_s")
_MARKS = (*_P_MARKS, "qrs_on_s", "r_peak_s", "qrs_off_s", "t_peak_s", "t_off_s")
_SAME_WAVE_S = 0.07
_LONGEST_PR_S = 0.5
_UNDER_V_S = (0.35, 0.1)


def mark_window(window: Window, analysis: Analysis | None) -> dict[str, np.ndarray]:
    """Return the times of the marks by name. ``p_blocked_s`` are P waves that gave no beat."""
    offset_s, part = window
    if analysis is None:
        waves = delineate(part.ecg_mv, part.fs_hz)
        return {name: getattr(waves, name) + offset_s for name in _MARKS}
    beats, episodes = (
        analysis.beats.between(offset_s, offset_s + part.duration_s),
        analysis.episode_table,
    )
    waves = mark_waves(part.ecg_mv, part.fs_hz, beats.time_s - offset_s)
    times_s = {name: getattr(waves, name) + offset_s for name in _MARKS}
    _withhold_misleading(times_s, beats, episodes)

    found = find_p_waves(part.ecg_mv, part.fs_hz, beats.time_s - offset_s)
    p_s = found.time_s + offset_s
    is_shown = ~episodes.where(lambda kind: not (kind.has_p_waves or kind.shows_p_waves)).touches(
        p_s, p_s
    )
    is_telling = episodes.where(lambda kind: kind.shows_p_waves).touches(p_s, p_s)
    is_shown &= is_telling | ~lies_under_v_beat(p_s, beats)
    is_shown &= ~_may_have_unseen_beat(p_s, analysis)
    # A fusion beat is partly conducted.
    is_fused = _is_near(p_s, beats.time_s[beats.label == "F"], 0, _LONGEST_PR_S)
    blocked_s = p_s[is_shown & found.is_blocked & ~is_fused]
    is_blocked = _is_near(times_s["p_peak_s"], blocked_s, _SAME_WAVE_S, _SAME_WAVE_S)
    # The delineator expects a usual PR, and in block may mark a wave that is not there.
    own_s = np.nan_to_num(times_s["p_peak_s"])
    is_imagined = episodes.where(lambda kind: kind.shows_p_waves).touches(own_s, own_s)
    is_imagined &= ~_is_near(own_s, p_s, _SAME_WAVE_S, _SAME_WAVE_S)
    for name in _P_MARKS:
        times_s[name][is_blocked | is_imagined] = np.nan
    own_s = times_s["p_peak_s"][np.isfinite(times_s["p_peak_s"])]
    is_new = is_shown & ~found.is_blocked & ~_is_near(p_s, own_s, _SAME_WAVE_S, _SAME_WAVE_S)
    leads_to_v = np.append(beats.is_ventricular, True)[np.searchsorted(beats.time_s, p_s)]
    in_block = episodes.where(lambda kind: kind.shows_p_waves and kind.has_p_waves)
    is_new &= in_block.touches(p_s, p_s) | ~leads_to_v
    return times_s | {"p_peak_s": np.sort(np.append(own_s, p_s[is_new])), "p_blocked_s": blocked_s}


def lies_under_v_beat(p_s: np.ndarray, beats: Beats) -> np.ndarray:
    """Say which P waves are so near a ventricular beat that they are inferred more than seen."""
    return _is_near(p_s, beats.time_s[beats.is_ventricular], *_UNDER_V_S)


def _may_have_unseen_beat(p_s: np.ndarray, analysis: Analysis) -> np.ndarray:
    """Gaps, unreadable signal and signal not yet analysed have no beats, which is no block."""
    due_s = p_s + _LONGEST_PR_S
    blind = analysis.episode_table.where(lambda kind: kind.form is Form.SIGNAL)
    # A cell loses all its beats to a gap in any part of it.
    has_gap = analysis.timeline.cause[analysis.cell_at(np.stack([p_s, due_s]))] == Cause.GAP
    return (due_s >= analysis.end_s) | blind.touches(p_s, due_s) | has_gap.any(axis=0)


def _is_near(
    time_s: np.ndarray, others_s: np.ndarray, before_s: float, after_s: float
) -> np.ndarray:
    return np.searchsorted(others_s, time_s + after_s) > np.searchsorted(
        others_s, time_s - before_s
    )


def _withhold_misleading(times_s: dict[str, np.ndarray], beats: Beats, episodes: Episodes) -> None:
    """A P mark on a ventricular beat or in AF would argue for the wrong rhythm."""
    has_no_p, has_no_waves = (
        episodes.where(holds).touches(beats.time_s, beats.time_s)
        for holds in (lambda kind: not kind.has_p_waves, lambda kind: kind.looks_like_noise)
    )
    for name, at_s in times_s.items():
        at_s[has_no_waves | ((name in _P_MARKS) & (has_no_p | beats.is_ventricular))] = np.nan
