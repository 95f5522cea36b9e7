"""Cubic interpolation, as by `scipy.interpolate.CubicSpline` but with NumPy alone."""

import numpy as np

# The coupling between equations starts under a half, and is squared by each pass.
_PASSES = 6


def cubic_spline(at: np.ndarray, knots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolate by a not-a-knot cubic spline.

    Parameters
    ----------
    at
        Where to interpolate, of any shape.
    knots, values
        At least four rising positions, and the value at each.

    Returns
    -------
    ndarray
        The spline's values, in the shape of ``at``.
    """
    width = np.diff(knots)
    secant = np.diff(values) / width
    slope = _slopes(width, secant)
    bend = (slope[:-1] + slope[1:] - 2 * secant) / width
    cubic, square = bend / width, (secant - slope[:-1]) / width - bend
    piece = np.searchsorted(knots[1:-1], at, "right")
    past = at - knots[piece]
    return ((cubic[piece] * past + square[piece]) * past + slope[piece]) * past + values[piece]


def _slopes(width: np.ndarray, secant: np.ndarray) -> np.ndarray:
    before, after = width[:-1], width[1:]
    own, target = 2 * (before + after), 3 * (after * secant[:-1] + before * secant[1:])
    # Each end's equation shares two unknowns with its neighbour's, and is taken out of it.
    ends = []
    for outer, inner in ((0, 1), (-1, -2)):
        both = width[outer] + width[inner]
        near = (width[outer] + 2 * both) * width[inner] * secant[outer]
        given = (near + width[outer] ** 2 * secant[inner]) / both
        own[outer] -= both
        target[outer] -= given
        ends.append((given / width[inner], both / width[inner]))
    slope = _solve(after / own, before / own, target / own)
    first, last = (
        base - share * slope[at] for (base, share), at in zip(ends, (0, -1), strict=True)
    )
    return np.concatenate([[first], slope, [last]])


def _solve(lower: np.ndarray, upper: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve a tridiagonal system whose diagonal is 1 and dominant, by cyclic reduction."""
    for step in 2 ** np.arange(_PASSES):
        own, reduced = np.ones(len(target)), target.copy()
        own[step:] -= lower[step:] * upper[:-step]
        own[:-step] -= upper[:-step] * lower[step:]
        reduced[step:] -= lower[step:] * target[:-step]
        reduced[:-step] -= upper[:-step] * target[step:]
        lower[step:], upper[:-step] = -lower[step:] * lower[:-step], -upper[:-step] * upper[step:]
        lower, upper, target = lower / own, upper / own, reduced / own
    return target
