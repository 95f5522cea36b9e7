"""Networks that differ only in their seed. Each errs in its own way, so together they err less."""

from collections.abc import Mapping

import numpy as np

from ambeat.dsp.running import running_max
from ambeat.networks.dilated import DilatedNetwork

# A lead of this much over the second class is a chance of about 99%.
_SURE_LOG_ODDS = 4.5


class Panel:
    """The first member reads every beat, and the others join it wherever it is unsure.

    Parameters
    ----------
    weights, name
        Arrays by keys such as ``classes.0.stem``, and the panel's name in those keys.
    classes
        How many of the first outputs are the logits of one choice.
    """

    def __init__(self, weights: Mapping[str, np.ndarray], name: str, classes: int) -> None:
        members: dict[str, dict[str, np.ndarray]] = {}
        for key in sorted(weights):
            panel, member, array = key.split(".")
            if panel == name:
                members.setdefault(member, {})[array] = weights[key]
        self._first, *self._others = map(DilatedNetwork, members.values())
        self._classes = classes

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Return the mean outputs, one row for each row of ``features``."""
        outputs = self._first(features)
        if not self._others:
            return outputs
        ranked = np.sort(outputs[:, : self._classes], axis=1)
        is_unsure = ranked[:, -1] - ranked[:, -2] < _SURE_LOG_ODDS
        if is_unsure.any():
            reach = self._first.reach_samples
            needed = running_max(is_unsure, reach, reach)
            more = sum(member(features[needed])[is_unsure[needed]] for member in self._others)
            outputs[is_unsure] = (outputs[is_unsure] + more) / (1 + len(self._others))
        return outputs
