"""Trains the shipped rhythm networks and the folds that score them, and writes the model card.

``python -m training.rhythm.train`` does it all, in about ten minutes of one core. Name any of
``shipped``, ``0``, ``1``, ``2`` and ``card`` to do only those.
"""

import json
import sys
from pathlib import Path

import numpy as np

import ambeat.networks
from training.rhythm.examples import ExampleMaker
from training.rhythm.fitting import fit_networks
from training.rhythm.scoring import headline_scores
from training.rhythm.sources import load_sources
from training.rhythm.split import FOLDS, FOLDS_DIR

_SHIPPED = Path(ambeat.networks.__file__).parent / "weights" / "rhythm.npz"
_SEED = 0
_CARD = {
    "purpose": "Classes beats as N, S, V, F or Q, flags wide complexes, and gives evidence of AF.",
    "data": [
        "MIT-BIH Arrhythmia Database (Moody and Mark), PhysioNet, ODC-By",
        "MIT-BIH Noise Stress Test Database (Moody, Muldrow, Mark), after 5:00, ODC-By",
        "QT Database (Laguna et al.), ODC-By",
        "LUDB (Kalyakulina et al.), ODC-By",
        "PhysioNet/CinC Challenge 2017 (Clifford et al.), ODC-By",
        "Wrist PPG During Exercise (Jarchi and Casson), ODC-By",
        "Simulated rhythms, spliced from beats of the above",
    ],
    "split": "Shipped weights learn from everyone. Scores are from 3 folds by person, "
    "and by strip for cinc2017, which names no people.",
    "command": "python -m training.rhythm.train",
}


def main(names: list[str]) -> None:
    models = [name for name in names if name != "card"]
    if models:
        _train(models)
    if "card" in names:
        card = {**_CARD, "seed": _SEED, "scores_percent": headline_scores()}
        _SHIPPED.with_suffix(".json").write_text(json.dumps(card, indent=2) + "\n", "utf-8")


def _train(models: list[str]) -> None:
    maker = ExampleMaker(load_sources(), _SEED)
    examples = list(maker.make(spliced=5400, real=2600, strip_copies=3))
    own = [example.context.own_features().astype(np.float16) for example in examples]
    for name in models:
        print(f"model {name}", flush=True)
        kept = [index for index, example in enumerate(examples) if str(example.fold) != name]
        weights = fit_networks(
            [examples[index] for index in kept],
            [own[index] for index in kept],
            seed=_SEED,
            effort=len(kept) / len(examples) * FOLDS / (FOLDS - 1),
        )
        path = _SHIPPED if name == "shipped" else FOLDS_DIR / f"{int(name)}.npz"
        np.savez_compressed(path, allow_pickle=False, **weights)


if __name__ == "__main__":
    main(sys.argv[1:] or ["shipped", *map(str, range(FOLDS)), "card"])
