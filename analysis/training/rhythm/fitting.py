"""Fits the three networks in turn, each on features that the one before makes possible."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch.nn import functional

from ambeat.networks.dilated import DilatedNetwork
from ambeat.rhythm.features.atrial import atrial_features
from ambeat.rhythm.networks import CLASS_COUNT, NAMES, class_chances
from training.dilated import TrainableNetwork, fit
from training.muon import Recipe, fit_with_muon
from training.rhythm.examples import Example
from training.rhythm.sources import UNKNOWN

_CROP_BEATS, _BATCH_CROPS = 96, 32
# Rows of zeros between examples, as the networks see beyond a recording's ends.
_SPACER_BEATS = 8
_SHAPES = {
    "screen": (32, (1, 2, 1), 700),
    "classes": (48, (1, 1, 2, 4, 1), 3200),
    "af": (24, (1, 2, 4, 8), 1400),
}
# How often each kind of example is drawn, per beat.
_CLASS_WEIGHT = {"cinc2017": 0.1, "ludb": 0.5}
_AF_WEIGHT = {"cinc2017": 6.0}


def fit_networks(
    examples: Sequence[Example], own: Sequence[np.ndarray], *, seed: int, effort: float = 1.0
) -> dict[str, np.ndarray]:
    """Return the arrays that `RhythmNetworks` takes. ``own`` holds each example's own features."""
    torch.manual_seed(seed)
    table = _Table(examples, np.random.default_rng(seed), effort)
    inputs = table.stack(own)
    screen = table.fit("screen", inputs, CLASS_COUNT, _class_loss, _CLASS_WEIGHT)
    relative = table.stack(
        [
            example.context.relative_features(chance).astype(np.float16)
            for example, chance in zip(examples, table.chances(screen, inputs), strict=True)
        ]
    )
    inputs = np.hstack([inputs, relative])
    classes = table.fit("classes", inputs, CLASS_COUNT + 1, _class_and_width_loss, _CLASS_WEIGHT)
    inputs = table.stack(
        [
            atrial_features(example.context, chance, example.doubt)
            for example, chance in zip(examples, table.chances(classes, inputs), strict=True)
        ]
    )
    af = table.fit("af", inputs, 1, _af_loss, _AF_WEIGHT)
    return {
        f"{name}.{key}": values.astype(np.float16) if values.dtype == np.float32 else values
        for name, weights in zip(NAMES, (screen, classes, af), strict=True)
        for key, values in weights.items()
    }


class _Table:
    """All examples end to end, a row per beat."""

    def __init__(
        self, examples: Sequence[Example], rng: np.random.Generator, effort: float
    ) -> None:
        self._examples, self._rng, self._effort = examples, rng, effort
        self._beats = np.array([len(example.targets) for example in examples])
        self._firsts = np.cumsum(self._beats + _SPACER_BEATS) - self._beats
        self._targets = self.stack([example.targets for example in examples], fill=UNKNOWN)

    def stack(self, parts: Sequence[np.ndarray], fill: int = 0) -> np.ndarray:
        rows = self._firsts[-1] + self._beats[-1]
        table = np.full((rows, parts[0].shape[1]), fill, np.float16)
        for first, part in zip(self._firsts, parts, strict=True):
            table[first : first + len(part)] = part
        return table

    def chances(self, weights: dict[str, np.ndarray], inputs: np.ndarray) -> list[np.ndarray]:
        chance = class_chances(DilatedNetwork(weights)(inputs))
        bounds = zip(self._firsts, self._firsts + self._beats, strict=True)
        return [chance[first:stop] for first, stop in bounds]

    def fit(
        self,
        name: str,
        inputs: np.ndarray,
        outputs: int,
        loss: Callable[[torch.Tensor, torch.Tensor], torch.Tensor],
        folder_weight: dict[str, float],
    ) -> dict[str, np.ndarray]:
        channels, dilations, steps = _SHAPES[name]
        steps = round(steps * self._effort)
        network = TrainableNetwork(
            inputs=inputs.shape[1],
            channels=channels,
            outputs=outputs,
            stride=1,
            taps=1,
            dilations=dilations,
        )
        weight = self._beats * [folder_weight.get(example.folder, 1) for example in self._examples]
        drawn = self._rng.choice(len(weight), (steps, _BATCH_CROPS), p=weight / weight.sum())
        middles = self._firsts[drawn] + self._rng.integers(self._beats[drawn])
        starts = iter(np.clip(middles - _CROP_BEATS // 2, 0, len(inputs) - _CROP_BEATS))
        features, targets = torch.from_numpy(inputs), torch.from_numpy(self._targets).long()

        def batch_loss() -> torch.Tensor:
            rows = torch.from_numpy((next(starts)[:, None] + np.arange(_CROP_BEATS)).ravel())
            batch = features.index_select(0, rows).bfloat16().view(_BATCH_CROPS, _CROP_BEATS, -1)
            # Each crop loses some features, so that no verdict hangs on one of them.
            batch *= (torch.rand(_BATCH_CROPS, 1, inputs.shape[1]) > 0.05).bfloat16() / 0.95
            return loss(network(batch).flatten(0, 1), targets[rows])

        print(f"{name}: {inputs.shape[1]} features", flush=True)
        if name == "af":
            # Only a few hundred people show AF, so this network is held back the most.
            fit(network, batch_loss, steps=steps, learning_rate=4e-3, weight_decay=0.5)
        else:
            fit_with_muon([network], batch_loss, steps=steps, recipe=Recipe(weight_decay=0.05))
        return network.weights()


def _class_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    # Classes along the first axis: a softmax over six neighbouring values is slow.
    by_class = logits[:, :CLASS_COUNT].T.contiguous()[None]
    return functional.cross_entropy(by_class, targets[None, :, 0], ignore_index=UNKNOWN)


def _class_and_width_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return _class_loss(logits, targets) + 0.2 * _binary_loss(logits[:, -1], targets[:, 1])


def _af_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return _binary_loss(logits[:, 0], targets[:, 2])


def _binary_loss(logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    known = (truth != UNKNOWN).float()
    return functional.binary_cross_entropy_with_logits(logits, truth.float() * known, weight=known)
