"""Statistics over a window that slides along a series."""

import numpy as np


def windows(values: np.ndarray, before: int, after: int, fill: float) -> np.ndarray:
    """Return a view in which row ``i`` is ``values[i - before : i + after + 1]``."""
    padded = np.full(len(values) + before + after, fill, values.dtype)
    padded[before : before + len(values)] = values
    shape = (len(values), before + after + 1)
    return np.ndarray(shape, padded.dtype, padded, strides=padded.strides * 2)


def running_max(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """Return the largest value in each window. For a mask, that widens every run of True."""
    width = before + after + 1
    largest = np.concatenate([values[:1].repeat(before), values, values[-1:].repeat(after)])
    covered = 1
    while covered < width:
        step = min(covered, width - covered)
        largest = np.maximum(largest[:-step], largest[step:])
        covered += step
    return largest


def running_mean(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """Return the mean of each window, with the end values repeated beyond the ends."""
    width = before + after + 1
    padded = np.concatenate([values[:1].repeat(before), values, values[-1:].repeat(after)])
    return np.convolve(padded, np.full(width, 1 / width, values.dtype), "valid")


def running_quantile(values: np.ndarray, before: int, after: int, share: float) -> np.ndarray:
    """Return a quantile of each window's numbers, or NaN where it holds none."""
    ordered = np.sort(windows(values, before, after, np.nan), axis=1)
    known = np.concatenate([[0], np.cumsum(~np.isnan(values))])
    rows = np.arange(len(values))
    counts = known[np.minimum(rows + after + 1, len(values))] - known[np.maximum(rows - before, 0)]
    return ordered[rows, np.rint(share * np.maximum(counts - 1, 0)).astype(int)]
