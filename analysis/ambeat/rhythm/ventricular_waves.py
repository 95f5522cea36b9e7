"""Ventricular flutter and fibrillation as episodes, from the second look at each epoch."""

from dataclasses import replace

import numpy as np

from ambeat.dsp.running import running_max
from ambeat.quality import EPOCH_S
from ambeat.rhythm.description import Description, EpochState, Ventricles, racing_or_fibrillating
from ambeat.spans import Span

_LIKELY, _POSSIBLE = 50, 25
_EDGE_S = 0.9
# A moment of oscillation beside unreadable signal is most often more of the same artifact.
_BRIEF_EPOCHS, _BRIEF_IN_NOISE, _AMID_NOISE_SHARE = 2, 0.7, 0.85
# A heart that keeps its rhythm all through an oscillation is not fibrillating.
_MARCHED_THROUGH, _AROUND_S, _IN_STEP_SHARE, _MARCHING_SHARE = 0.4, 8.0, 0.12, 0.45


def find_ventricular_waves(description: Description) -> list[Span]:
    """Return each stretch that holds fibrillation, with the tachycardia that it waxes into."""
    chance = description.epoch_ventricles_chance.astype(np.int16)
    waves = chance[:, Ventricles.FIBRILLATING]
    either = racing_or_fibrillating(chance)
    possible = (waves >= _POSSIBLE) & (either >= _LIKELY)
    # Fibrillation waxes and wanes, and for some seconds may look like tachycardia or noise.
    is_between = running_max(possible, 3, 0) & running_max(possible, 0, 3)
    is_lull = chance[:, Ventricles.BEATING] + chance[:, Ventricles.STILL] < _LIKELY
    possible |= is_between & is_lull
    possible &= description.epoch_state != EpochState.ABSENT
    episodes = []
    for span in description.epoch_spans(possible, "flutter"):
        epochs = description.epochs_between(span.start_s, span.end_s)
        if span.duration_s <= _BRIEF_EPOCHS * EPOCH_S and _is_amid_noise(description, span):
            continue
        confidence = _confidence(description, span, either[epochs])
        if waves[epochs].max() >= _LIKELY and (confidence >= 0.5 or span.duration_s > EPOCH_S):
            episodes.append(replace(_with_edge_waves(description, span), confidence=confidence))
    return episodes


def _is_amid_noise(description: Description, span: Span) -> bool:
    """Say whether nearly all around it is unreadable, so that no rhythm is seen to break off."""
    before = description.epochs_between(span.start_s - _AROUND_S, span.start_s)
    after = description.epochs_between(span.end_s, span.end_s + _AROUND_S)
    around = np.r_[before, after]
    is_noise = description.epoch_state[around] != EpochState.READABLE
    is_noise &= description.epoch_ventricles_chance[around, Ventricles.STILL] < _LIKELY
    return len(around) > 0 and bool(is_noise.mean() >= _AMID_NOISE_SHARE)


def _with_edge_waves(description: Description, span: Span) -> Span:
    """Take in the waves just outside its first and last epoch, which are no run of their own."""
    near = description.beats_between(span.start_s - _EDGE_S, span.end_s + _EDGE_S)
    wave_s = description.beat_s[near][description.beat_racing_chance[near] >= _LIKELY]
    first_s, last_s = wave_s.min(initial=np.inf), wave_s.max(initial=-np.inf)
    start_s, end_s = min(span.start_s, first_s - 0.05), max(span.end_s, last_s + 0.05)
    return replace(span, start_s=float(start_s), end_s=float(end_s))


def _confidence(description: Description, span: Span, percent: np.ndarray) -> float:
    surest = np.sort(percent)[-2:]
    confidence = min(float(surest.sum()) / (200 if len(surest) > 1 else 125), 0.99)
    near = description.epochs_between(span.start_s - 2 * EPOCH_S, span.end_s + 2 * EPOCH_S)
    if len(percent) <= _BRIEF_EPOCHS and EpochState.NOISY in description.epoch_state[near]:
        confidence *= _BRIEF_IN_NOISE
    return confidence * (_MARCHED_THROUGH if _beats_march_through(description, span) else 1)


def _beats_march_through(description: Description, span: Span) -> bool:
    """Say whether the beats keep the steady rate that they had before or have after."""
    inside = description.beat_s[description.beats_between(span.start_s, span.end_s)]
    for bounds_s in (
        (span.start_s - _AROUND_S, span.start_s),
        (span.end_s, span.end_s + _AROUND_S),
    ):
        rows = description.beats_between(*bounds_s)
        is_normal = description.beat_class_chance[rows, 0] >= _LIKELY
        if is_normal.sum() >= 4 and is_normal.mean() >= 0.6:
            rr_s = np.median(np.diff(description.beat_s[rows]))
            in_step = np.abs(np.diff(inside) / rr_s - 1) < _IN_STEP_SHARE
            if in_step.sum() >= max(3, _MARCHING_SHARE * span.duration_s / rr_s):
                return True
    return False
