"""Train the delineation network: once without each fold of people, and once on everyone."""

from dataclasses import fields

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from ambeat.waves.marks import MARKS
from ambeat.waves.network import network_inputs, split_outputs
from ambeat.waves.windows import GRID_S, BeatWindows
from training.dilated import TrainableNetwork
from training.muon import Recipe, fit_with_muon
from training.waves.annotated import FOLDS
from training.waves.card import WEIGHTS_PATH, write_card
from training.waves.examples import Examples, make_examples
from training.waves.scoring import FOLDS_DIR

STEPS = 3000
BATCH = 96
_MARK_BLUR_S = 0.006


def main() -> None:
    examples = make_examples(np.random.default_rng(0))
    for fold in range(FOLDS):
        np.savez(FOLDS_DIR / f"without_{fold}.npz", allow_pickle=False, **train(examples, fold))
    np.savez(WEIGHTS_PATH, allow_pickle=False, **train(examples, None))
    write_card()


def train(examples: Examples, held_out_fold: int | None) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    usable = np.flatnonzero(examples["fold"] != held_out_fold)
    network = TrainableNetwork(
        inputs=8,
        channels=48,
        outputs=2 + 4 * len(MARKS),
        stride=4,
        taps=10,
        dilations=(1, 2, 4, 8, 14, 1, 3, 1),
    )

    def batch_loss() -> torch.Tensor:
        rows = rng.choice(usable, BATCH)
        windows = BeatWindows(*(examples[field.name][rows] for field in fields(BeatWindows)))
        inputs = network_inputs(windows)
        inputs[::2, :, :4] *= -1
        logits, presence = split_outputs(network(torch.from_numpy(inputs)))
        return _mark_loss(logits, examples["offsets_s"][rows]) + _presence_loss(
            presence, examples["present"][rows]
        )

    fit_with_muon([network], batch_loss, steps=STEPS, recipe=Recipe(weight_decay=0.06))
    return network.weights()


def _mark_loss(logits: torch.Tensor, offsets_s: np.ndarray) -> torch.Tensor:
    distance = (
        GRID_S.astype("f4")[:, None] - np.nan_to_num(offsets_s, nan=9)[:, None]
    ) / _MARK_BLUR_S
    target = np.exp(-0.5 * np.minimum(distance**2, 40)) * (np.abs(distance) < 5)
    target /= target.sum(axis=1, keepdims=True).clip(0.5)
    return -(torch.from_numpy(target) * logits.log_softmax(dim=1)).sum(dim=1).mean()


def _presence_loss(presence: torch.Tensor, present: np.ndarray) -> torch.Tensor:
    known, target = torch.from_numpy(np.isfinite(present)), torch.from_numpy(np.nan_to_num(present))
    return (binary_cross_entropy_with_logits(presence, target, reduction="none") * known).mean()


if __name__ == "__main__":
    main()
