"""Averages over the beats around each beat: all of them, or those that look like it."""

import numpy as np

REACH_S = 16.0
_BLOCK = 24


class Nearby:
    """The beats within ``reach_s`` of each beat, itself included."""

    def __init__(self, beat_s: np.ndarray, reach_s: float = REACH_S) -> None:
        self.first = np.searchsorted(beat_s, beat_s - reach_s)
        self.stop = np.searchsorted(beat_s, beat_s + reach_s, side="right")

    def mean(self, values: np.ndarray, weight: np.ndarray | None = None) -> np.ndarray:
        """Average rows of shape (beats, columns). A weight must be positive."""
        running = np.zeros((len(values) + 1, values.shape[1] + 1))
        running[1:, -1] = 1 if weight is None else weight
        running[1:, :-1] = values if weight is None else values * weight[:, None]
        np.cumsum(running, axis=0, out=running)
        total = running.take(self.stop, axis=0)
        total -= running.take(self.first, axis=0)
        total = total.astype(np.float32)
        return total[:, :-1] / total[:, -1:]


class LookAlikes:
    """How much each of the 24 beats on either side resembles a beat, from 0 to 1.

    ``tolerance`` is the `distance` at which the resemblance has fallen to a quarter.
    """

    def __init__(self, shapes: np.ndarray, nearby: Nearby, tolerance: np.ndarray) -> None:
        self._beats = len(shapes)
        energy = np.einsum("ij,ij->i", shapes, shapes)[:, None] + np.float32(1e-9)
        # One product per block of beats gives every pair within reach, in linear time.
        apart = np.matmul(self._blocks(-2 * shapes), self._spans(shapes).transpose(0, 2, 1))
        apart /= self._blocks(energy, 1) + self._spans(energy, 1).transpose(0, 2, 1)
        apart += 1
        apart /= self._blocks(tolerance[:, None], 1)
        apart *= apart
        apart += 1
        apart *= apart
        index = np.arange(self._beats, dtype=np.float32)[:, None]
        first = np.maximum(nearby.first[:, None], index - _BLOCK).astype(np.float32)
        stop = np.minimum(nearby.stop[:, None], index + _BLOCK + 1).astype(np.float32)
        others = self._spans(index, -1).transpose(0, 2, 1)
        in_reach = (others >= self._blocks(first)) & (others < self._blocks(stop))
        self._resemblance = np.divide(in_reach, apart, out=apart)
        self.count = self._sum(np.ones((self._beats, 1), np.float32))
        self.share = self.count / (stop - first)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average rows of shape (beats, columns) over each beat and its look-alikes."""
        return self._sum(values) / self.count

    def _sum(self, values: np.ndarray) -> np.ndarray:
        total = np.matmul(self._resemblance, self._spans(values))
        return total.reshape(-1, values.shape[1])[: self._beats]

    def _padded(self, values: np.ndarray, fill: float) -> np.ndarray:
        blocks = -(-self._beats // _BLOCK)
        padded = np.full(((blocks + 2) * _BLOCK, values.shape[1]), fill, np.float32)
        padded[_BLOCK : _BLOCK + self._beats] = values
        return padded

    def _blocks(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        return self._padded(values, fill)[_BLOCK:-_BLOCK].reshape(-1, _BLOCK, values.shape[1])

    def _spans(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        """Return each block with the blocks before and after it."""
        padded = self._padded(values, fill)
        shape = (len(padded) // _BLOCK - 2, 3 * _BLOCK, values.shape[1])
        strides = (_BLOCK * padded.strides[0], *padded.strides)
        return np.ndarray(shape, padded.dtype, padded, strides=strides)


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)


def distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Compare rows: 0 when equal, 1 when unrelated and 2 when opposite."""
    change = first - second
    return dot(change, change) / (dot(first, first) + dot(second, second) + np.float32(1e-9))


def correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return dot(first, second) / np.sqrt(dot(first, first) * dot(second, second) + np.float32(1e-12))


def lagged(values: np.ndarray, beats: int) -> np.ndarray:
    """Return each row from that many beats before, or after if negative, held at the ends."""
    return values.take(np.arange(-beats, len(values) - beats), axis=0, mode="clip")


def soft_log(values: np.ndarray, floor: float) -> np.ndarray:
    return np.log(values + np.float32(floor))
