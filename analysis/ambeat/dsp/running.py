"""Statistics over a window that slides along a series."""

import numpy as np

from ambeat.pieces import in_pieces


def windows(values: np.ndarray, before: int, after: int, fill: float) -> np.ndarray:
    """View a series as overlapping windows.

    Parameters
    ----------
    values
        The series, in one dimension.
    before, after
        How many values a window reaches on each side of its own.
    fill
        What stands for the values beyond the ends.

    Returns
    -------
    ndarray
        Row ``i`` is ``values[i - before : i + after + 1]``. The rows share memory.
    """
    padded = np.full(len(values) + before + after, fill, values.dtype)
    padded[before : before + len(values)] = values
    shape = (len(values), before + after + 1)
    return np.ndarray(shape, padded.dtype, padded, strides=padded.strides * 2)


def running_max(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """Take the maximum in a sliding window. On a mask, this widens every run of True.

    Parameters
    ----------
    values
        The series, in one dimension.
    before, after
        How many values a window reaches on each side of its own.

    Returns
    -------
    ndarray
        One maximum for each value.
    """
    width = before + after + 1
    largest = np.concatenate([values[:1].repeat(before), values, values[-1:].repeat(after)])
    covered = 1
    while covered < width:
        step = min(covered, width - covered)
        largest = np.maximum(largest[:-step], largest[step:])
        covered += step
    return largest


def running_mean(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """Take the mean in a sliding window, with the end values repeated beyond the ends.

    Parameters
    ----------
    values
        A series of floats, not empty.
    before, after
        How many values a window reaches on each side of its own.

    Returns
    -------
    ndarray
        One mean for each value.
    """
    width = before + after + 1
    padded = np.concatenate([values[:1].repeat(before), values, values[-1:].repeat(after)])
    return np.convolve(padded, np.full(width, 1 / width, values.dtype), "valid")


def running_quantile(values: np.ndarray, before: int, after: int, share: float) -> np.ndarray:
    """Take a quantile in a sliding window, ignoring NaN and without interpolating.

    Parameters
    ----------
    values
        A series of floats.
    before, after
        How many values a window reaches on each side of its own.
    share
        The quantile, from 0 to 1.

    Returns
    -------
    ndarray
        One quantile for each value, or NaN where the window holds no number.
    """
    known = np.pad(~np.isnan(values), (before + 1, after)).cumsum(dtype=np.int32)

    def quantiles(rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
        place = np.rint(share * np.maximum(counts - 1, 0)).astype(int)
        return np.sort(rows, axis=1)[np.arange(len(rows)), place]

    counts = known[before + after + 1 :] - known[: len(values)]
    return in_pieces(quantiles, windows(values, before, after, np.nan), counts)
