"""New rhythms made from marked beats, since the marked databases are nearly all slow and sinus.

Each beat is warped in time to suit the new rate and added to the last, so at exercise rates P
rides on T as it does in life, and every mark stays known.
"""

from dataclasses import dataclass, replace

import numpy as np

from ambeat.waves.marks import P_OFF, P_ON, P_WAVE, QRS_OFF, QRS_ON, T_OFF
from ambeat.waves.windows import FINE_RATE_HZ
from training.noise import log_uniform
from training.waves.annotated import Annotated

_BEATS = 16
_KINDS = {
    "sinus": 0.54,
    "ectopy": 0.16,
    "fibrillation": 0.12,
    "flutter": 0.07,
    "junctional": 0.05,
    "block": 0.06,
}


@dataclass(frozen=True)
class _Style:
    """How a beat is changed: factors on durations and heights, and seconds added to PR."""

    p_width: float
    p_height: float
    pr_extra_s: float
    qrs_width: float
    qt_length: float
    t_height: float


def whole_beats(lead: Annotated) -> np.ndarray:
    """Return the rows that have every mark, in order."""
    return np.flatnonzero((np.diff(lead.marks_s, axis=1) >= 0).all(axis=1))


def new_rhythm(rng: np.random.Generator, lead: Annotated, stranger: Annotated) -> Annotated:
    """Replay the beats of a lead at ``FINE_RATE_HZ``. The stranger lends ectopic beats."""
    kind = rng.choice(list(_KINDS), p=list(_KINDS.values()))
    flutter_s = rng.uniform(0.17, 0.26)
    early = (rng.random(_BEATS) < rng.uniform(0.1, 0.4)) & (kind == "ectopy")
    intervals_s = _intervals(rng, kind, early, flutter_s)
    beat_s, rr_s = 0.5 + np.cumsum(intervals_s), float(intervals_s.mean())
    time_s = np.arange(0, beat_s[-1] + 1, 1 / FINE_RATE_HZ)
    ecg_mv = np.zeros(len(time_s))
    if kind == "fibrillation":
        ecg_mv += _fibrillation(rng, time_s)
    elif kind == "flutter":
        ecg_mv += _flutter(rng, time_s / flutter_s)
    usual, ventricular = _style(rng, lead, rr_s), rng.random() < 0.6
    if kind in ("fibrillation", "flutter", "junctional"):
        usual = replace(usual, p_height=0)
    wide = replace(usual, p_height=0, qrs_width=rng.uniform(1.3, 1.8), t_height=rng.uniform(1, 2.5))
    marks_s = []
    for index, at_s in enumerate(beat_s):
        source, style = lead, usual
        if early[index] and ventricular:
            source, style = stranger, wide
        elif early[index]:
            style = replace(usual, p_height=usual.p_height * rng.choice([-0.8, 0, 1]))
        elif kind == "block":
            style = replace(usual, pr_extra_s=0.04 * rr_s * (index % 4))
        marks_s.append(_add_beat(ecg_mv, at_s, source, rng.choice(whole_beats(source)), style))
    present = np.column_stack([np.isfinite(marks_s)[:, P_ON], np.ones(_BEATS)])
    return Annotated(ecg_mv, FINE_RATE_HZ, beat_s, np.array(marks_s), present)


def _intervals(
    rng: np.random.Generator, kind: str, early: np.ndarray, flutter_s: float
) -> np.ndarray:
    if kind == "flutter":
        ratios = rng.integers(3, 5) + rng.integers(-1, 2, _BEATS) * (rng.random() < 0.5)
        return flutter_s * ratios + rng.normal(0, 0.005, _BEATS)
    rr_s = log_uniform(rng, 0.31, 0.7) if rng.random() < 0.6 else rng.uniform(0.7, 1.7)
    spread = (
        rng.uniform(0.1, 0.25) if kind == "fibrillation" else log_uniform(rng, 0.005, 0.08 * rr_s)
    )
    ectopy = np.where(early, rng.uniform(0.6, 0.85), 1 + rng.uniform(0, 0.3) * np.roll(early, 1))
    return (rr_s * np.exp(rng.normal(0, spread, _BEATS)) * ectopy).clip(0.29)


