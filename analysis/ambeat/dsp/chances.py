"""Between log odds and chances, as in `scipy.special`, which is slow to load."""

import numpy as np
from numpy.typing import ArrayLike


def expit(log_odds: ArrayLike) -> np.ndarray:
    """Turn log odds into chances.

    Parameters
    ----------
    log_odds
        Of any shape.

    Returns
    -------
    ndarray
        Chances from 0 to 1.
    """
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(np.negative(log_odds)))


def logit(chance: ArrayLike) -> np.ndarray:
    """Turn chances into log odds.

    Parameters
    ----------
    chance
        From 0 to 1, of any shape.

    Returns
    -------
    ndarray
        The log odds, which are infinite for 0 and 1.
    """
    with np.errstate(divide="ignore"):
        return np.log(np.divide(chance, np.subtract(1, chance)))


def softmax(scores: np.ndarray, axis: int = 1) -> np.ndarray:
    """Turn the scores of exclusive classes into their chances.

    Parameters
    ----------
    scores, axis
        The scores, with the classes along this axis.

    Returns
    -------
    ndarray
        Chances that add up to 1 along it.
    """
    weights = np.exp(scores - scores.max(axis=axis, keepdims=True))
    return weights / weights.sum(axis=axis, keepdims=True)
