"""Beat labels, families and the episodes that rest on the signal, from a description alone."""

from dataclasses import dataclass

import numpy as np

from ambeat.rate_limits import WIDE_QRS_MS
from ambeat.rhythm.description import Description
from ambeat.rhythm.kinds import BEAT_CLASSES
from ambeat.spans import Span


@dataclass(frozen=True, eq=False)
class Rhythm:
    """One value per beat of the description, and its ``af`` and ``flutter`` episodes.

    Beats of one ``family`` share a shape and a label. Families count from 0, the largest first.
    """

    label: np.ndarray
    confidence: np.ndarray
    family: np.ndarray
    is_wide: np.ndarray
    episodes: list[Span]


def label_rhythm(description: Description) -> Rhythm:
    index = description.beat_class_chance.argmax(axis=1)
    return Rhythm(
        label=np.array(list(BEAT_CLASSES))[index],
        confidence=(description.beat_class_chance.max(axis=1) / 100).astype(np.float32),
        family=index.astype(np.int16),
        is_wide=description.beat_width_ms >= WIDE_QRS_MS,
        episodes=description.epoch_spans(description.epoch_flutter_chance >= 50, "flutter"),
    )
