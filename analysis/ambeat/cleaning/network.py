"""A small network that estimates the artifact, which the caller then subtracts from the ECG.

It sees 2 s each way, with no template and no beat times. A gate lets it answer "no artifact"
exactly, so a clean stretch passes through unchanged.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ambeat.dsp.chances import expit
from ambeat.dsp.conditioning import by_ratio, near_rate
from ambeat.networks.dilated import load_network

RATE_HZ = 128.0
_SCALE_PIECE = 256
# 15 pieces of 2 s: a pause of 10 s, or noise in half of them, does not move the median far.
_SCALE_REACH_PIECES = 7
_INPUT_LIMIT = 24.0


def estimate_artifact(steady_mv: np.ndarray, fs_hz: float) -> np.ndarray:
    """Return the artifact in a signal that has no gaps and no drift."""
    working_mv, ratio = near_rate(steady_mv, fs_hz, RATE_HZ)
    scale_mv = qrs_scale(working_mv)
    if scale_mv is None:
        return np.zeros_like(steady_mv)
    scaled = working_mv / scale_mv
    # Averaging over both signs makes the result exactly the same for an inverted lead.
    artifact = (_artifact(scaled) - _artifact(-scaled)) / 2
    return by_ratio(artifact * scale_mv, 1 / ratio)[: len(steady_mv)]


def steepest_steps(samples: np.ndarray) -> np.ndarray:
    """Return the largest change over two samples in each 2 s piece of the last axis."""
    steps = np.abs(samples[..., 2:] - samples[..., :-2])
    return np.maximum.reduceat(steps, np.arange(0, steps.shape[-1], _SCALE_PIECE), axis=-1)


def qrs_scale(samples: np.ndarray) -> np.ndarray | None:
    """Return for each sample the steepest step of a typical beat nearby, or None if all is flat."""
    if len(samples) < 3:
        return None
    steepest = steepest_steps(samples)
    # Flat stretches and bridged gaps hold rounding error at most, and say nothing of the scale.
    live = np.flatnonzero(steepest > 1e-4 * steepest.max())
    if not len(live):
        return None
    padded = np.pad(steepest[live], _SCALE_REACH_PIECES, mode="symmetric")
    typical = np.median(sliding_window_view(padded, 2 * _SCALE_REACH_PIECES + 1), axis=1)
    return np.interp(np.arange(len(samples)), (live + 0.5) * _SCALE_PIECE, typical)


def network_inputs(scaled: np.ndarray) -> np.ndarray:
    """Return three inputs a sample: the level, and level and slope with small values magnified."""
    level = scaled.astype(np.float32)
    slope = np.diff(level, prepend=level[..., :1])
    limited = level.clip(-_INPUT_LIMIT, _INPUT_LIMIT)
    return np.stack([limited, np.arcsinh(4 * limited) / 2, np.arcsinh(12 * slope) / 2], axis=-1)


def _artifact(scaled: np.ndarray) -> np.ndarray:
    outputs = load_network("cleaning")(network_inputs(scaled))
    value, gate = outputs.reshape(-1, 2)[: len(scaled)].T
    return value * expit(gate)
