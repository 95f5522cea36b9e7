"""Work on a long array a piece at a time, since each copy of a month's beats takes 25 MB."""

from collections.abc import Callable

import numpy as np

_ROWS = 1 << 16


def in_pieces(function: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """Return ``function(*arrays)``, for a function that treats each row by itself.

    Parameters
    ----------
    function
        It returns one row for each row that it is given.
    *arrays
        Of one length. Anything else, such as a number, is passed on whole.

    Returns
    -------
    ndarray
        The same result, for which only one piece's temporary arrays existed at a time.
    """
    shapes = {np.shape(each)[:1] for each in arrays}
    if len(shapes) > 1 or max(shapes) <= (_ROWS,):
        return function(*arrays)
    first = function(*(each[:_ROWS] for each in arrays))
    whole = np.empty((len(arrays[0]), *first.shape[1:]), first.dtype)
    whole[:_ROWS] = first
    for row in range(_ROWS, len(whole), _ROWS):
        whole[row : row + _ROWS] = function(*(each[row : row + _ROWS] for each in arrays))
    return whole
