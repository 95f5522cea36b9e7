"""The three networks of the rhythm stage. Each slides along the beats, not along the samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ambeat.networks.dilated import DilatedNetwork, load_weights
from ambeat.rhythm.features.atrial import atrial_features
from ambeat.rhythm.features.morphology import BeatContext

# The classes N, S, V, F and paced, then a detection that is no beat. A logit for "wide" follows.
CLASS_COUNT = 6
NAMES = ("screen", "classes", "af")
# Training shows abnormal shapes about twice as often as even patients with ectopy have them.
_LOG_PRIOR = np.log(np.array([1, 1, 0.5, 0.5, 0.5, 0.5], np.float32))


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Per beat: the chance of each class, the chance of a wide complex, and AF's log-odds."""

    class_chance: np.ndarray
    wide_chance: np.ndarray
    af_logit: np.ndarray


class RhythmNetworks:
    """``screen`` picks the beats that stand for normal, and ``classes`` compares each with them."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._screen, self._classes, self._af = (
            DilatedNetwork(
                {
                    key.removeprefix(f"{name}."): values
                    for key, values in weights.items()
                    if key.startswith(f"{name}.")
                }
            )
            for name in NAMES
        )

    def __call__(self, context: BeatContext, doubt: np.ndarray) -> Verdicts:
        own = context.own_features()
        relative = context.relative_features(class_chances(self._screen(own)))
        logits = self._classes(np.hstack([own, relative]))
        chance = class_chances(logits)
        return Verdicts(
            class_chance=class_chances(logits[:, :CLASS_COUNT] + _LOG_PRIOR),
            wide_chance=0.5 + 0.5 * np.tanh(logits[:, CLASS_COUNT] / 2),
            af_logit=self._af(atrial_features(context, chance, doubt))[:, 0],
        )


def class_chances(logits: np.ndarray) -> np.ndarray:
    by_class = np.ascontiguousarray(logits[:, :CLASS_COUNT].T)
    odds = np.exp(np.maximum(by_class - by_class.max(axis=0), -20))
    return (odds / odds.sum(axis=0)).T


@cache
def shipped_networks() -> RhythmNetworks:
    return RhythmNetworks(load_weights("rhythm"))
