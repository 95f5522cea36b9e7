"""Every finding that follows from beat times and labels, which a clinician may have corrected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ambeat.quality import EPOCH_S
from ambeat.rate_limits import DEFAULT_LIMITS, RateLimits, find_rate_episodes
from ambeat.rhythm.description import Description, EpochState
from ambeat.rhythm.ectopy import Ectopy, find_ectopy
from ambeat.rhythm.pauses import find_pauses
from ambeat.spans import Span, overlaps_any


@dataclass(frozen=True, eq=False)
class Findings:
    """``episodes`` holds every kind in `EPISODE_KINDS`, in time order.

    Runs and couplets are `Run` spans and rate findings are `RateEpisode` spans. AF burden is the
    share of readable time, and None when there is none.
    """

    episodes: list[Span]
    ventricular: Ectopy
    supraventricular: Ectopy
    af_burden_percent: float | None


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
        af_burden_percent=_af_burden_percent(description, episodes),
    )


def _af_burden_percent(description: Description, episodes: Sequence[Span]) -> float | None:
    middle_s = description.epoch_s[description.epoch_state == EpochState.READABLE] + EPOCH_S / 2
    af = [span for span in episodes if span.label == "af"]
    return 100 * float(overlaps_any(middle_s, middle_s, af).mean()) if len(middle_s) else None
