"""The atrial track: a network that marks every P wave, whether or not a QRS complex follows it."""

from dataclasses import dataclass

import numpy as np

from ambeat.dsp.chances import expit
from ambeat.dsp.filters import leaky_sum
from ambeat.networks.dilated import DilatedNetwork
from ambeat.rhythm.features.morphology import BeatContext

INPUTS = 4
FRAME_SAMPLES = 4
# What the network says of each frame: the log odds of a P wave within 40 ms, its offset in frames,
# the log odds that it is blocked and that it is ectopic, and then a logit for each `BeatRhythm`.
P_WAVE, OFFSET, BLOCKED, ECTOPIC, RHYTHMS = range(5)
_LEAST_LOG_ODDS = -2.0
_LEAST_APART_S = 0.14
_HIGH_PASS_HZ, _SLOPE_GAIN = 1.0, 40
# The heights, as shares of the QRS complex, at which a P wave starts to show and is plain.
_VISIBLE_SHARES, _P_REACH = (0.008, 0.02), 4
# The part of a beat that is compared with its look-alikes: from the end of the QRS to past the T.
_FIRST_SAMPLE, _TAIL_SAMPLES, _NEXT_QRS_SAMPLES = 4, 34, 5


@dataclass(frozen=True, eq=False)
class AtrialTrack:
    """Each possible P wave, with its chances, and all that the network said of each frame.

    Attributes
    ----------
    time_s
        The peak of each wave.
    chance, blocked_chance, ectopic_chance
        That it is a P wave; and if so, that no beat follows from it, and that it is not sinus.
    outputs, frame_s
        One row for each frame, and the time from one frame to the next.
    slopes
        The slope that the network saw at each sample.
    """

    time_s: np.ndarray
    chance: np.ndarray
    blocked_chance: np.ndarray
    ectopic_chance: np.ndarray
    outputs: np.ndarray
    frame_s: float
    slopes: np.ndarray


def track_inputs(slopes: np.ndarray, rate_hz: float, context: BeatContext) -> np.ndarray:
    """Return, for each sample of `wave_slopes`, what the network sees.

    That is the level and the slope, in units of the nearby QRS height; the slope less that of like
    beats, which uncovers a P wave inside a T wave; and a mark at each beat.
    """
    position, index = context.beat_s * rate_hz, np.arange(len(slopes))
    waveforms = context.waveforms
    sign = -1 if waveforms.polarity.sum() < 0 else 1
    slopes = slopes * np.interp(index, position, sign / waveforms.unit_mv).astype(np.float32)
    np.clip(slopes, -4, 4, out=slopes)
    pole = np.float32(np.exp(-2 * np.pi * _HIGH_PASS_HZ / rate_hz))
    inputs = np.zeros((INPUTS, len(slopes)), np.float32)
    inputs[0] = 12 * leaky_sum(slopes, float(pole))
    inputs[1] = _SLOPE_GAIN * slopes
    inputs[2] = _SLOPE_GAIN * _unlike_neighbours(slopes, position, context)
    inputs[:3] /= np.sqrt(1 + np.abs(inputs[:3]))
    whole = np.minimum(position.astype(np.intp), len(slopes) - 2)
    inputs[3, whole], inputs[3, whole + 1] = 4 * (1 - position + whole), 4 * (position - whole)
    return inputs.T


def read_track(network: DilatedNetwork, inputs: np.ndarray, rate_hz: float) -> AtrialTrack:
    """Run the network on the result of `track_inputs`, and pick the waves from its frames."""
    outputs, frame_s = network(inputs), FRAME_SAMPLES / rate_hz
    odds = np.concatenate([[-np.inf], outputs[:, P_WAVE], [-np.inf]])
    here = odds[1:-1]
    peaks = np.flatnonzero((here > _LEAST_LOG_ODDS) & (here > odds[:-2]) & (here >= odds[2:]))
    centre = peaks + np.clip(outputs[peaks, OFFSET], -1, 1)
    time_s = (FRAME_SAMPLES * centre + (FRAME_SAMPLES - 1) / 2) / rate_hz
    is_close, is_rising = np.diff(time_s) < _LEAST_APART_S, np.diff(here[peaks]) > 0
    is_echo = np.zeros(len(peaks), bool)
    is_echo[:-1] |= is_close & is_rising
    is_echo[1:] |= is_close & ~is_rising
    chance, blocked, ectopic = expit(outputs[peaks[~is_echo]][:, [P_WAVE, BLOCKED, ECTOPIC]]).T
    return AtrialTrack(time_s[~is_echo], chance, blocked, ectopic, outputs, frame_s, inputs[:, 1])


def visibility(track: AtrialTrack, context: BeatContext, p_s: np.ndarray) -> np.ndarray:
    """Say from 0 to 1 whether a wave can be seen at one time before each beat.

    Where a lead shows no P wave the network still expects one, so its chance cannot tell.
    """
    centre = np.rint(p_s * FRAME_SAMPLES / track.frame_s).astype(np.intp)
    rows = track.slopes.take(centre[:, None] + np.arange(-_P_REACH, _P_REACH + 1), mode="clip")
    rows = context.close.mean(rows.astype(np.float32))
    levels = np.cumsum(rows - rows.mean(axis=1, keepdims=True), axis=1) / _SLOPE_GAIN
    return np.interp(np.ptp(levels, axis=1), _VISIBLE_SHARES, (0, 1))


def _unlike_neighbours(
    slopes: np.ndarray, position: np.ndarray, context: BeatContext
) -> np.ndarray:
    padded = np.append(slopes, np.zeros(_FIRST_SAMPLE + _TAIL_SAMPLES + 2, np.float32))
    whole = np.minimum(position.astype(np.intp), len(slopes) - 1)
    fraction = (position - whole).astype(np.float32)[:, None]
    index = whole[:, None] + _FIRST_SAMPLE + np.arange(_TAIL_SAMPLES + 1)
    rows = padded[index]
    in_step = rows[:, :-1] + fraction * np.diff(rows, axis=1)
    # Where the next beat cuts a row short, only the beats that have room set the standard.
    room = np.diff(whole, append=len(padded))[:, None] - _NEXT_QRS_SAMPLES
    has_room = (_FIRST_SAMPLE + np.arange(_TAIL_SAMPLES) < room).astype(np.float32)
    means = context.alike.mean(np.hstack([in_step * has_room, has_room]))
    usual = means[:, :_TAIL_SAMPLES] / (means[:, _TAIL_SAMPLES:] + np.float32(1e-3))
    rest = rows[:, 1:-1] - usual[:, 1:] + fraction * np.diff(usual, axis=1)
    kept = has_room[:, 1:] > 0
    unlike = np.zeros_like(padded)
    unlike[index[:, 1:-1][kept]] = rest[kept]
    return unlike[: len(slopes)]
