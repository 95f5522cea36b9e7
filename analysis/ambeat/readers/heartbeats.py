"""Judging from a few stretches of a channel whether it holds heartbeats, and how readable it is.

A beat detector alone will not do, since it may follow a pulse wave, footsteps or a trigger. An ECG
also has steep complexes that repeat their shape, stand out, and return to where they began.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ambeat.quality import Grade, survey
from ambeat.readers.file_samples import Samples

SHORTEST_S = 3.0
"""Anything briefer may hold a single beat, and cannot be judged."""

_STRETCH_S = 10.0
_STRETCHES = 12
_FEWEST_LEVELS = 12
_BAND_HZ = (8.0, 35.0)
_COMPLEX_S, _SURROUNDINGS_S = 0.1, 0.25
_LEAST_LIKENESS = 0.8
_LEAST_PROMINENCE = 6.0
# A wide complex is hardly steeper than a pulse wave, but ends nearer to where it began.
_STEEPNESS_AND_STEP = ((0.4, 0.6), (0.2, 0.2))
# In heights. A lone bump travels two.
_LEAST_TRAVEL = 2.2
# A heart goes on beating, where spikes that a stimulus evokes come and go.
_LONGEST_LULL_S = 3.0
_LEAST_SHARE = 1 / 3
"""Of the stretches that are not flat or missing."""


class Heart(NamedTuple):
    rate_bpm: float | None
    """The usual rate, or None if the channel holds no heartbeats."""
    readable: float
    """From 0 to 1."""


def judge(values: Samples, fs_hz: float) -> Heart:
    """Judge one channel, in any unit, by stretches that are spread over all of its samples."""
    rates_bpm, readable, live = [], [], 0
    for stretch in _stretches(values, fs_hz):
        if len(np.unique(stretch[np.isfinite(stretch)])) < _FEWEST_LEVELS:
            readable.append(0.0)
            continue
        live += 1
        stretch = (stretch - np.nanmedian(stretch)) / np.nanstd(stretch)
        found = survey(stretch, fs_hz)
        is_ecg = _are_complexes(stretch, fs_hz, found.beat_s)
        known_s = np.cumsum(np.isfinite(stretch)) / fs_hz
        beats_known_s = np.interp(found.beat_s * fs_hz, np.arange(len(stretch)), known_s)
        if is_ecg and np.diff([0, *beats_known_s, known_s[-1]]).max() < _LONGEST_LULL_S:
            rates_bpm.append(60 / np.median(np.diff(found.beat_s)))
        readable.append(float(found.quality.grade.mean()) / Grade.GOOD * (1 if is_ecg else 0.5))
    holds_beats = len(rates_bpm) >= max(1, _LEAST_SHARE * live)
    return Heart(float(np.median(rates_bpm)) if holds_beats else None, float(np.mean(readable)))


def _stretches(values: Samples, fs_hz: float) -> list[np.ndarray]:
    """Return evenly spread stretches. One that would begin in a gap begins after it."""
    length = round(_STRETCH_S * fs_hz)
    count = min(_STRETCHES, max(1, round(len(values) / length)))
    each, longer = divmod(len(values), count)
    stretches, step = [], max(1, length // 10)
    for begin, end in pairwise(n * each + min(n, longer) for n in range(count + 1)):
        first = begin + max(0, (end - begin - length) // 2)
        if not np.isfinite(values[first : min(first + length, end)]).any():
            first = begin + step * int(np.isfinite(values[begin:end:step]).argmax())
        stretches.append(values[first : min(first + length, end)].astype(np.float64))
    return stretches


def _are_complexes(stretch: np.ndarray, fs_hz: float, beat_s: np.ndarray) -> bool:
    near, far = round(_COMPLEX_S * fs_hz), round(_SURROUNDINGS_S * fs_hz)
    known = np.flatnonzero(np.isfinite(stretch))
    at = np.rint(beat_s * fs_hz).astype(int)
    at = at[(at >= far) & (at < len(stretch) - far)]
    if len(at) < 2:
        return False
    filled = np.interp(np.arange(len(stretch)), known, stretch[known])
    band = _band_passed(filled, fs_hz)
    spans = at[:, None] + np.arange(-near, near + 1)
    shapes, complexes = band[spans], filled[spans]
    # Each is compared with the nearest of the others, since a heart may have several shapes.
    kinship = np.nan_to_num(np.corrcoef(shapes)) - 2 * np.eye(len(at))
    likeness = np.median(np.sort(kinship, axis=1)[:, -1 - (len(at) - 2) // 4])
    prominence = np.median(np.abs(shapes).max(axis=1)) / np.median(np.abs(band[known]))
    around = filled[at[:, None] + np.arange(-far, far + 1)]
    usual = np.median(around - around.mean(axis=1, keepdims=True), axis=0)
    steepness = np.median(np.ptp(shapes, axis=1)) / np.ptp(usual)
    levels = (complexes - complexes.min(1, keepdims=True)) / np.ptp(complexes, 1, keepdims=True)
    step = np.median(np.abs(levels[:, -1] - levels[:, 0]))
    low, middle, high = np.histogram(np.nan_to_num(levels), [0, 0.2, 0.8, 1])[0]
    is_rectangular = middle < 0.25 * min(low, high)
    return bool(
        likeness >= _LEAST_LIKENESS
        and prominence >= _LEAST_PROMINENCE
        and any(steepness >= least and step <= most for least, most in _STEEPNESS_AND_STEP)
        and not is_rectangular
        and not _is_lone_bump(filled, at, fs_hz)
    )


def _is_lone_bump(values: np.ndarray, at: np.ndarray, fs_hz: float) -> bool:
    """Say whether the usual beat only rises and falls, as a nerve's does, with no other wave."""
    step = round(0.04 * fs_hz)
    spans = np.clip(at[:, None] + np.arange(-6 * step, 11 * step), 0, len(values) - 1)
    beats = values[spans].reshape(len(at), -1, step).mean(axis=2)
    usual = np.median(beats - np.median(beats, axis=1, keepdims=True), axis=0)
    return bool(np.abs(np.diff(usual)).sum() < _LEAST_TRAVEL * np.abs(usual).max())


def _band_passed(values: np.ndarray, fs_hz: float) -> np.ndarray:
    offset_s = np.arange(-round(0.15 * fs_hz), round(0.15 * fs_hz) + 1) / fs_hz
    window = np.hanning(len(offset_s))
    low, high = (np.sinc(2 * edge_hz * offset_s) * window for edge_hz in _BAND_HZ)
    padded = np.pad(values, len(offset_s) // 2, mode="edge")
    return np.convolve(padded, high / high.sum() - low / low.sum(), "valid")
