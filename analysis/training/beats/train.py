"""Train the scout, the expert and the judge: ``python -m training.beats.train [STAGE ...]``.

``base`` learns from people whom no benchmark scores. ``fold0`` and ``fold1`` go on from it with
half of the scored people each, and ``shipped`` goes on from the mean of the two, with everyone.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ambeat.beats.features import FEATURES
from training import datasets
from training.beats.card import write_cards
from training.beats.judge import train_judge
from training.beats.scenes import SceneMaker
from training.beats.sources import load_sources
from training.beats.split import SCORED_NOISE_S, held_out_fold, weights_path
from training.dilated import TrainableNetwork
from training.muon import Recipe, fit_with_muon

# Stage: the stages it starts from, the scored folds it may see, steps, learning rate.
STAGES = {
    "base": ((), (), 28_000, 1e-2),
    "fold0": (("base",), (1,), 13_000, 5e-3),
    "fold1": (("base",), (0,), 13_000, 5e-3),
    "shipped": (("fold0", "fold1"), (0, 1), 20_000, 5e-3),
}
_CROP_FRAMES, _BATCH_CROPS, _POOL_SCENES, _CROPS_PER_SCENE = 192, 20, 400, 7


def make_networks() -> nn.ModuleDict:
    def network(channels: int, taps: int, dilations: tuple[int, ...]) -> TrainableNetwork:
        return TrainableNetwork(
            inputs=FEATURES, channels=channels, outputs=4, stride=1, taps=taps, dilations=dilations
        )

    return nn.ModuleDict(
        {
            "scout": network(16, 3, (1, 2, 5, 12)),
            "expert": network(48, 5, (1, 2, 4, 8, 16, 3, 1)),
        }
    )


def train(stage: str) -> None:
    parents, _, steps, learning_rate = STAGES[stage]
    seed = list(STAGES).index(stage)
    torch.manual_seed(seed)
    networks = make_networks()
    if parents:
        states = [torch.load(_checkpoint(parent), weights_only=True) for parent in parents]
        networks.load_state_dict(
            {key: sum(each[key] for each in states) / len(states) for key in states[0]}
        )
    batches = _batches(scenes_for(stage, seed), np.random.default_rng(seed))

    def batch_loss() -> torch.Tensor:
        features, targets = next(batches)
        return _loss(torch.stack([network(features) for network in networks.values()]), targets)

    recipe = Recipe(
        learning_rate,
        warm_up_steps=100,
        fall=1.0,
        floor=1 / steps,
        adam_share=0.5,
        adam_beta=0.999,
        adam_decay=0.02,
    )
    fit_with_muon(list(networks.values()), batch_loss, steps=steps, recipe=recipe)
    torch.save(networks.state_dict(), _checkpoint(stage))
    if parents:
        for role, network in networks.items():
            np.savez(weights_path(stage, role), **network.weights())
        train_judge(stage, scenes_for(stage, seed + len(STAGES)))


def scenes_for(stage: str, seed: int) -> SceneMaker:
    folds = STAGES[stage][1]
    sources = [each for each in load_sources() if held_out_fold(each.record) in (None, *folds)]
    return SceneMaker(sources, seed, noise_from_s=0 if stage == "shipped" else SCORED_NOISE_S)


def _checkpoint(stage: str) -> Path:
    return datasets.CACHE_DIR / f"beats_{stage}.pt"


def _batches(
    scenes: SceneMaker, random: np.random.Generator
) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
    """Yield random crops from a pool of scenes, renewed once it has been seen about twice."""
    while True:
        pool = np.stack([np.concatenate(scenes.make(), axis=1) for _ in range(_POOL_SCENES)])
        last_start = pool.shape[1] - _CROP_FRAMES
        order = random.permutation(np.arange(_POOL_SCENES).repeat(_CROPS_PER_SCENE))
        for chosen in order.reshape(-1, _BATCH_CROPS):
            starts = np.clip(random.integers(-40, last_start + 40, _BATCH_CROPS), 0, last_start)
            batch = torch.from_numpy(
                pool[chosen[:, None], starts[:, None] + np.arange(_CROP_FRAMES)]
            )
            yield batch[..., :FEATURES].contiguous(), batch[..., FEATURES:]


def _loss(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    beat, offset, noise, no_heart, weight = targets.movedim(-1, 0).contiguous()
    says = outputs.movedim(-1, 0).contiguous().unbind()
    return (
        4 * weight * (functional.softplus(says[0]) - beat * says[0])
        + 0.5 * beat * (says[1] - offset).abs()
        + 0.25 * (says[2] - noise).abs()
        + 0.25 * (functional.softplus(says[3]) - no_heart * says[3])
    ).mean()


if __name__ == "__main__":
    for name in sys.argv[1:] or STAGES:
        train(name)
        if name == "shipped":
            write_cards({stage: plan[2] for stage, plan in STAGES.items()})
