"""Trains the rhythm stage's networks and the folds that score them, and writes the model cards.

``python -m training.rhythm.train`` does it all, in about 50 minutes on two cores. Name any of
``atrial_track``, ``rhythm``, ``second_look`` and ``cards`` to do only those. ``rhythm`` learns from
what the atrial track finds, so it must follow any change in that. All follow any change in
the beat detector.
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ambeat.networks
from ambeat.networks.dilated import DilatedNetwork, load_weights
from training.rhythm.atrial import atrial_examples, fit_atrial_track, frame_table
from training.rhythm.cards import write_cards
from training.rhythm.fitting import Weights, beat_examples, fit_beat_networks
from training.rhythm.second_look import fit_second_look, look_examples
from training.rhythm.sources import Source, load_sources
from training.rhythm.split import FOLDS, FOLDS_DIR, UNSCORED

SHIPPED_DIR = Path(ambeat.networks.__file__).parent / "weights"
# What a forked process is to run. It inherits this, and so the examples are not copied.
_work: list[Callable[[int], Any]] = []


def train_atrial_track(sources: list[Source]) -> None:
    weights = fit_atrial_track(*frame_table(atrial_examples(sources, seed=0)), seed=0)
    _save(SHIPPED_DIR / "atrial_track.npz", weights)


def train_rhythm(sources: list[Source]) -> None:
    atrial = DilatedNetwork(load_weights("atrial_track"))
    examples = partial(beat_examples, sources, atrial=atrial, seed=1)
    _train_folds("rhythm", examples, fit_beat_networks)


def train_second_look(sources: list[Source]) -> None:
    _train_folds("second_look", partial(look_examples, sources, seed=2), fit_second_look)


def _train_folds(
    name: str, examples_of: Callable[[int], Iterable], fit: Callable[[Sequence, int], Weights]
) -> None:
    """Fit one network without each fold, and the shipped one with everyone."""
    parts = _for_each_fold(lambda fold: list(examples_of(fold)))
    examples = [example for part in parts for example in part]

    def train_without(fold: int) -> None:
        kept = [each for each in examples if fold == UNSCORED or each.fold != fold]
        path = SHIPPED_DIR / f"{name}.npz" if fold == UNSCORED else FOLDS_DIR / f"{name}_{fold}.npz"
        _save(path, fit(kept, 0))

    _for_each_fold(train_without)


def _for_each_fold(work: Callable[[int], Any]) -> list[Any]:
    _work[:] = [work]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        return pool.map(_run, [*range(FOLDS), UNSCORED], chunksize=1)


def _run(fold: int) -> Any:
    return _work[0](fold)


def _save(path: Path, weights: Weights) -> None:
    path.parent.mkdir(exist_ok=True)
    halved = {
        key: v.astype(np.float16) if v.dtype == np.float32 else v for key, v in weights.items()
    }
    np.savez_compressed(path, allow_pickle=False, **halved)


TRAINERS = {
    "atrial_track": train_atrial_track,
    "rhythm": train_rhythm,
    "second_look": train_second_look,
}


def main(names: list[str]) -> None:
    if trainers := [train for name, train in TRAINERS.items() if name in names]:
        sources = load_sources()
        for train in trainers:
            train(sources)
    if "cards" in names:
        write_cards(SHIPPED_DIR)


if __name__ == "__main__":
    main(sys.argv[1:] or [*TRAINERS, "cards"])
