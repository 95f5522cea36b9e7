"""Beat labels, families and the episodes that rest on the signal, from a description alone."""

from dataclasses import dataclass

import numpy as np

from ambeat.dsp.running import running_mean
from ambeat.rhythm.abrupt_runs import label_abrupt_runs
from ambeat.rhythm.description import BEAT_CLASSES, BeatRhythm, Description, Ventricles
from ambeat.rhythm.families import group_families
from ambeat.rhythm.features.nearby import correlation
from ambeat.rhythm.fibrillation import find_af
from ambeat.rhythm.gradual_runs import is_own_shape, withdraw_gradual_runs
from ambeat.rhythm.long_runs import extend_runs, fill_runs
from ambeat.rhythm.ventricular_waves import find_ventricular_waves
from ambeat.spans import Span, overlaps_any, true_runs

# The last is a detection that is no beat.
_LABELS = np.array([*BEAT_CLASSES, "Q"])
_S, _V, _PACED = 1, 2, 4
_WIDE_PERCENT, _MAY_BE_RACING_PERCENT = 70, 35
_USUAL_RACING_ODDS, _LOOK_WEIGHT = 0.2, 0.8
# How sure a beat is that only carries on a run.
_CARRIED_PERCENT = 70
# One that looks paced, in someone who is not, may be artifact in step with the beats.
_UNPACED_PERCENT = 40
_CLEAN_PERCENT = 3
_PACED_REACH_BEATS, _PACED_ODDS_BY_PERCENT = 300, ((5, 15, 30), (0.01, 0.5, 3))
_SURELY_NORMAL_PERCENT, _UNHURRIED_PERCENT, _OWN_BEATS = 90, 10, 8
# The correlations from which a shape may be the patient's own, and is.
_OWN_LIKENESS, _OWN_SHAPE_ODDS = (0.96, 0.99), 0.4


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The labels of a description's beats, and its AF and flutter.

    Attributes
    ----------
    label, chance
        Each beat's class, and the chance of that class in percent.
    family
        Beats of one family share a shape and a label. Families count from 0, the largest first.
    is_wide, is_paced
        Whether each beat's complex is wider than the patient's own, and whether it is paced.
    hidden_s_chance
        For a beat that is N only because it lies in AF, its chance in percent of being S. Else 0.
    episodes
        The episodes of AF and ventricular flutter, in time order.
    """

    label: np.ndarray
    chance: np.ndarray
    family: np.ndarray
    is_wide: np.ndarray
    is_paced: np.ndarray
    hidden_s_chance: np.ndarray
    episodes: list[Span]


def label_rhythm(description: Description) -> Rhythm:
    """Label every beat. Takes time and memory in proportion to the number of beats.

    Q is a paced beat, a detection that looks like no beat, or any beat in unreadable signal.

    Parameters
    ----------
    description
        One window's description, or several joined.

    Returns
    -------
    Rhythm
        A label for each of its beats, and the episodes of AF and flutter.
    """
    beat_s, chance = description.beat_s, _class_chances(description)
    label = _LABELS[chance.argmax(axis=1)]
    waves = find_ventricular_waves(description)
    af = find_af(description, waves)
    label[(label == "N") & (description.beat_rhythm_chance[:, BeatRhythm.SVT] > 50)] = "S"
    is_early = label == "S"
    for span in af:
        # In AF no beat is premature, since none is due.
        in_af = label[description.beats_between(span.start_s, np.nextafter(span.end_s, np.inf))]
        in_af[in_af == "S"] = "N"
    is_unreadable = ~description.beat_is_readable()
    label[is_unreadable] = "Q"
    judged = label.copy()
    fill_runs(label, beat_s, chance)
    withdraw_gradual_runs(label, beat_s, description.beat_shape)
    extend_runs(label, beat_s, description.beat_shape, description.beat_racing_chance)
    is_plain = _is_in_clean_signal(description) & ~is_unreadable
    may_start = is_plain & ~overlaps_any(beat_s, beat_s, af + waves)
    label_abrupt_runs(label, beat_s, may_start, description.beat_racing_chance)
    label[is_unreadable] = "Q"
    for span in waves:
        is_likely = (span.confidence or 0) >= 0.5
        label[description.beats_between(span.start_s, span.end_s)] = "V" if is_likely else "Q"

    index = np.zeros(len(label), np.uint8)
    for position, name in enumerate(BEAT_CLASSES):
        index[label == name] = position
    percent = chance[np.arange(len(label)), index]
    s_percent = np.maximum(chance[:, _S], description.beat_rhythm_chance[:, BeatRhythm.SVT])
    percent = np.where(label == "S", s_percent, percent)
    percent[(label == "V") & (description.beat_class_chance[:, _PACED] > 25)] = _UNPACED_PERCENT
    return Rhythm(
        label=label,
        chance=np.where(label == judged, percent, _CARRIED_PERCENT).astype(np.uint8),
        family=group_families(index, description.beat_shape),
        is_wide=_is_wide_for_the_patient(description, label),
        is_paced=(label == "Q") & (chance.argmax(axis=1) == _PACED),
        hidden_s_chance=(s_percent * (is_early & (label == "N"))).astype(np.uint8),
        episodes=sorted(af + waves, key=lambda span: span.start_s),
    )


def _is_in_clean_signal(description: Description) -> np.ndarray:
    epoch = np.searchsorted(description.epoch_s, description.beat_s, "right")
    hidden = np.append(0, description.epoch_ventricles_chance[:, Ventricles.HIDDEN])
    return hidden[epoch] < _CLEAN_PERCENT


def _class_chances(description: Description) -> np.ndarray:
    """Return the classes' chances in percent, with V as likely as the second look makes it.

    That look sees only some seconds, in which the patient's own complexes can pass for ventricular.
    """
    chance = _with_pacing_weighed(description.beat_class_chance)
    rows = np.flatnonzero((description.beat_racing_chance > 5) | (chance[:, _V] > 10))
    seen = np.clip(description.beat_racing_chance[rows], 0, 99) / np.float32(100)
    is_own = np.interp(_own_likeness(description, rows), _OWN_LIKENESS, (0, 1))
    look_odds = np.maximum(seen / (1 - seen) / _USUAL_RACING_ODDS, 1)
    _reweigh(chance, rows, _V, look_odds ** (_LOOK_WEIGHT * (1 - is_own)) * _OWN_SHAPE_ODDS**is_own)
    return chance


def _reweigh(chance: np.ndarray, rows: np.ndarray, column: int, factor: np.ndarray) -> None:
    """Multiply one class's odds in place, in some rows of percentages."""
    odds = chance[rows] + np.float32(0.5)
    odds[:, column] *= factor
    chance[rows] = np.rint(100 * odds / odds.sum(axis=1, keepdims=True))


