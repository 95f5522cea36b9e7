"""Pauses, and flat stretches that could be asystole."""

from collections.abc import Iterable

import numpy as np

from ambeat.quality import EPOCH_S
from ambeat.rhythm.description import Description, EpochState
from ambeat.spans import Span, overlaps_any

PAUSE_S = 2.5
# An ordinary pause ends by then; a longer one is put first, as possible asystole.
ASYSTOLE_S = 12.0
# A beatless stretch with an end unseen is raised from this length.
OPEN_ASYSTOLE_S = 5.0


def find_pauses(
    beat_s: np.ndarray, description: Description, breaks: Iterable[Span] = ()
) -> list[Span]:
    """Return ``pause`` and ``flat`` spans in time order.

    A pause runs from one beat to the next over unbroken signal. Beatless signal that a break or
    the recording's edge cuts short has no known length, so it is never a pause, but it is raised
    as possible asystole. ``breaks`` adds to the description's own: pass the ``flutter`` episodes.
    """
    breaks = [*description.breaks(), *breaks]
    long = np.flatnonzero(np.diff(beat_s) >= PAUSE_S)
    long = long[~overlaps_any(beat_s[long], beat_s[long + 1], breaks)]
    pauses = [
        Span(float(start_s), float(end_s), "pause" if end_s - start_s < ASYSTOLE_S else "flat")
        for start_s, end_s in zip(beat_s[long], beat_s[long + 1], strict=True)
    ]
    start_s = description.epoch_s
    end_s = start_s + EPOCH_S
    beatless = np.searchsorted(beat_s, start_s) == np.searchsorted(beat_s, end_s)
    unexplained = beatless & ~overlaps_any(start_s, end_s, [*breaks, *pauses])
    flat = description.epoch_spans(
        unexplained & (description.epoch_state <= EpochState.FLAT), "flat"
    )
    pauses += [span for span in flat if span.duration_s >= OPEN_ASYSTOLE_S]
    return sorted(pauses, key=lambda span: span.start_s)
