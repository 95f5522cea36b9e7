"""Upright or lying, from the direction of gravity."""

from enum import IntEnum

import numpy as np

_LYING_BEYOND = np.cos(np.radians(55))
_BELT_AXIS_WITHIN = np.cos(np.radians(50))


class Posture(IntEnum):
    UNKNOWN = 0
    UPRIGHT = 1
    LYING = 2


def find_posture(gravity_g: np.ndarray, is_walking: np.ndarray) -> np.ndarray:
    """Return a `Posture` for each window's mean acceleration.

    The x axis of a chest belt runs along the spine, either way up. A sensor worn otherwise shows
    itself when its wearer walks: gravity's direction in the latest walk is then taken as upright.
    """
    direction = gravity_g / np.maximum(np.linalg.norm(gravity_g, axis=1, keepdims=True), 1e-9)
    upright = np.array([[1.0, 0.0, 0.0]])
    walks = np.flatnonzero(is_walking)
    if len(walks):
        latest = np.maximum(np.cumsum(is_walking) - 1, 0)
        walked = direction[walks[latest]]
        upright = np.where(np.abs(walked[:, :1]) > _BELT_AXIS_WITHIN, upright, walked)
    alignment = np.abs((direction * upright).sum(axis=1))
    posture = np.where(alignment < _LYING_BEYOND, Posture.LYING, Posture.UPRIGHT)
    return np.where(np.isnan(alignment), Posture.UNKNOWN, posture).astype(np.int8)