def _style(rng: np.random.Generator, lead: Annotated, rr_s: float) -> _Style:
    speed = rr_s / np.median(np.diff(lead.beat_s))
    qt_s = np.nanmedian(lead.marks_s[:, T_OFF] - lead.marks_s[:, QRS_ON])
    long_qt = rng.uniform(1.1, 1.45) if rng.random() < 0.15 else 1
    return _Style(
        p_width=speed**0.17 * rng.uniform(0.9, 1.1),
        p_height=log_uniform(rng, 0.5, 1.7),
        pr_extra_s=rng.uniform(0, 0.22) * min(rr_s, 1) if rr_s > 0.6 and rng.random() < 0.3 else 0,
        qrs_width=rng.uniform(0.88, 1.12) if rng.random() < 0.85 else rng.uniform(1.2, 1.6),
        qt_length=min(qt_s * speed**0.42 * rng.uniform(0.92, 1.08) * long_qt, 0.76 * rr_s, 0.8)
        / qt_s,
        t_height=log_uniform(rng, 0.6, 2.2),
    )


def _add_beat(
    ecg_mv: np.ndarray, at_s: float, lead: Annotated, row: int, style: _Style
) -> np.ndarray:
    """Add one warped beat in place, and return its marks."""
    old_s = lead.marks_s[row] - lead.beat_s[row]
    knots_s = np.array(
        [old_s[P_ON] - 0.04, *old_s[[P_ON, P_OFF, QRS_ON, QRS_OFF, T_OFF]], old_s[T_OFF] + 0.09]
    )
    lengths_s = np.diff(knots_s).clip(0.002)
    qt_s = (old_s[T_OFF] - old_s[QRS_ON]) * style.qt_length
    lengths_s *= [1, style.p_width, style.p_width, style.qrs_width, 1, min(style.qt_length, 1)]
    lengths_s[2] += style.pr_extra_s
    lengths_s[4] = max(qt_s - lengths_s[3], 0.13)
    new_s = np.append(0, np.cumsum(lengths_s))
    new_s += at_s + old_s[QRS_ON] * style.qrs_width - new_s[3]
    samples = np.arange(max(int(new_s[0] * FINE_RATE_HZ), 0), int(new_s[-1] * FINE_RATE_HZ))
    time_s = samples / FINE_RATE_HZ
    source = (np.interp(time_s, new_s, knots_s) + lead.beat_s[row]) * lead.fs_hz
    shape = np.interp(source, np.arange(len(lead.ecg_mv)), lead.ecg_mv)
    shape -= np.linspace(shape[:10].mean(), shape[-10:].mean(), len(shape))
    heights = [0, style.p_height, style.p_height, 1, 1, style.t_height, style.t_height, 0]
    ecg_mv[samples] += shape * np.interp(time_s, np.insert(new_s, 5, new_s[4] + 0.08), heights)
    marks_s = np.interp(old_s, knots_s, new_s)
    if not style.p_height:
        marks_s[P_WAVE] = np.nan
    return marks_s


def _fibrillation(rng: np.random.Generator, time_s: np.ndarray) -> np.ndarray:
    knots_s = np.arange(0, time_s[-1] + 0.3, 0.3)
    rate_hz = np.interp(time_s, knots_s, rng.normal(rng.uniform(4.5, 8), 0.9, len(knots_s)))
    height = np.interp(time_s, knots_s, rng.uniform(0.3, 1.5, len(knots_s)))
    phase = 2 * np.pi * np.cumsum(rate_hz) / FINE_RATE_HZ
    return (np.sin(phase) + 0.3 * np.sin(2 * phase)) * height * log_uniform(rng, 0.005, 0.06)


def _flutter(rng: np.random.Generator, cycles: np.ndarray) -> np.ndarray:
    phases = 2 * np.pi * (cycles[:, None] * [1, 2, 3] + rng.random(3))
    return np.sin(phases) @ rng.uniform([1, 0.1, 0], [1, 0.6, 0.25]) * log_uniform(rng, 0.025, 0.15)
