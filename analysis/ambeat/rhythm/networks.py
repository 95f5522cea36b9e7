"""The networks of the rhythm stage. Two read the waveform, and three slide along the beats."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ambeat.networks.dilated import DilatedNetwork, load_network, load_weights
from ambeat.rhythm.atrial_track import AtrialTrack, visibility
from ambeat.rhythm.description import BeatRhythm
from ambeat.rhythm.features.conduction import measure_conduction
from ambeat.rhythm.features.irregularity import irregularity_features
from ambeat.rhythm.features.morphology import BeatContext
from ambeat.rhythm.panel import Panel

# The classes N, S, V, F and paced, then a detection that is no beat. A logit for "wide" follows.
CLASS_COUNT = 6
# Training shows abnormal shapes about twice as often as even patients with ectopy have them.
_LOG_PRIOR = np.log(np.array([1, 1, 0.5, 0.5, 0.5, 0.5], np.float32))


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Per beat: the chance of each class, of a wide complex, of each rhythm, and of a plain P."""

    class_chance: np.ndarray
    wide_chance: np.ndarray
    rhythm_chance: np.ndarray
    p_chance: np.ndarray


class RhythmNetworks:
    """``screen`` picks the beats that stand for normal, and ``classes`` compares each with them.

    Parameters
    ----------
    weights
        The arrays of the three panels that slide along the beats, as `Panel` takes them.
    atrial, second_look
        The networks that read the waveform.
    """

    def __init__(
        self, weights: Mapping[str, np.ndarray], atrial: DilatedNetwork, second_look: DilatedNetwork
    ) -> None:
        self.atrial, self.second_look = atrial, second_look
        self._screen = Panel(weights, "screen", CLASS_COUNT)
        self._classes = Panel(weights, "classes", CLASS_COUNT)
        self._rhythms = Panel(weights, "rhythms", len(BeatRhythm))

    def judge(self, context: BeatContext, track: AtrialTrack, doubt: np.ndarray) -> Verdicts:
        """Class each beat and name its rhythm. ``doubt`` is the chance that a beat is false."""
        conduction = measure_conduction(track, context)
        own = np.hstack([context.own_features(), conduction.features], dtype=np.float32)
        relative = context.relative_features(chances(self._screen(own)))
        logits = self._classes(np.hstack([own, relative]))
        irregularity = irregularity_features(context, chances(logits[:, :CLASS_COUNT]), doubt)
        return Verdicts(
            class_chance=chances(logits[:, :CLASS_COUNT] + _LOG_PRIOR),
            wide_chance=0.5 + 0.5 * np.tanh(logits[:, CLASS_COUNT] / 2),
            rhythm_chance=chances(self._rhythms(np.hstack([irregularity, conduction.features]))),
            p_chance=conduction.p_chance
            * visibility(track, context, context.beat_s - conduction.lead_s),
        )


def chances(logits: np.ndarray) -> np.ndarray:
    by_class = np.ascontiguousarray(logits.T)
    odds = np.exp(np.maximum(by_class - by_class.max(axis=0), -20))
    return (odds / odds.sum(axis=0)).T


@cache
def shipped_networks() -> RhythmNetworks:
    return RhythmNetworks(
        load_weights("rhythm"), load_network("atrial_track"), load_network("second_look")
    )
