"""Finding movements whose signals do not differ, whatever a classifier makes of them.

A calibration records each movement once, so movement and time go together. A classifier then tells
even two stretches of one unchanged recording apart, by their drift, and its score cannot show that.
The cadence features can, since their usual spread within one movement is known.
"""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from ambeat.movement.classifier import Example, labels_of
from ambeat.movement.features import describe
from ambeat.movement.recording_with_beats import Stretch
from ambeat.quality import survey

# Two stretches of one movement are mostly separated by less than 1, and two movements by about 5.
ALIKE = 1.0
# A whole calibration must show one difference of this size.
CLEARLY_APART = 1.75
# No unchanged recording that was tried reached the first, and no two movements fell to the second.
SURELY_MOVED, SURELY_ALIKE = 4.0, 0.6
# Acceleration varies less within a movement than the ECG's artifact does.
_ACC_WEIGHT = 2.0
# From one stretch's middle to the next's, in half stretches, with a rest between them.
_STEPS_APART = 3
# Two stretches of one movement seldom differ so much in quality, on average and all through.
_QUALITY_APART, _QUALITY_LASTING = 0.12, 0.02

Pair = tuple[str, str]


def separations(examples: Sequence[Example]) -> dict[Pair, float]:
    """Return how far apart each two movements are, within one wearing where that is possible."""
    found = {}
    for pair in combinations(labels_of(examples), 2):
        ones, others = ([each for each in examples if each.label == label] for label in pair)
        meetings = list(product(ones, others))
        meetings = [(one, other) for one, other in meetings if one.group == other.group] or meetings
        stretches = [(one.stretch, other.stretch) for one, other in meetings]
        found[pair] = float(np.median([_separation(*each) for each in stretches]))
        if found[pair] < CLEARLY_APART and all(_one_is_noisier(*each) for each in stretches):
            found[pair] = CLEARLY_APART
    return found


def _one_is_noisier(one: Stretch, other: Stretch) -> bool:
    """Ectopic beats can swamp the features even at rest, but not the signal's quality."""
    a, b = one.derived(_quality_by_half), other.derived(_quality_by_half)
    lasts = max(min(a) - max(b), min(b) - max(a)) >= _QUALITY_LASTING
    return lasts and abs(sum(a) - sum(b)) / 2 >= _QUALITY_APART


def _quality_by_half(stretch: Stretch) -> list[float]:
    score = survey(stretch.recording.ecg_mv, stretch.recording.fs_hz).quality.score
    return [float(np.median(half)) for half in np.array_split(score, 2)]


def _separation(one: Stretch, other: Stretch) -> float:
    """Return the squared distance between two stretches, less what noise and drift explain."""
    a, b = one.derived(_centres), other.derived(_centres)
    if a is None or b is None:
        return np.inf
    known = ~np.isnan(a + b).any(axis=0)
    (whole_a, early_a, late_a), (whole_b, early_b, late_b) = a[:, known], b[:, known]
    apart = whole_a - whole_b
    if not (distance := float(apart @ apart)):
        return 0.0
    # Only a difference that both halves show survives a product of one half's with the other's.
    lasting = min((early_a - early_b) @ (late_a - late_b), (early_a - late_b) @ (late_a - early_b))
    # Drift shows in both stretches, as a step between their halves along the same line.
    step_a, step_b = (late_a - early_a) @ apart, (late_b - early_b) @ apart
    drift = _STEPS_APART * min(abs(step_a), abs(step_b)) / distance * (step_a * step_b > 0)
    return float((distance + lasting) / 2 * max(1 - drift**2, 0))


def _centres(stretch: Stretch) -> np.ndarray | None:
    """Return the mean features of a stretch and of each of its halves, as three rows."""
    rows = []
    for part in (stretch, *stretch.halves):
        if (features := part.derived(describe)) is None:
            return None
        acc = features.acc[~np.isnan(features.acc[:, 0])]
        acc = acc if len(acc) else features.acc
        rows.append(np.hstack([features.ecg.mean(axis=0), _ACC_WEIGHT**0.5 * acc.mean(axis=0)]))
    return np.array(rows)
