"""How early, late or irregular each beat is against the intervals around it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.rhythm.features.nearby import lagged

_REACH = 8
_RR_RANGE_S = (0.15, 4.0)


@dataclass(frozen=True, eq=False)
class Timing:
    """``before`` and ``after`` are the logs of each beat's two intervals in seconds.

    Where an interval is not ``known``, the last known one stands in for it.
    """

    before: np.ndarray
    after: np.ndarray
    usual: np.ndarray
    known: np.ndarray
    features: np.ndarray


def measure_timing(beat_s: np.ndarray, joined: np.ndarray) -> Timing:
    """``joined`` says for each beat whether unbroken signal leads to it from the beat before."""
    rr_s = np.clip(np.diff(beat_s, prepend=beat_s[0]), *_RR_RANGE_S)
    if joined.any():
        stand_in = np.maximum.accumulate(np.where(joined, np.arange(len(joined)), joined.argmax()))
        before = np.log(rr_s[stand_in]).astype(np.float32)
    else:
        before = np.zeros(len(beat_s), np.float32)
    around = _around(before)
    ranked = np.sort(around, axis=1)
    usual = ranked[:, _REACH]
    before = np.where(joined, before, usual)
    after = np.where(np.append(joined[1:], False), lagged(before, -1), usual)

    step, second_step = before - lagged(before, 1), before - lagged(before, 2)
    steps = np.sort(_around(np.abs(step)), axis=1)[:, [3, _REACH, -4]]
    both = np.logaddexp(before, after) - usual
    gaps = np.abs(around - before[:, None])
    features = np.column_stack(
        [
            ~joined,
            2 * (before + 0.25),
            2 * (usual + 0.25),
            _ratio(np.column_stack([before - usual, after - usual, step, after - before])),
            # An interpolated beat splits one usual interval, and a compensated beat fills two.
            _ratio(np.column_stack([both, both - 0.693])),
            _ratio(ranked[:, [1, 4, -5, -2, -1]] - before[:, None]),
            _size(np.column_stack([np.abs(step), np.abs(second_step), steps])),
            _size(np.sort(_around(np.abs(second_step)), axis=1)[:, _REACH]),
            np.arcsinh((before - usual) / (steps[:, 1] + np.float32(0.01))) / 2,
            (gaps < 0.025).sum(axis=1) / _REACH - 1,
            (gaps < 0.07).sum(axis=1) / _REACH - 1,
        ]
    ).astype(np.float32)
    return Timing(before, after, usual, joined, features)


def _around(values: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.pad(values, _REACH, mode="reflect"), 2 * _REACH + 1)


def _ratio(log_ratio: np.ndarray) -> np.ndarray:
    return np.arcsinh(6 * log_ratio)


def _size(change: np.ndarray) -> np.ndarray:
    return np.log(change + np.float32(0.005)) + 3