def _with_pacing_weighed(chance: np.ndarray) -> np.ndarray:
    """A paced beat seldom comes alone, so among many it is likelier, and among none less so."""
    chance, rows = chance.copy(), np.flatnonzero(chance[:, _PACED] > 5)
    if len(rows):
        percent = running_mean(chance[:, _PACED].astype(np.float32), *[_PACED_REACH_BEATS] * 2)
        _reweigh(chance, rows, _PACED, np.interp(percent[rows], *_PACED_ODDS_BY_PERCENT))
    return chance


def _own_likeness(description: Description, rows: np.ndarray) -> np.ndarray:
    """Correlate some beats with the nearest that are surely normal. With too few of those, 0."""
    is_normal = description.beat_class_chance[:, 0] >= _SURELY_NORMAL_PERCENT
    normal = np.flatnonzero(is_normal & (description.beat_racing_chance <= _UNHURRIED_PERCENT))
    if len(normal) < _OWN_BEATS:
        return np.zeros(len(rows))
    first = np.clip(np.searchsorted(normal, rows) - _OWN_BEATS // 2, 0, len(normal) - _OWN_BEATS)
    shapes = description.beat_shape
    own = shapes[normal[first[:, None] + np.arange(_OWN_BEATS)]].sum(axis=1, dtype=np.float32)
    return correlation(shapes[rows].astype(np.float32), own)


def _is_wide_for_the_patient(description: Description, label: np.ndarray) -> np.ndarray:
    """A bundle branch block is wide all the time, and a fast rate makes any complex look wide."""
    is_racing = description.beat_racing_chance >= _MAY_BE_RACING_PERCENT
    is_wide = (description.beat_wide_chance >= _WIDE_PERCENT) & is_racing & (label != "S")
    normal = np.flatnonzero((label == "N") & ~is_wide)
    for first, stop in zip(*true_runs(is_wide), strict=True):
        if (label[first:stop] == "N").any():
            is_wide[first:stop] = not is_own_shape(description.beat_shape, normal, first, stop)
    return is_wide | (label == "V")
