"""Train the cleaning network and write its weights and model card."""

import numpy as np
import torch

from training.cleaning.batches import make_batch
from training.cleaning.card import WEIGHTS_PATH, write_card
from training.cleaning.references import foreign_beats, reference_pieces
from training.dilated import TrainableNetwork
from training.muon import Recipe, fit_with_muon

STEPS = 7000
BATCH = 16
_SHRINKING_COST = 2.0


def train() -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    pieces = reference_pieces(rng)
    foreign = foreign_beats(rng, pieces)
    network = TrainableNetwork(
        inputs=3, channels=64, outputs=8, stride=4, taps=16, dilations=(1, 2, 4, 8, 16, 27, 1, 3, 1)
    )

    def batch_loss() -> torch.Tensor:
        batch = make_batch(rng, pieces, foreign, BATCH)
        inputs, artifact, weight, polarity = map(torch.from_numpy, batch)
        value, gate = network(inputs).reshape(BATCH, -1, 2).unbind(-1)
        excess = value * gate.sigmoid() - artifact
        # In doubt, least squares flattens a wave. Taking from a wave costs more than adding to it.
        weight = weight * (1 + _SHRINKING_COST * (polarity * excess.detach().sign()).relu())
        error = (weight * excess**2).mean(dim=1)
        # The root keeps small errors on clean pieces as worth removing as large ones in noise.
        return (error + 1e-6).sqrt().mean()

    fit_with_muon([network], batch_loss, steps=STEPS, recipe=Recipe())
    return network.weights()


if __name__ == "__main__":
    np.savez(WEIGHTS_PATH, allow_pickle=False, **train())
    write_card()
