"""The one network shape that every learned stage uses: residual dilated convolutions in 1-D."""

import threading
from collections.abc import Mapping
from functools import cache
from importlib import resources

import numpy as np

# Frames a pass, at most: few enough that every layer's arrays stay in the processor's cache.
_PASS_FRAMES = 4000
_scratch = threading.local()


class DilatedNetwork:
    """A strided stem, residual layers ``x + relu(conv3(x))``, and a linear head.

    Frame ``i`` is centred on samples ``i * stride`` up to ``(i + 1) * stride``. The input is
    taken as zero beyond its ends, so a result never depends on how the signal is cut up.
    `training.dilated` is the trainable twin.

    Parameters
    ----------
    weights
        The arrays ``stride``, ``dilations``, ``stem``, ``stem_bias``, ``layers``, ``layer_biases``,
        ``head`` and ``head_bias``, as `load_weights` returns them.
    """

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        def floats(name: str) -> np.ndarray:
            return np.ascontiguousarray(weights[name], dtype=np.float32)

        self.stride = int(weights["stride"])
        self._dilations = [int(dilation) for dilation in weights["dilations"]]
        self._taps, _, channels = weights["stem"].shape  # taps, inputs, channels
        self._stem = floats("stem").reshape(-1, channels).T
        self._stem_bias = floats("stem_bias")[:, None]
        # One matrix a layer: its three taps side by side, and then its bias.
        layers = zip(floats("layers"), floats("layer_biases"), strict=True)
        self._layers = [np.vstack([*kernel, bias]).T.copy() for kernel, bias in layers]
        self._head, self._head_bias = floats("head"), floats("head_bias")  # channels, outputs
        self.reach_samples = sum(self._dilations) * self.stride + (self._taps - self.stride) // 2

    def __call__(self, signal: np.ndarray) -> np.ndarray:
        """Run the network over a whole signal.

        Parameters
        ----------
        signal
            Samples of shape (n,) or (n, inputs).

        Returns
        -------
        ndarray of shape (frames, outputs)
            One frame for every ``stride`` samples, rounded up.
        """
        signal = signal[:, None] if signal.ndim == 1 else signal
        frames = -(-len(signal) // self.stride)
        reach = self.reach_samples
        padded = np.zeros((frames * self.stride + 2 * reach, signal.shape[1]), np.float32)
        padded[reach : reach + len(signal)] = signal
        outputs = np.empty((frames, self._head.shape[1]), np.float32)
        for first in range(0, frames, _PASS_FRAMES):
            stop = min(first + _PASS_FRAMES, frames)
            part = padded[first * self.stride : stop * self.stride + 2 * reach]
            outputs[first:stop] = self.run_inside(part)
        return outputs

    def run_inside(self, signal: np.ndarray) -> np.ndarray:
        """Run the network without padding the signal.

        Parameters
        ----------
        signal
            Samples of shape (n, inputs).

        Returns
        -------
        ndarray of shape (frames, outputs)
            Only the frames that have ``reach_samples`` of signal on both sides.
        """
        signal, inputs = np.ascontiguousarray(signal, np.float32), signal.shape[1]
        shape = ((len(signal) - self._taps) // self.stride + 1, self._taps * inputs)
        patches = np.ndarray(shape, np.float32, signal, strides=(4 * self.stride * inputs, 4))
        channels, frames = len(self._stem), len(patches)
        # A channel is a row, so that a shift in time is a long contiguous copy.
        zeros, room, taps_room = _scratch_arrays((channels + 1) * frames)
        state = room[: channels * frames].reshape(channels, frames)
        np.matmul(self._stem, np.ascontiguousarray(patches).T, out=state)
        state += self._stem_bias
        np.maximum(state, zeros[: state.size].reshape(state.shape), out=state)
        for layer, step in zip(self._layers, self._dilations, strict=True):
            frames -= 2 * step
            taps = taps_room[: (3 * channels + 1) * frames].reshape(-1, frames)
            for tap, rows in enumerate(taps[:-1].reshape(3, channels, frames)):
                rows[:] = state[:, tap * step : tap * step + frames]
            taps[-1] = 1
            state = np.matmul(layer, taps, out=room[: channels * frames].reshape(channels, frames))
            np.maximum(state, zeros[: state.size].reshape(state.shape), out=state)
            state += taps[channels : 2 * channels]
        return state.T @ self._head + self._head_bias


def _scratch_arrays(size: int) -> list[np.ndarray]:
    """Return this thread's zeros, room for as many values, and room for three times as many.

    Fresh arrays of this size would cost a page fault every 4 kB, on each call. NumPy compares
    with an array of zeros faster than with the number.
    """
    arrays: list[np.ndarray] = getattr(_scratch, "arrays", [])
    if not arrays or len(arrays[0]) < size:
        arrays = _scratch.arrays = [np.zeros(times * size, np.float32) for times in (1, 1, 3)]
    return arrays


def load_weights(name: str) -> dict[str, np.ndarray]:
    """Read one shipped file of weights.

    Parameters
    ----------
    name
        The file's name in ``weights/``, without ``.npz``.

    Returns
    -------
    dict
        The arrays by name.

    Raises
    ------
    FileNotFoundError
        No such weights are shipped.
    """
    path = resources.files("ambeat.networks") / "weights" / f"{name}.npz"
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return dict(arrays)


@cache
def load_network(name: str) -> DilatedNetwork:
    """Build a shipped network on first use.

    Parameters
    ----------
    name
        The name of its weights, as for `load_weights`.

    Returns
    -------
    DilatedNetwork
        The same object on every call with that name.

    Raises
    ------
    FileNotFoundError
        No such weights are shipped.
    """
    return DilatedNetwork(load_weights(name))
