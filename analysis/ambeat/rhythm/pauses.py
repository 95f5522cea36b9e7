"""Pauses, and flat stretches that could be asystole."""

from collections.abc import Iterable

import numpy as np

from ambeat.quality import EPOCH_S
from ambeat.rhythm.description import Description, EpochState
from ambeat.spans import Span, overlaps_any

PAUSE_S = 2.5
# Beatless signal with an end unseen is raised from this length.
OPEN_FLAT_S = 5.0
_NEAR_S, _NEAR_BEATS = 30.0, 4


def find_pauses(
    beat_s: np.ndarray, description: Description, breaks: Iterable[Span] = ()
) -> list[Span]:
    """Return ``pause`` and ``flat`` spans in time order.

    A pause runs from one beat to the next over readable signal. ``flat`` is what cannot be told
    from a failed electrode, and so goes before the clinician as possible asystole: an interval
    over signal graded flat, or beatless signal that a break or the recording's edge cuts short.
    ``breaks`` adds to the description's own: pass the ``flutter`` episodes.
    """
    breaks = [*description.breaks(), *breaks]
    long = np.flatnonzero(np.diff(beat_s) >= PAUSE_S)
    long = long[~overlaps_any(beat_s[long], beat_s[long + 1], breaks)]
    graded_flat = description.epoch_spans(description.epoch_state == EpochState.FLAT, "flat")
    is_flat = overlaps_any(beat_s[long], beat_s[long + 1], graded_flat)
    pauses = [
        Span(float(beat_s[index]), float(beat_s[index + 1]), "flat" if flat else "pause")
        for index, flat in zip(long, is_flat, strict=True)
    ]
    start_s = description.epoch_s
    end_s = start_s + EPOCH_S
    unexplained = np.searchsorted(beat_s, start_s) == np.searchsorted(beat_s, end_s)
    unexplained[unexplained] = ~overlaps_any(
        start_s[unexplained], end_s[unexplained], [*breaks, *pauses]
    )
    open_ended = description.epoch_spans(unexplained, "flat")
    pauses += [span for span in open_ended if _may_be_asystole(span, beat_s, description)]
    return sorted(pauses, key=lambda span: span.start_s)


def _may_be_asystole(span: Span, beat_s: np.ndarray, description: Description) -> bool:
    """A brief lull in noise, with no heartbeat anywhere near, says nothing about the heart."""
    if span.duration_s < OPEN_FLAT_S:
        return False
    near_s = span.start_s - _NEAR_S, span.end_s + _NEAR_S
    first, stop = np.searchsorted(beat_s, near_s)
    in_noise = EpochState.NOISY in description.epoch_state[description.epochs_between(*near_s)]
    return span.duration_s >= _NEAR_S or stop - first >= _NEAR_BEATS or not in_noise
