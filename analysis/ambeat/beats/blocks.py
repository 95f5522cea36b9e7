"""Cutting a long signal into blocks whose joins leave no trace."""

from collections.abc import Iterator
from dataclasses import dataclass

from ambeat.beats.features import GRID_ROWS
from ambeat.dsp.band import row_length

# In steps of the features' grid, about 1 s each. The margins cover all that a beat depends on.
STEPS_BEFORE = 44
_STEPS_AFTER = 8
_BLOCK_STEPS = 1500


@dataclass(frozen=True)
class Block:
    """``samples`` are to be read, to find what lies from ``start_s`` up to ``end_s``."""

    samples: slice
    offset_s: float
    start_s: float
    end_s: float


def grid_step(fs_hz: float) -> int:
    return GRID_ROWS * row_length(fs_hz)


def blocks(sample_count: int, fs_hz: float) -> Iterator[Block]:
    step = grid_step(fs_hz)
    for start in range(0, sample_count, _BLOCK_STEPS * step):
        stop = min(start + _BLOCK_STEPS * step, sample_count)
        first = max(start - STEPS_BEFORE * step, 0)
        samples = slice(first, stop + _STEPS_AFTER * step)
        yield Block(samples, first / fs_hz, start / fs_hz, stop / fs_hz)
