"""Every finding that follows from beat times and labels, which a clinician may have corrected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ambeat.rate_limits import DEFAULT_LIMITS, RateLimits, find_rate_episodes
from ambeat.rhythm.description import Description
from ambeat.rhythm.ectopy import Ectopy, find_ectopy
from ambeat.rhythm.pauses import find_pauses
from ambeat.spans import Span


@dataclass(frozen=True, eq=False)
class Findings:
    """``episodes`` holds every kind in `EPISODE_KINDS`, in time order.

    Runs and couplets are `Run` spans and rate findings are `RateEpisode` spans.
    """

    episodes: list[Span]
    ventricular: Ectopy
    supraventricular: Ectopy


def find_findings(
    description: Description,
    beat_s: np.ndarray,
    label: np.ndarray,
    *,
    is_wide: np.ndarray,
    speed_kmh: np.ndarray,
    episodes: Sequence[Span],
    limits: RateLimits = DEFAULT_LIMITS,
) -> Findings:
    """Add ectopy, pauses and rate findings to ``episodes``, the AF and flutter of `label_rhythm`.

    The arrays hold one value per beat, and the beats need not be the description's own. A span
    of ``episodes`` labelled ``unreadable`` or ``gap`` acts as a break and is not returned.
    """
    given_breaks = [span for span in episodes if span.label in ("flutter", "unreadable", "gap")]
    breaks = [*description.breaks(), *given_breaks]
    pauses = find_pauses(beat_s, description, given_breaks)
    breaks += [span for span in pauses if span.label == "flat"]
    ventricular = find_ectopy(beat_s, label, "V", breaks)
    supraventricular = find_ectopy(beat_s, label, "S", breaks)
    rates = find_rate_episodes(beat_s, is_wide | (label == "V"), speed_kmh, breaks, limits)
    found = [
        *(span for span in episodes if span.label in ("af", "flutter")),
        *pauses,
        *ventricular.episodes,
        *supraventricular.episodes,
        *rates,
    ]
    return Findings(
        episodes=sorted(found, key=lambda span: span.start_s),
        ventricular=ventricular,
        supraventricular=supraventricular,
    )
