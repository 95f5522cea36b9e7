"""A second look at the raw waveform, wherever the beats alone could hide or imitate an emergency.

Fibrillation has no beats to judge, artifact has false ones, and P waves can pass for beats. This
network needs none: it says what the ventricles are doing from the 9 s of signal around each moment.
"""

from dataclasses import dataclass

import numpy as np

from ambeat.beats.features import FRAME_SAMPLES
from ambeat.dsp.band import ROW_SAMPLES
from ambeat.dsp.chances import softmax
from ambeat.dsp.running import running_max, running_mean, running_quantile
from ambeat.networks.dilated import DilatedNetwork
from ambeat.quality import EPOCH_S, Cause, Grade, Survey
from ambeat.rhythm.description import Ventricles

INPUTS = FRAME_SAMPLES + 4
STRIDE = 2
STEP_SAMPLES = STRIDE * FRAME_SAMPLES
"""The samples of the QRS band that get one verdict: about an eighth of a second."""

_NEAR_ROWS, _USUAL_EVERY_ROWS, _USUAL_REACH = 6, 4, (36, 8)
_WIDE_MS, _SURE = 135.0, 0.9
_RACING_RR_S, _FAST_RR_S, _LONG_RR_S = 0.4, 0.65, 1.9
_TINY = np.float32(1e-30)


def look_inputs(
    band: np.ndarray, slopes: np.ndarray, rate_hz: float, beat_s: np.ndarray, sureness: np.ndarray
) -> np.ndarray:
    """Return a row for each frame of the QRS band, given the `wave_slopes` and the beats.

    It holds the frame's samples and two slower slopes, over the level of the nearest 3 s; that
    level against the usual one; and the detector's chance of a beat there.
    """
    level = np.sqrt(
        running_mean(np.einsum("ij,ij->i", band, band) / ROW_SAMPLES, *[_NEAR_ROWS] * 2)
    )
    sampled = level[::_USUAL_EVERY_ROWS]
    usual = running_quantile(np.where(sampled > 0, sampled, np.nan), *_USUAL_REACH, 0.7)
    usual = np.nan_to_num(usual).repeat(_USUAL_EVERY_ROWS)[: len(level)]
    gain = (1 / np.maximum(level, 0.03 * usual + _TINY))[:, None].astype(np.float32)
    slow = slopes.reshape(len(band), -1, 2).sum(axis=2)
    scaled = np.hstack([(part * gain).reshape(len(band) * 4, -1) for part in (band, slow)])
    np.clip(scaled, -50, 50, out=scaled)
    scaled /= np.sqrt(1 + np.abs(scaled))
    samples = scaled[:, :FRAME_SAMPLES]
    inputs = np.zeros((len(scaled), INPUTS), np.float32)
    inputs[:, :-2] = -scaled if np.einsum("ij,ij,ij->", samples, samples, samples) < 0 else scaled
    inputs[:, -2] = np.clip(np.log(level + _TINY) - np.log(usual + _TINY), -4, 3).repeat(4)
    frame = np.minimum(beat_s * rate_hz / FRAME_SAMPLES, len(inputs) - 1).astype(np.intp)
    inputs[frame, -1] = 4 * sureness - 1
    return inputs


@dataclass(frozen=True, eq=False)
class Look:
    """The chance of each `Ventricles`, added up from the start over steps of ``step_s``."""

    totals: np.ndarray
    step_s: float

    def mean(self, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
        """Return the mean chances over each stretch of time."""
        last = len(self.totals) - 2
        first = np.clip(np.rint(start_s / self.step_s), 0, last).astype(np.intp)
        stop = np.clip(np.rint(end_s / self.step_s), first + 1, last + 1).astype(np.intp)
        return (self.totals[stop] - self.totals[first]) / (stop - first)[:, None]


def take_second_look(
    network: DilatedNetwork,
    band: np.ndarray,
    slopes: np.ndarray,
    rate_hz: float,
    survey: Survey,
    width_ms: np.ndarray,
) -> Look:
    """Look again at all but clean signal with narrow, unhurried beats, which is surely beating."""
    step_s, steps = STEP_SAMPLES / rate_hz, band.size // STEP_SAMPLES
    wanted = _suspect_steps(survey, width_ms, (np.arange(steps) + 0.5) * step_s)
    chance = np.zeros((steps + 1, len(Ventricles)))
    chance[1:, Ventricles.BEATING] = 1
    if wanted.any():
        inputs = look_inputs(band, slopes, rate_hz, survey.beat_s, survey.beat_confidence)
        reach = -(-network.reach_samples // STRIDE)
        needed = np.flatnonzero(running_max(wanted, reach, reach))
        logits = network(inputs.reshape(-1, STRIDE, INPUTS)[needed].reshape(-1, INPUTS))
        chance[1:][wanted] = softmax(logits[wanted[needed]], axis=1)
    return Look(np.cumsum(chance, axis=0), step_s)


def _suspect_steps(survey: Survey, width_ms: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    beat_s, quality = survey.beat_s, survey.quality
    # Interval i ends at beat i, and the last runs to the end.
    rr_s = np.diff(beat_s, prepend=-0.5, append=max(time_s[-1], beat_s.max(initial=0)) + 0.5)
    is_odd = np.append((width_ms >= _WIDE_MS) | (survey.beat_confidence < _SURE), False)
    is_fast = (rr_s < _FAST_RR_S) & running_max(is_odd | (rr_s < _RACING_RR_S), 1, 1)
    in_a_row = [running_mean(each.astype(np.float32), 1, 0) > 0.9 for each in (is_fast, is_odd)]
    is_suspect = (rr_s > _LONG_RR_S) | running_max(in_a_row[0] | in_a_row[1], 1, 2)
    epoch = np.minimum(time_s // EPOCH_S, len(quality.grade) - 1).astype(np.intp)
    is_poor = (quality.grade != Grade.GOOD) & (quality.cause != Cause.GAP)
    return is_suspect[np.searchsorted(beat_s, time_s)] | is_poor[epoch]
