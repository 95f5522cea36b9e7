"""The unit of signal that the recorder hands to the store."""

from dataclasses import dataclass

import numpy as np

from ambeat_mobile.belts.driver import Stream


@dataclass(frozen=True, eq=False)
class Piece:
    """A frame's new samples. It follows the last piece without a gap if the times meet exactly."""

    stream: Stream
    start_ns: int
    end_ns: int
    scale: float
    counts: np.ndarray
