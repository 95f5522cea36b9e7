"""The default delineator: a small network reads each beat beside its template.

For every mark it gives a probability over time. The mark is that distribution's centre, and is
withheld when the distribution is broad or the wave is judged absent.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.dsp.chances import softmax
from ambeat.networks.dilated import load_weights
from ambeat.waves.marks import MARKS, P_WAVE, QRS_OFF, QRS_ON, T_WAVE
from ambeat.waves.windows import GRID_S, BeatWindows, qrs_height, without_trend

Weights = Mapping[str, np.ndarray]

_BATCH = 48
# The widest standard deviation at which each mark is still given.
_WIDEST_S = np.array([0.05, 0.042, 0.05, 0.04, 0.04, 0.07, 0.058, 0.065])
_WIDE_QRS_S, _FAST_RR_S = 0.12, 0.45


@cache
def shipped_weights() -> Weights:
    return load_weights("waves")


def find_marks_by_network(windows: BeatWindows) -> np.ndarray:
    """Return each mark's offset from its beat in seconds, of shape (beats, marks)."""
    offsets_s, spread_s, presence = read_windows(windows, shipped_weights())
    # In a fast run of wide beats a P wave cannot be told from the T wave, and a wrong one would
    # make ventricular tachycardia look supraventricular.
    is_wide = offsets_s[:, QRS_OFF] - offsets_s[:, QRS_ON] > _WIDE_QRS_S
    offsets_s[is_wide & (windows.rr_before_s < _FAST_RR_S), P_WAVE] = np.nan
    offsets_s[spread_s > _WIDEST_S] = np.nan
    offsets_s[presence[:, 0] < 0, P_WAVE] = np.nan
    offsets_s[presence[:, 1] < 0, T_WAVE] = np.nan
    offsets_s[qrs_height(windows.beats) == 0] = np.nan
    return offsets_s


def read_windows(
    windows: BeatWindows, weights: Weights
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each mark's centre and spread, and the log odds that P and T are present."""
    inputs = network_inputs(windows)
    inverted = inputs * np.array([-1, -1, -1, -1, 1, 1, 1, 1], np.float32)
    batches = [slice(first, first + _BATCH) for first in range(0, len(inputs), _BATCH)]
    # Averaging over both signs makes the result exactly the same for an inverted lead.
    outputs = np.concatenate(
        [(_run(inputs[batch], weights) + _run(inverted[batch], weights)) / 2 for batch in batches]
    )
    logits, presence = split_outputs(outputs)
    chance = softmax(logits, axis=1).transpose(0, 2, 1)
    centre_s = chance @ GRID_S
    spread_s = np.sqrt((chance @ GRID_S**2 - centre_s**2).clip(0))
    return centre_s, spread_s, presence


def network_inputs(windows: BeatWindows) -> np.ndarray:
    """Return an array of shape (beats, samples, 8): four signal channels, then four of timing."""
    height = qrs_height(windows.templates)[:, None] + np.finfo(float).tiny
    templates = windows.templates - np.median(windows.templates, axis=1, keepdims=True)
    beats = templates + without_trend(windows.beats - windows.templates)
    inputs = np.empty((*beats.shape, 8), np.float32)
    for first, rows in ((0, beats), (2, templates)):
        level = (rows / height).clip(-30, 30).astype(np.float32)
        inputs[..., first] = np.arcsinh(8 * level)
        inputs[..., first + 1] = np.arcsinh(60 * np.gradient(level, axis=1))
    inputs[..., 4] = np.arcsinh(GRID_S / 0.15)
    inputs[..., 5] = np.clip((GRID_S + windows.rr_before_s[:, None]) / 0.3, -1, 2) - 1
    inputs[..., 6] = np.clip((windows.rr_after_s[:, None] - GRID_S) / 0.3, -1, 2) - 1
    inputs[..., 7] = np.minimum(windows.irregularity, 0.25)[:, None] * 8 - 0.5
    return inputs


def split_outputs(outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split the frames' outputs into logits per sample and mark, and two logits of presence."""
    logits = outputs[..., 2:].reshape(len(outputs), len(GRID_S), len(MARKS))
    return logits, outputs[..., :2].mean(1)


def _run(inputs: np.ndarray, weights: Weights) -> np.ndarray:
    """Run `DilatedNetwork`'s layers on short rows, each layer padded with zeros as in training."""
    stride, (taps, _, channels) = int(weights["stride"]), weights["stem"].shape
    edge = (taps - stride) // 2
    padded = np.pad(inputs, [(0, 0), (edge, edge), (0, 0)])
    # Frames come first, so that a shift in time is a contiguous slice of the whole batch.
    patches = sliding_window_view(padded, taps, axis=1)[:, ::stride].transpose(1, 0, 3, 2)
    frames, rows = patches.shape[:2]
    state = patches.reshape(frames * rows, -1) @ weights["stem"].reshape(-1, channels)
    state = np.maximum(state + weights["stem_bias"], 0)
    layers = zip(weights["layers"], weights["layer_biases"], weights["dilations"], strict=True)
    for kernel, bias, dilation in layers:
        shift = dilation * rows
        change = state @ kernel[1] + bias
        change[shift:] += state[:-shift] @ kernel[0]
        change[:-shift] += state[shift:] @ kernel[2]
        state += np.maximum(change, 0, out=change)
    outputs = state @ weights["head"] + weights["head_bias"]
    return outputs.reshape(frames, rows, -1).transpose(1, 0, 2)
