"""Slow traces of what movement adds to an ECG, once the heart's own signal is taken out.

Amplitudes are in QRS heights, so no trace depends on the lead's sign, scale or offset.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ambeat.artifacts.epochs import is_premature, median_within, sum_within
from ambeat.dsp.conditioning import bridge_gaps
from ambeat.dsp.filters import resample
from ambeat.dsp.running import running_max, running_quantile
from ambeat.movement.recording_with_beats import SLOW_RATE_HZ, Stretch

ELECTRODE_RATE_HZ = 32
_LOWEST_WORKING_RATE_HZ = 118.0
_BEAT_S = (0.375, 0.625)
_SHARE_AFTER_R = 0.62
_QRS_REACH_S = 0.05
_TEMPLATE_REACH_S = 6.0
_MUSCLE_HZ = 36.0
_MUSCLE_REACH_S = 0.04
_MUSCLE_BLANK_S = 0.075
_QUIETEST_MUSCLE = 3e-4
_SPIKE_HEIGHTS = 5.0
_BEATLESS_S = 6.0
_JOLT = 8.0
_JOLT_REACH_S = 15
_ODD_SHAPE = 0.25
_RR_JUMP = 0.25


@dataclass(frozen=True, eq=False)
class Traces:
    """The traces of one stretch. ``electrode`` is sampled at 32 Hz, and the others at 8 Hz.

    Straight lines bridge the samples that are not ``usable``.
    """

    electrode: np.ndarray
    usable: np.ndarray
    log_muscle: np.ndarray
    log_qrs: np.ndarray
    log_rr: np.ndarray


@dataclass(frozen=True, eq=False)
class _Beats:
    sample: np.ndarray
    owned: np.ndarray  # how many samples lie in each beat's share of the signal
    template: np.ndarray
    height: np.ndarray
    own_height: np.ndarray
    normal: np.ndarray


def trace_movement(stretch: Stretch) -> Traces | None:
    """Return a stretch's traces, or None if it has too few normal beats or no usable signal."""
    ecg, fs_hz = _working_signal(stretch.recording.ecg_mv, stretch.recording.fs_hz)
    beat_s = stretch.beat_s[np.rint(stretch.beat_s * fs_hz) < len(ecg)]
    slow_count = int(stretch.duration_s * SLOW_RATE_HZ)
    if len(beat_s) < 3 or not slow_count:
        return None
    beats = _local_templates(ecg, fs_hz, beat_s)
    if beats.normal.sum() < 3:
        return None
    slow_s = (np.arange(slow_count) + 0.5) / SLOW_RATE_HZ
    normal_s = beat_s[beats.normal]
    fast_count = slow_count * ELECTRODE_RATE_HZ // SLOW_RATE_HZ
    height = np.interp(slow_s, normal_s, beats.height[beats.normal])
    residual = _residual(ecg, fs_hz, beats)
    electrode = _box_resample(residual, fs_hz, fast_count).reshape(slow_count, -1) / height[:, None]

    edges = (np.arange(slow_count) * fs_hz / SLOW_RATE_HZ).astype(np.intp)
    spoiled = stretch.dead | _jolts(
        np.maximum.reduceat(np.abs(residual), edges) / height, stretch.dead
    )
    spoiled |= _away_from(normal_s, slow_s) > _BEATLESS_S
    spoiled = running_max(spoiled, 2, 2)
    if not beats.normal.all():
        spoiled |= _away_from(beat_s[~beats.normal] + 0.2, slow_s) < 0.38
    if spoiled.all():
        return None
    log_muscle = np.log(
        _muscle(ecg, fs_hz, beats.sample, edges, spoiled) / height + _QUIETEST_MUSCLE
    )
    return Traces(
        electrode=_across(electrode.ravel(), spoiled.repeat(4)).astype(np.float32),
        usable=~spoiled,
        log_muscle=_across(log_muscle, spoiled),
        log_qrs=np.interp(slow_s, normal_s, np.log(beats.own_height[beats.normal])),
        log_rr=_log_rr(beat_s, slow_s),
    )


def _working_signal(ecg_mv: np.ndarray, fs_hz: float) -> tuple[np.ndarray, float]:
    """Return the signal without gaps or offset, as float32 at 100 to 240 Hz."""
    bridged = bridge_gaps(ecg_mv)
    bridged -= bridged[:1]
    factor = max(int(fs_hz / _LOWEST_WORKING_RATE_HZ), 1)
    if factor > 1 and len(bridged):
        bridged = resample(bridged, 1, factor)
    return bridged.astype(np.float32), fs_hz / factor


def _local_templates(ecg: np.ndarray, fs_hz: float, beat_s: np.ndarray) -> _Beats:
    """Average the normal beats around each beat."""
    sample = np.rint(beat_s * fs_hz).astype(np.intp)
    before, after = (round(side_s * fs_hz) for side_s in _BEAT_S)
    handover = sample[:-1] + (_SHARE_AFTER_R * np.diff(sample)).astype(np.intp)
    bounds = np.concatenate([[0], handover, [len(ecg)]])
    # Each row stops at its own bounds, so that an early neighbour stays out of the template.
    index = np.maximum(sample[:, None] + np.arange(-before, after), bounds[:-1, None])
    rows = ecg.take(np.minimum(index, bounds[1:, None] - 1, out=index))
    reach = round(_QRS_REACH_S * fs_hz) + 1
    qrs = np.ascontiguousarray(rows[:, before - reach : before + reach + 1].T)
    own_height = np.ptp(qrs, axis=0)
    height = median_within(own_height, beat_s, _TEMPLATE_REACH_S)
    normal = (own_height > 0) & (height > 0) & (np.ptp(rows, axis=1) < 2 * _SPIKE_HEIGHTS * height)
    normal &= ~_ectopic(qrs - qrs.mean(axis=0), height, beat_s)
    # A noisy beat counts for less, so that it does not spread to its clean neighbours.
    roughness = np.abs(np.diff(rows[:, ::4])).sum(axis=1, dtype=float) + own_height
    weight = normal / np.where(normal, roughness, 1) ** 2
    total = sum_within(weight, beat_s, _TEMPLATE_REACH_S)
    template = sum_within(rows * weight[:, None], beat_s, _TEMPLATE_REACH_S)
    template /= np.where(total > 0, total, 1)[:, None]
    return _Beats(sample, np.diff(bounds), template.astype(np.float32), height, own_height, normal)


