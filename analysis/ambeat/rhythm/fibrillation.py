"""Atrial fibrillation and flutter as episodes, from the evidence of each beat."""

from itertools import accumulate

import numpy as np

from ambeat.dsp.chances import logit
from ambeat.quality import EPOCH_S
from ambeat.rhythm.description import BeatRhythm, Description, EpochState
from ambeat.spans import Span, true_runs

# Evidence is log-odds per epoch. An onset or an end must be paid for with this much of it.
_SWITCH_COST = 10.0
_MAX_EVIDENCE = 4.0
# Noise up to this long does not split an episode in two. A gap always does.
_BRIDGED_NOISE_S = 20.0
_MIN_BEATS = 6
# By percent. Rounding can take a sum of chances just past 100.
_LOG_ODDS = logit(np.clip(np.arange(103), 0.5, 99.5) / 100)
_FLUTTER_SHARE = 0.7


def find_af(description: Description, flutter: list[Span]) -> list[Span]:
    """Return the episodes on the likeliest path of a two-state model, AF or not."""
    epoch_s, state = description.epoch_s, description.epoch_state.copy()
    for span in flutter:
        state[description.epochs_between(span.start_s, span.end_s)] = EpochState.ABSENT
    bounds = np.searchsorted(description.beat_s, np.append(epoch_s, np.inf))
    beats = np.diff(bounds)
    percent = description.beat_rhythm_chance[:, [BeatRhythm.AF, BeatRhythm.FLUTTER]]
    total = np.append(0, np.cumsum(_LOG_ODDS[percent.sum(axis=1)]))[bounds]
    evidence = np.diff(total) / np.maximum(beats, 1)
    evidence = np.clip(evidence, -_MAX_EVIDENCE, _MAX_EVIDENCE) * (state == EpochState.READABLE)
    if not (evidence > 0).any():
        return []
    forward, backward = _carried(evidence), _carried(evidence[::-1])[::-1]
    is_af = (forward + backward - evidence > 0) & _may_hold_episode(state)

    episodes = []
    for span in description.epoch_spans(is_af, "af"):
        epochs = description.epochs_between(span.start_s, span.end_s)
        telling = epochs.start + np.flatnonzero(evidence[epochs])
        if beats[telling].sum() >= _MIN_BEATS:
            last_beat_s = description.beat_s[bounds[telling[-1] + 1] - 1]
            bounds_s = float(epoch_s[telling[0]]), float(last_beat_s)
            confidence = 1 / (1 + float(np.exp(-evidence[telling].mean())))
            af, flutter = percent[bounds[telling[0]] : bounds[telling[-1] + 1]].sum(
                axis=0, dtype=int
            )
            label = "atrial_flutter" if flutter > _FLUTTER_SHARE * (af + flutter) else "af"
            episodes.append(Span(*bounds_s, label, confidence=confidence))
    return episodes


def _carried(evidence: np.ndarray) -> np.ndarray:
    """Return how much better the best path up to each epoch is if it ends in AF than if not."""
    cost = _SWITCH_COST

    def step(lead: float, value: float) -> float:
        return value + (cost if lead > cost else -cost if lead < -cost else lead)

    return np.fromiter(accumulate(evidence.data, step), np.float64, len(evidence))


def _may_hold_episode(state: np.ndarray) -> np.ndarray:
    allowed = state == EpochState.READABLE
    firsts, stops = true_runs(state == EpochState.NOISY)
    is_brief = (stops - firsts) * EPOCH_S <= _BRIDGED_NOISE_S
    allowed[state == EpochState.NOISY] = np.repeat(is_brief, stops - firsts)
    return allowed
