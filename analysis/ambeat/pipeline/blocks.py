"""Every stage that needs the signal, run on one block of a fixed grid.

A block sees `MARGIN_S` of signal on each side and depends on no other block, so blocks may run in
any order, on any worker, and give what one run over the whole recording gives.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from ambeat.activity import classify_activity
from ambeat.activity.classify import WINDOW_S
from ambeat.artifacts import artifact_load
from ambeat.beats.network import Networks
from ambeat.columns import CELL_S, MINUTE_S, Minutes, Timeline
from ambeat.errors import InputError
from ambeat.pipeline.episodes import gaps_of
from ambeat.pipeline.handling import handling_columns
from ambeat.pipeline.results import BlockResult
from ambeat.quality import survey
from ambeat.recording import Recording
from ambeat.rhythm import Description, describe_window, regrade
from ambeat.rhythm.networks import RhythmNetworks
from ambeat.source import SignalSource, Window
from ambeat.stages import OptionalStages
from ambeat.waves import measure_minutes
from ambeat.waves.intervals import FEWEST_BEATS

if TYPE_CHECKING:
    from ambeat.movement import MovementModel

# Both are whole minutes, so every stage's own grid of 2, 4 or 60 s falls alike in every block.
BLOCK_S = 600.0
MARGIN_S = 60.0


def block_count(source: SignalSource) -> int:
    """Count the blocks of a recording.

    Parameters
    ----------
    source
        The whole recording.

    Returns
    -------
    int
        At least 1, so that the analysis of an empty recording can still say why it is empty.
    """
    return max(math.ceil(source.duration_s / BLOCK_S), 1)


def blocks_touched(start_s: float, end_s: float) -> range:
    """Find the blocks that read some of a stretch, their margins included.

    Parameters
    ----------
    start_s, end_s
        The stretch, in seconds from the recording's start.

    Returns
    -------
    range
        The blocks' indices. The last may lie past the recording.
    """
    first = max(math.floor((start_s - MARGIN_S) / BLOCK_S), 0)
    return range(first, math.ceil((end_s + MARGIN_S) / BLOCK_S))


def analyze_block(
    source: SignalSource,
    index: int,
    *,
    movement_model: "MovementModel | None" = None,
    networks: tuple[Networks, RhythmNetworks] | None = None,
) -> BlockResult:
    """Analyse one block. If an optional stage fails, the result says so in ``failed_stages``.

    Parameters
    ----------
    source
        The whole recording, of which only this block and its margins are read.
    index
        The block that begins ``index * BLOCK_S`` seconds into the recording.
    movement_model
        The patient's, or a pooled one. It adds the movement timeline.
    networks
        The detector's and the rhythm stage's, in place of the shipped ones, for cross-validation.

    Returns
    -------
    BlockResult
        The block's own beats and measurements, timed from the recording's start.

    Raises
    ------
    InputError
        If the recording has no such block.
    """
    if not 0 <= index < block_count(source):
        raise InputError(f"index must be from 0 to {block_count(source) - 1}, got {index}.")
    start_s = index * BLOCK_S
    end_s = min(start_s + BLOCK_S, source.duration_s)
    window = source.window(start_s - MARGIN_S, end_s + MARGIN_S)
    offset_s, part = window
    detector, rhythm_networks = networks or (None, None)
    found = survey(part.ecg_mv, part.fs_hz, networks=detector)
    description = describe_window(
        part.ecg_mv,
        part.fs_hz,
        found,
        networks=rhythm_networks,
        wanted_s=(start_s - offset_s, end_s - offset_s),
    )
    beat_s, quality = description.beat_s, regrade(found.quality, description)
    own = slice(*np.searchsorted(beat_s + offset_s, [start_s, start_s + BLOCK_S]))

    # The window begins within a sample of a whole minute, so its grids are the block's.
    middle_s = np.arange(start_s, end_s, CELL_S) + CELL_S / 2 - offset_s
    minute_s = np.arange(start_s, end_s, MINUTE_S)
    stages = OptionalStages()
    activity = stages.run(
        "Activity", lambda: _activity_columns(part, middle_s), lambda: _unknown_activity(middle_s)
    )
    labels, movement = stages.run(
        "Movement",
        lambda: _movements(movement_model, part, beat_s, middle_s),
        lambda: _movements(None, part, beat_s, middle_s),
    )
    load = stages.run(
        "Artifact load",
        lambda: artifact_load(part.ecg_mv, part.fs_hz, beat_s),
        lambda: np.full(len(beat_s), np.nan),
    )
    minutes = stages.run(
        "PR, QRS, QT and ST",
        lambda: _minutes(window, description, minute_s),
        lambda: Minutes.unmeasured(minute_s),
    )
    quality = quality[_covering(middle_s, CELL_S, len(quality.start_s))]
    return BlockResult(
        index=index,
        start_s=start_s,
        end_s=end_s,
        fs_hz=source.fs_hz,
        start=source.start,
        calibrated=source.calibrated,
        description=description.shifted(offset_s).between(start_s, start_s + BLOCK_S),
        artifact_load=load[own].astype(np.float32),
        gaps=gaps_of(window).within(start_s, end_s),
        timeline=Timeline(
            score=quality.score.astype(np.float32),
            grade=quality.grade,
            cause=quality.cause,
            **activity,
            movement=movement,
            **handling_columns(part, beat_s[description.beat_is_readable()], middle_s),
        ),
        minutes=minutes,
        movement_labels=labels,
        failed_stages=stages.failed,
    )


def _covering(time_s: np.ndarray, step_s: float, count: int) -> np.ndarray:
    return np.minimum(time_s // step_s, count - 1).astype(np.intp)


def _unknown_activity(middle_s: np.ndarray) -> dict[str, np.ndarray]:
    columns = {
        name: np.full(len(middle_s), np.nan, np.float32)
        for name in ("speed_kmh", "state_kmh", "steps")
    }
    return columns | {"posture": np.zeros(len(middle_s), np.int8)}


def _activity_columns(part: Recording, middle_s: np.ndarray) -> dict[str, np.ndarray]:
    columns = _unknown_activity(middle_s)
    if part.acc_g is not None and part.acc_fs_hz is not None:
        activity = classify_activity(part.acc_g, part.acc_fs_hz)
        window = (middle_s // WINDOW_S).astype(np.intp)
        known = window < len(activity.start_s)
        for name, column in columns.items():
            column[known] = getattr(activity, name)[window[known]]
        columns["steps"] *= CELL_S / WINDOW_S
    return columns


def _movements(
    model: "MovementModel | None", part: Recording, beat_s: np.ndarray, middle_s: np.ndarray
) -> tuple[tuple[str, ...], np.ndarray]:
    """Return the model's labels, and for each cell a position among them, or -1."""
    spans = model.predict(part, beat_s=beat_s) if model else []
    labels = tuple(model.labels) if model else ()
    codes = [labels.index(span.label) if span.label in labels else -1 for span in spans]
    latest = np.searchsorted([span.start_s for span in spans], middle_s, side="right")
    return labels, np.array([-1, *codes], dtype=np.int16)[latest]


def _minutes(window: Window, description: Description, start_s: np.ndarray) -> Minutes:
    offset_s, part = window
    usable = description.beat_class_chance[:, 0] > 50
    # A resting ECG of 10 s has only a few beats, and clean ones.
    fewest = FEWEST_BEATS if part.duration_s > MARGIN_S / 3 else FEWEST_BEATS // 2
    measures = measure_minutes(
        part.ecg_mv, part.fs_hz, description.beat_s, usable, start_s - offset_s, fewest_beats=fewest
    )
    columns = {name: getattr(measures, name).astype(np.float32) for name in Minutes.names()}
    if not part.calibrated:
        columns["st_mv"][:] = np.nan
    return Minutes(**columns | {"start_s": start_s})