def _ectopic(qrs: np.ndarray, height: np.ndarray, beat_s: np.ndarray) -> np.ndarray:
    """Mark early beats unlike the beat before them, which would pass for artifact."""
    change = np.diff(qrs, axis=1, prepend=qrs[:, :1]).std(axis=0)
    return is_premature(beat_s) & (change > _ODD_SHAPE * height)


def _residual(ecg: np.ndarray, fs_hz: float, beats: _Beats) -> np.ndarray:
    """Subtract each beat's template, and draw a line across what is left of its QRS."""
    sample, owned, (count, length) = beats.sample, beats.owned, beats.template.shape
    column = np.arange(len(ecg)) - (sample - round(_BEAT_S[0] * fs_hz)).repeat(owned)
    np.clip(column, 0, length - 1, out=column)
    column += (np.arange(count) * length).repeat(owned)
    residual = ecg - beats.template.take(column)
    reach = round(_QRS_REACH_S * fs_hz) + 1
    qrs = np.clip(sample[:, None] + np.arange(-reach, reach + 1), 0, len(ecg) - 1)
    start, end = residual[qrs[:, :1]], residual[qrs[:, -1:]]
    residual[qrs] = start + (end - start) * np.linspace(0, 1, qrs.shape[1], dtype=np.float32)
    return residual


def _jolts(size: np.ndarray, dead: np.ndarray) -> np.ndarray:
    """Mark spikes: what is far taller than the QRS, or as tall and far above the nearest 30 s."""
    seconds = np.arange(0, len(size), SLOW_RATE_HZ)
    largest = np.fmax.reduceat(np.where(dead, np.nan, size), seconds)
    usual = running_quantile(largest, _JOLT_REACH_S, _JOLT_REACH_S, 0.5)
    return size > np.clip(_JOLT * usual, 1.0, _SPIKE_HEIGHTS).repeat(SLOW_RATE_HZ)[: len(size)]


def _log_rr(beat_s: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """Follow the RR interval, passing over the sudden changes of ectopy and missed beats."""
    log_rr = np.log(np.diff(beat_s).clip(0.2))
    jump = np.abs(np.diff(log_rr)) > _RR_JUMP
    steady = ~(np.append(jump, False) | np.append(False, jump))
    if not steady.any():
        return np.zeros(len(time_s))
    return np.interp(time_s, beat_s[1:][steady], log_rr[steady])


def _muscle(
    ecg: np.ndarray, fs_hz: float, sample: np.ndarray, edges: np.ndarray, spoiled: np.ndarray
) -> np.ndarray:
    """Return the mean size of the muscle band between QRS complexes."""
    kernel = _muscle_kernel(fs_hz)
    size = np.abs(np.convolve(np.pad(ecg, len(kernel) // 2, mode="edge"), kernel, "valid"))
    reach = round(_MUSCLE_BLANK_S * fs_hz)
    between = np.ones(len(ecg), np.float32)
    between[np.clip(sample[:, None] + np.arange(-reach, reach + 1), 0, len(ecg) - 1)] = 0
    total, count = (
        np.convolve(np.add.reduceat(values, edges) * ~spoiled, [0.02, 0.4, 1, 0.4, 0.02])[2:-2]
        for values in (size * between, between)
    )
    return _across(total / np.maximum(count, 1e-6), count == 0)


@lru_cache(maxsize=16)
def _muscle_kernel(fs_hz: float) -> np.ndarray:
    """Return a short band-pass filter that rejects slow waves and the mains."""
    reach = round(_MUSCLE_REACH_S * fs_hz)
    turn = 2 * np.pi * np.arange(-reach, reach + 1) / fs_hz
    window = np.hanning(len(turn) + 2)[1:-1]
    stops_hz = [0, 10, *(hz for hz in (50, 60) if fs_hz - hz > _MUSCLE_HZ + 8)]
    waves = np.cos(np.outer([_MUSCLE_HZ, *stops_hz], turn))
    weights = np.linalg.lstsq((waves * window) @ waves.T, np.eye(len(waves))[0])[0]
    return (window * (weights @ waves)).astype(np.float32)


def _box_resample(samples: np.ndarray, fs_hz: float, count: int) -> np.ndarray:
    """Return the mean of every 1/32 s."""
    totals = np.concatenate([[0.0], np.cumsum(samples, dtype=np.float64)])
    step = fs_hz / ELECTRODE_RATE_HZ
    edges = np.arange(count + 1) * step
    whole = np.minimum(edges.astype(np.intp), len(samples) - 1)
    return np.diff(totals[whole] + (edges - whole) * samples[whole]) / step


def _away_from(event_s: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    nearest = np.searchsorted((event_s[1:] + event_s[:-1]) / 2, time_s)
    return np.abs(event_s[nearest] - time_s)


def _across(values: np.ndarray, spoiled: np.ndarray) -> np.ndarray:
    return bridge_gaps(np.where(spoiled, np.nan, values)) if spoiled.any() else values
