"""Joining movements that a patient's data cannot separate (Pawar et al. 2007, section V-A).

The paper merges by inspection and trains the joined class afresh. Here a rule decides, and the
members keep their own models while their chances are added.
"""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ambeat.movement.catalogue import FAMILIES
from ambeat.movement.classifier import Classes

# Share of their time that two movements are taken for each other. The paper calls 25%
# significant; a coin toss gives 50%.
_CONFUSED = 0.25


def merge_confused(
    labels: tuple[str, ...],
    held_out_s: np.ndarray,
    taught_s: np.ndarray,
    alike: Iterable[tuple[str, str]] = (),
) -> Classes:
    """Return the classes to report, given confusion matrices of held-out and training signal.

    Movements of one family merge when they are confused on held-out signal. Any others, including a
    clinic's own, merge only when they are confused even on the training signal, or are ``alike``.
    """
    held_out, taught, pairs = _shares(held_out_s), _shares(taught_s), list(alike)
    for one, other in combinations(range(len(labels)), 2):
        pair = (labels[one], labels[other])
        shares = held_out if are_related(pair) else taught
        if (shares[one, other] + shares[other, one]) / 2 >= _CONFUSED:
            pairs.append(pair)
    return joined(labels, pairs)


def are_related(pair: tuple[str, str]) -> bool:
    return any(set(pair) <= set(family) for family in FAMILIES.values())


def joined(labels: tuple[str, ...], pairs: Iterable[tuple[str, str]]) -> Classes:
    """Group the labels so that the two of each pair share a class."""
    leader = np.arange(len(labels))
    for one, other in pairs:
        leader[leader == leader[labels.index(other)]] = leader[labels.index(one)]
    return tuple(
        tuple(label for label, its in zip(labels, leader, strict=True) if its == each)
        for each in dict.fromkeys(leader)
    )


def _shares(seconds: np.ndarray) -> np.ndarray:
    return seconds / np.maximum(seconds.sum(axis=1, keepdims=True), 1e-9)
