"""The one rule for a heart rate that is too slow or too fast for what the patient is doing.

The phone, the server's alerts and the report all call `find_rate_episodes`, so this module needs
NumPy alone. Activity excuses only a gradual, narrow-complex rise below the ceiling. Unknown
activity excuses nothing.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.errors import InputError
from ambeat.pieces import in_pieces
from ambeat.spans import Span, overlaps_any, true_runs

# A live caller that passes this much history gets the verdict that the report will give.
CONTEXT_S = 900.0
WIDE_QRS_MS = 120.0
MIN_TACHYCARDIA_S = 10.0
MIN_BRADYCARDIA_S = 15.0

_SPEEDS_KMH = (0.0, 2.0, 4.0, 6.0, 8.0)
# The share of the way from the resting limit to the ceiling that each speed excuses.
_EXCUSED_SHARE = (0.0, 0.25, 0.5, 0.8, 1.0)
_LOW_LIMIT_RISE_BPM = (0.0, 0.0, 10.0, 15.0, 20.0)
_ACTIVITY_HOLD_S = 10.0
_EXERTION_S = 30.0
_RECOVERY_S = 600.0
_SMOOTHING_INTERVALS = 7
_ABRUPT_RISE_BPM = 30.0
_ABRUPT_RISE_RATIO = 1.25
_BRIDGE_S = 5.0
_HOVER_S, _HOVER_SHARE = 300.0, 0.25


class Reason(StrEnum):
    """Why a rate is a finding. Each value completes "Heart rate 150 bpm, ..."."""

    WIDE = "with wide complexes"
    CEILING = "above the ceiling for any activity"
    ABRUPT = "with an abrupt onset"
    AT_REST = "at rest"
    ACTIVITY_UNKNOWN = "activity unknown"
    OUT_OF_PROPORTION = "out of proportion to the activity"


@dataclass(frozen=True)
class RateLimits:
    """A patient's limits of heart rate.

    Attributes
    ----------
    low_bpm, high_bpm
        The lowest and highest acceptable rates at rest, in bpm.
    ceiling_bpm
        The rate in bpm above which no activity is an excuse.

    Raises
    ------
    InputError
        Unless the limits are finite and ``0 < low_bpm < high_bpm <= ceiling_bpm``.
    """

    low_bpm: float = 40.0
    high_bpm: float = 120.0
    ceiling_bpm: float = 190.0

    def __post_init__(self) -> None:
        if not 0 < self.low_bpm < self.high_bpm <= self.ceiling_bpm < np.inf:
            raise InputError(
                "Rate limits must satisfy 0 < low_bpm < high_bpm <= ceiling_bpm, got "
                f"{self.low_bpm}, {self.high_bpm} and {self.ceiling_bpm}."
            )


DEFAULT_LIMITS = RateLimits()


@dataclass(frozen=True)
class RateEpisode(Span):
    """A sustained stretch of too slow or too fast a rate.

    Attributes
    ----------
    start_s, end_s
        The times of its first and last beat, in seconds.
    label
        ``bradycardia``, ``tachycardia`` or ``wide_tachycardia``.
    bpm
        Its most extreme rate, after smoothing.
    reason
        Why the rate is a finding.
    confidence
        Inherited from `Span`. `find_rate_episodes` leaves it at its default.
    """

    bpm: float
    reason: Reason


def speed_at(time_s: np.ndarray, start_s: np.ndarray, speed_kmh: np.ndarray) -> np.ndarray:
    """Look up the patient's speed at some moments.

    Parameters
    ----------
    time_s
        The moments, in seconds.
    start_s, speed_kmh
        The start of each activity window in seconds, in order, and its speed in km/h.

    Returns
    -------
    numpy.ndarray
        The speed of the latest window at each moment, or NaN if none began in the last 10 s.
    """
    if not len(start_s):
        return np.full(len(time_s), np.nan)
    window = np.maximum(np.searchsorted(start_s, time_s, side="right") - 1, 0)
    age_s = time_s - np.asarray(start_s)[window]
    is_recent = (age_s >= 0) & (age_s <= _ACTIVITY_HOLD_S)
    return np.where(is_recent, np.asarray(speed_kmh)[window], np.nan)


def find_rate_episodes(
    beat_s: np.ndarray,
    is_wide: np.ndarray,
    speed_kmh: np.ndarray,
    breaks: Iterable[Span] = (),
    limits: RateLimits = DEFAULT_LIMITS,
) -> list[RateEpisode]:
    """Find the sustained stretches of too slow or too fast a rate.

    Parameters
    ----------
    beat_s
        The beats' times in seconds, in order.
    is_wide, speed_kmh
        For each beat, whether its complex is wide, and the speed in km/h or NaN if unknown.
    breaks
        The gaps and unreadable stretches. An interval that touches one is not used.
    limits
        The patient's rate limits.

    Returns
    -------
    list of RateEpisode
        In time order. An episode that is still going on ends at the last beat.
    """
    beat_s = np.asarray(beat_s, dtype=np.float64)
    usable = (np.diff(beat_s) > 0) & ~overlaps_any(beat_s[:-1], beat_s[1:], breaks)
    if usable.sum() < 2:
        return []
    end_s, speed_kmh = beat_s[1:][usable], np.asarray(speed_kmh)[1:][usable]
    excused = _excused_share(end_s, speed_kmh)
    start_s = beat_s[:-1][usable]
    bpm = _smoothed_bpm(start_s, end_s)
    wide = _running_median(np.asarray(is_wide, dtype=bool)[1:][usable])
    abrupt = _follows_abrupt_rise(bpm, start_s, end_s, limits.high_bpm)
    excused[wide | abrupt] = 0

    def shortfall(bpm: np.ndarray, speed_kmh: np.ndarray) -> np.ndarray:
        low_bpm = limits.low_bpm + _by_speed(speed_kmh, _LOW_LIMIT_RISE_BPM)
        return (1 - bpm / low_bpm).astype(np.float32)

    def excess(bpm: np.ndarray, excused: np.ndarray) -> np.ndarray:
        high_bpm = limits.high_bpm + (limits.ceiling_bpm - limits.high_bpm) * excused
        return (bpm / high_bpm - 1).astype(np.float32)

    episodes = []
    for part in _sustained(in_pieces(shortfall, bpm, speed_kmh), start_s, end_s, MIN_BRADYCARDIA_S):
        bounds_s = float(start_s[part][0]), float(end_s[part][-1])
        reason = _activity_reason(speed_kmh[part])
        episodes.append(RateEpisode(*bounds_s, "bradycardia", float(bpm[part].min()), reason))
    for part in _sustained(in_pieces(excess, bpm, excused), start_s, end_s, MIN_TACHYCARDIA_S):
        bounds_s, peak_bpm = (float(start_s[part][0]), float(end_s[part][-1])), bpm[part].max()
        if (end_s[part] - start_s[part])[wide[part]].sum() >= MIN_TACHYCARDIA_S / 2:
            reason = Reason.WIDE
        elif peak_bpm > limits.ceiling_bpm:
            reason = Reason.CEILING
        else:
            reason = Reason.ABRUPT if abrupt[part].any() else _activity_reason(speed_kmh[part])
        label = "wide_tachycardia" if reason is Reason.WIDE else "tachycardia"
        episodes.append(RateEpisode(*bounds_s, label, float(peak_bpm), reason))
    return sorted(episodes, key=lambda episode: episode.start_s)


def nears_limits(beat_s: np.ndarray, speed_kmh: float, limits: RateLimits, share: float) -> bool:
    """Say whether the rate comes near a limit at any moment. No exertion excuses a fast one here.

    Parameters
    ----------
    beat_s
        Three or more beats' times in seconds, in order and with no break between them.
    speed_kmh
        The highest speed meanwhile, which raises the low limit.
    limits, share
        The patient's rate limits, and the share of the rate that counts as near.

    Returns
    -------
    bool
        If false, these beats are part of no episode.
    """
    bpm = _smoothed_bpm(beat_s[:-1], beat_s[1:])
    low_bpm = limits.low_bpm + np.interp(speed_kmh, _SPEEDS_KMH, _LOW_LIMIT_RISE_BPM)
    return bool(bpm.min() * (1 - share) < low_bpm or bpm.max() * (1 + share) > limits.high_bpm)


def _running_median(values: np.ndarray) -> np.ndarray:
    half = _SMOOTHING_INTERVALS // 2
    windows = sliding_window_view(np.pad(values, half, mode="reflect"), _SMOOTHING_INTERVALS)
    return in_pieces(lambda rows: np.sort(rows, axis=1)[:, half], windows)


def _smoothed_bpm(start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    # Pairs first, or the median of a bigeminy would flip between its short and long intervals.
    pair_s = in_pieces(
        lambda a, b, c, d: (((b - a) + (d - c)) / 2).astype(np.float32),
        *(start_s[1:], end_s[1:], start_s[:-1], end_s[:-1]),
    )
    pair_s = _running_median(np.append(pair_s[0], pair_s))
    return np.divide(60, pair_s, dtype=np.float64)


def _by_speed(speed_kmh: np.ndarray, values: tuple[float, ...]) -> np.ndarray:
    return in_pieces(lambda kmh: np.interp(np.nan_to_num(kmh), _SPEEDS_KMH, values), speed_kmh)


def _excused_share(time_s: np.ndarray, speed_kmh: np.ndarray) -> np.ndarray:
    """Return what the present activity excuses, or else the fading credit of earlier exertion."""
    if np.isnan(speed_kmh).all():
        return np.zeros(len(time_s))
    share = _by_speed(speed_kmh, _EXCUSED_SHARE)
    effort_s = np.diff(time_s, prepend=time_s[0]).clip(max=_ACTIVITY_HOLD_S)
    effort_s *= share
    effort_s.cumsum(out=effort_s)
    recovery = in_pieces(lambda at_s: np.interp(at_s - _EXERTION_S, time_s, effort_s), time_s)
    np.subtract(effort_s, recovery, out=recovery)
    recovery /= _EXERTION_S
    fade = np.divide(time_s, _RECOVERY_S, out=effort_s)
    recovery += fade
    np.maximum.accumulate(recovery, out=recovery)
    recovery -= fade
    np.maximum(share, recovery, out=share)
    share[np.isnan(speed_kmh)] = 0
    return share.clip(max=1.0, out=share)


def _follows_abrupt_rise(
    bpm: np.ndarray, start_s: np.ndarray, end_s: np.ndarray, high_bpm: float
) -> np.ndarray:
    """Mark the intervals from a jump in rate until the rate has come half-way back down."""
    abrupt = np.zeros(len(bpm), dtype=bool)
    step = 4
    before, after = bpm[:-step], bpm[step:]
    is_jump = after > high_bpm
    at = np.flatnonzero(is_jump)
    is_jump[at] = (
        (after[at] - before[at] >= _ABRUPT_RISE_BPM)
        & (after[at] >= _ABRUPT_RISE_RATIO * before[at])
        & (start_s[at + step] - end_s[at] <= _BRIDGE_S)
    )
    for first, stop in zip(*true_runs(is_jump), strict=True):
        # A dip from missed beats ends in a jump too, but only back to the rate before the dip.
        earlier = np.searchsorted(end_s, end_s[first] - _EXERTION_S)
        base_bpm, top_bpm = np.median(bpm[earlier : first + 1]), after[first:stop].max()
        onset = first + step
        # So does the end of a stretch in which many beats were missed, and the rest kept that rate.
        was_there = (
            np.abs((end_s[earlier:first] - start_s[earlier:first]) * top_bpm / 60 - 1) < 0.12
        )
        is_new = was_there.sum() < max(0.4 * len(was_there), 3)
        if top_bpm - base_bpm >= _ABRUPT_RISE_BPM and is_new and not abrupt[onset]:
            abrupt[onset : _first_below(bpm, stop + step - 1, (base_bpm + top_bpm) / 2)] = True
    return abrupt


def _first_below(values: np.ndarray, first: int, level: float) -> int:
    for start in range(first, len(values), 1024):
        below = np.flatnonzero(values[start : start + 1024] < level)
        if len(below):
            return start + int(below[0])
    return len(values)


def _sustained(
    excess: np.ndarray, start_s: np.ndarray, end_s: np.ndarray, min_duration_s: float
) -> list[np.ndarray]:
    """Group the intervals beyond a limit, across brief lapses, and keep the groups that last.

    ``excess`` is how far each rate is beyond the limit, as a share of it. A rate that hovers about
    the limit, as in AF, makes one episode and not hundreds.
    """
    index = np.flatnonzero(excess > 0)
    if not len(index):
        return []
    firsts = np.flatnonzero(np.append(True, start_s[index[1:]] - end_s[index[:-1]] > _BRIDGE_S))
    stops = np.append(firsts[1:], len(index))
    lasts = np.add.reduceat(end_s[index] - start_s[index], firsts) >= min_duration_s
    groups: list[list[int]] = []
    for first, stop in zip(firsts[lasts], stops[lasts], strict=True):
        lapse = slice(index[groups[-1][1] - 1] if groups else 0, index[first] + 1)
        if groups and _hovers(excess[lapse], start_s[lapse], end_s[lapse]):
            groups[-1][1] = stop
        else:
            groups.append([first, stop])
    return [index[first:stop] for first, stop in groups]


def _hovers(excess: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> bool:
    return bool(
        start_s[-1] - end_s[0] <= _HOVER_S
        and excess.min() > -_HOVER_SHARE
        and (start_s[1:] - end_s[:-1]).max() <= _BRIDGE_S
    )


def _activity_reason(speed_kmh: np.ndarray) -> Reason:
    if np.isnan(speed_kmh).mean() > 0.5:
        return Reason.ACTIVITY_UNKNOWN
    return Reason.AT_REST if np.nanmedian(speed_kmh) < 1 else Reason.OUT_OF_PROPORTION
