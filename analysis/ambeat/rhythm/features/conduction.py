"""How the P waves of the atrial track fall around each beat: PR, PP and the blocked ones."""

from dataclasses import dataclass

import numpy as np

from ambeat.dsp.chances import expit
from ambeat.rhythm.atrial_track import P_WAVE, RHYTHMS, AtrialTrack
from ambeat.rhythm.features.morphology import BeatContext
from ambeat.rhythm.features.nearby import lagged

# From a P wave's peak to the beat that it may have started.
_LEAD_RANGE_S = (0.06, 0.62)
_USUAL_LEAD_S = 0.16
_GRID_S = np.arange(-0.6, 0.46, 0.05)
_SURE_ENOUGH = 0.35


@dataclass(frozen=True, eq=False)
class Conduction:
    """For each beat: the P wave that started it, by chance and lead, and the networks' inputs."""

    p_chance: np.ndarray
    lead_s: np.ndarray
    features: np.ndarray


def measure_conduction(track: AtrialTrack, context: BeatContext) -> Conduction:
    """Describe the P wave before each beat, and those that gave no beat since the last one."""
    beat_s = context.beat_s
    last_s = np.where(context.timing.known, lagged(beat_s, 1), beat_s - 1)
    # A blank wave at each end spares the look-ups a special case.
    time_s = np.concatenate([[-9.0, -8.0], track.time_s, beat_s[-1] + [8.0, 9.0]])
    chance, blocked, ectopic = (
        np.pad(each, 2) for each in (track.chance, track.blocked_chance, track.ectopic_chance)
    )
    own = _best(
        time_s, chance * (1.05 - blocked), beat_s - _LEAD_RANGE_S[1], beat_s - _LEAD_RANGE_S[0]
    )
    has_own = (beat_s - time_s[own] <= _LEAD_RANGE_S[1]) & (time_s[own] > last_s - 0.1)
    p_chance = (chance[own] * has_own).astype(np.float32)
    lead_s = np.where(has_own, beat_s - time_s[own], _USUAL_LEAD_S).astype(np.float32)

    dropped = _best(time_s, chance * blocked, last_s - 0.06, beat_s - 0.06)
    dropped_chance = chance[dropped] * blocked[dropped] * (time_s[dropped] > last_s - 0.06)
    first, stop = np.searchsorted(time_s, [last_s - 0.06, beat_s - 0.06])
    totals = np.cumsum([chance, chance * blocked], axis=1)
    counts = (totals[:, stop - 1] - totals[:, first - 1]).T
    sure_s = time_s[np.pad(track.chance > _SURE_ENOUGH, 2, constant_values=True)]
    sure_s = np.concatenate([[-11.0, -10.0], sure_s, beat_s[-1] + [10.0, 11.0]])
    columns = [
        2 * p_chance,
        2 * p_chance * blocked[own],
        2 * p_chance * ectopic[own],
        *_lead_changes(lead_s, p_chance * (1 - blocked[own]).astype(np.float32), context),
        np.log1p(counts),
        3 * dropped_chance,
        3 * dropped_chance * ectopic[dropped],
        dropped_chance * np.arcsinh(5 * (time_s[dropped] - last_s - 0.4)),
        dropped_chance[:, None] * _pp_changes(sure_s, time_s[dropped]),
        p_chance[:, None] * _pp_changes(sure_s, time_s[own]),
    ]
    own_features = np.column_stack(columns).astype(np.float32)
    summary = np.column_stack([own_features[:, :3], 3 * dropped_chance]).astype(np.float32)
    nearby = [context.close.mean(summary), context.nearby.mean(summary)]
    features = np.hstack([own_features, *nearby, _frame_features(track, beat_s, last_s)])
    return Conduction(p_chance * (1 - blocked[own]).astype(np.float32), lead_s, features)


def _best(
    time_s: np.ndarray, merit: np.ndarray, low_s: np.ndarray, high_s: np.ndarray
) -> np.ndarray:
    """Return the wave of most merit among the last three in each range, or one from before it."""
    last = np.searchsorted(time_s, high_s) - 1
    near = np.maximum(last[:, None] - np.arange(3), 0)
    return near[
        np.arange(len(near)), (merit[near] * (time_s[near] >= low_s[:, None])).argmax(axis=1)
    ]


def _lead_changes(lead_s: np.ndarray, trust: np.ndarray, context: BeatContext) -> list[np.ndarray]:
    weight = np.square(trust) + np.float32(1e-3)
    usual_s = context.nearby.mean(lead_s[:, None], weight)[:, 0]
    spread_s = context.close.mean(np.abs(lead_s - usual_s)[:, None], weight)[:, 0]
    steps = [
        trust * lagged(trust, lag) * np.arcsinh(40 * (lead_s - lagged(lead_s, lag)))
        for lag in (1, 2, -1)
    ]
    return [
        trust * 8 * (lead_s - _USUAL_LEAD_S),
        8 * (usual_s - _USUAL_LEAD_S),
        trust * np.arcsinh(40 * (lead_s - usual_s)),
        np.log(spread_s + np.float32(0.003)) + 4.5,
        *steps,
    ]


def _pp_changes(sure_s: np.ndarray, at_s: np.ndarray) -> np.ndarray:
    """Return how the PP intervals on each side of a wave compare with each other and the next."""
    at_s = np.clip(at_s, sure_s[3] + 0.2, sure_s[-4] - 0.2)
    before, after = np.searchsorted(sure_s, at_s - 0.1) - 1, np.searchsorted(sure_s, at_s + 0.1)
    edges_s = np.column_stack(
        [sure_s[before - 1], sure_s[before], at_s, sure_s[after], sure_s[after + 1]]
    )
    log_pp = np.log(np.clip(np.diff(edges_s, axis=1), 0.15, 3))
    return np.column_stack([np.arcsinh(8 * np.diff(log_pp, axis=1)), 2 * (log_pp[:, 1] + 0.25)])


def _frame_features(track: AtrialTrack, beat_s: np.ndarray, last_s: np.ndarray) -> np.ndarray:
    """Return the chance of a P wave around each beat, and the track's own view of the rhythm."""
    frames = len(track.outputs)
    position = (beat_s[:, None] + _GRID_S) / track.frame_s - 0.375
    around = np.interp(position, np.arange(frames), expit(track.outputs[:, P_WAVE]))
    inside_s = last_s[:, None] + (beat_s - last_s)[:, None] * np.array([0.25, 0.55, 0.85])
    logits = track.outputs[
        np.clip(inside_s / track.frame_s, 0, frames - 1).astype(np.intp), RHYTHMS:
    ]
    logits = logits.mean(axis=1)
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.hstack(
        [2 * around, 3 * np.sqrt(odds / odds.sum(axis=1, keepdims=True))], dtype=np.float32
    )
