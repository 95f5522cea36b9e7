"""Results that need no signal to be read: a block in a break, and part of an analysis."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ambeat.columns import CELL_S
from ambeat.findings import GAP
from ambeat.pipeline.blocks import BLOCK_S, analyze_block
from ambeat.pipeline.episodes import Episodes
from ambeat.pipeline.results import Analysis, BlockResult
from ambeat.recording import Recording
from ambeat.source import RecordingSource, SignalSource, moment_at

_BLANK_FS_HZ = 100


def blank_block(source: SignalSource, index: int) -> BlockResult:
    """Give what `analyze_block` gives for a whole block with no sample in it or in its margins.

    Parameters
    ----------
    source
        The whole recording. It is not read.
    index
        The block's position, which is not the last.

    Returns
    -------
    BlockResult
        One gap.
    """
    first, start_s = _first_blank_block(), index * BLOCK_S
    return replace(
        first,
        index=index,
        start_s=start_s,
        end_s=start_s + BLOCK_S,
        fs_hz=source.fs_hz,
        start=source.start,
        calibrated=source.calibrated,
        description=first.description.shifted(start_s),
        minutes=replace(first.minutes, start_s=first.minutes.start_s + start_s),
        gaps=Episodes.of_bounds(start_s, start_s + BLOCK_S, GAP),
    )


def excerpt(analysis: Analysis, start_s: float, end_s: float) -> Analysis:
    """Cut a stretch out of an analysis, as if it were a recording of its own.

    Parameters
    ----------
    analysis
        Of a whole recording, corrected or not.
    start_s, end_s
        The stretch, which begins inside the analysis.

    Returns
    -------
    Analysis
        Timed from ``start_s``. Beats and episodes keep their exact moments. What is measured every
        2 s moves by up to 1 s, onto the stretch's own grid.
    """
    duration_s = min(end_s, analysis.end_s) - start_s
    cells = analysis.cell_at(start_s + np.arange(0, duration_s, CELL_S) + CELL_S / 2)
    epochs = {
        name: values if name.startswith("beat") else values[cells]
        for name, values in analysis.description.to_arrays().items()
    }
    epochs["epoch_s"] = epochs["epoch_s"] + (np.arange(len(cells)) - cells) * CELL_S
    beats = analysis.beats.between(start_s, start_s + duration_s)
    episodes = analysis.all_episodes.within(start_s, start_s + duration_s)
    minute_s = analysis.minutes.start_s - start_s
    minutes = replace(analysis.minutes, start_s=minute_s)
    return replace(
        analysis,
        start_s=0.0,
        end_s=duration_s,
        start=analysis.start and moment_at(analysis.start, start_s),
        timeline=analysis.timeline.rows(cells),
        minutes=minutes.rows((minute_s >= 0) & (minute_s < duration_s)),
        description=analysis.description.from_arrays(epochs),
        beats=replace(beats, time_s=beats.time_s - start_s),
        notes=tuple(
            note._replace(start_s=note.start_s - start_s, end_s=note.end_s - start_s)
            for note in analysis.notes
            if note.start_s < end_s and note.end_s > start_s
        ),
        measured_qt=tuple(
            qt._replace(time_s=qt.time_s - start_s)
            for qt in analysis.measured_qt
            if start_s <= qt.time_s < end_s
        ),
        all_episodes=replace(
            episodes, start_s=episodes.start_s - start_s, end_s=episodes.end_s - start_s
        ),
    )


@lru_cache(maxsize=1)
def _first_blank_block() -> BlockResult:
    nothing_mv = np.full(round(BLOCK_S * _BLANK_FS_HZ), np.nan, np.float32)
    return analyze_block(RecordingSource(Recording(nothing_mv, _BLANK_FS_HZ)), 0)
