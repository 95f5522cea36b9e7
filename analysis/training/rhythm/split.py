"""Which fold holds each person out, and where the folds' weights are."""

from functools import cache
from pathlib import Path

import numpy as np

from ambeat.rhythm.networks import RhythmNetworks
from training.datasets import record_names

FOLDS = 3
FOLDS_DIR = Path(__file__).parent / "folds"


@cache
def _people(folder: str) -> dict[str, int]:
    people = sorted({_person(name) for name in record_names(folder)})
    return {person: index for index, person in enumerate(people)}


def _person(name: str) -> str:
    return name.partition("_")[0]


def fold_of(folder: str, name: str) -> int:
    return _people(folder)[_person(name)] % FOLDS


@cache
def fold_networks(fold: int) -> RhythmNetworks:
    """Return the networks that were trained without the people of this fold."""
    with np.load(FOLDS_DIR / f"{fold}.npz", allow_pickle=False) as weights:
        return RhythmNetworks(weights)
