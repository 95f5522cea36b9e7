"""Fits the three panels of beat networks, each on features that the one before makes possible."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import torch

from ambeat.networks.dilated import DilatedNetwork
from ambeat.rhythm.atrial_track import read_track
from ambeat.rhythm.description import BeatRhythm
from ambeat.rhythm.features.conduction import measure_conduction
from ambeat.rhythm.features.irregularity import irregularity_features
from ambeat.rhythm.features.morphology import BeatContext
from ambeat.rhythm.networks import CLASS_COUNT, chances
from ambeat.rhythm.panel import Panel
from training.dilated import TrainableNetwork
from training.muon import Recipe, fit_with_muon
from training.rhythm.examples import ExampleMaker
from training.rhythm.losses import binary_loss, set_loss
from training.rhythm.sources import Source
from training.rhythm.split import UNSCORED

Weights = dict[str, np.ndarray]
Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]
_CROP_BEATS, _BATCH_CROPS = 96, 32
# Rows of zeros between examples, as the networks see beyond a recording's ends.
_SPACER_BEATS = 10
# Channels, dilations, steps and members.
SHAPES = {
    "screen": (32, (1, 2, 1), 700, 1),
    "classes": (64, (1, 1, 2, 4, 1), 4000, 3),
    "rhythms": (48, (1, 1, 2, 4, 8, 1), 3000, 3),
}
# How often each kind of example is drawn, per beat.
_CLASS_WEIGHT = {"cinc2017": 0.15, "ludb": 0.4, "resting": 0.4, "spliced": 0.7}
_RHYTHM_WEIGHT = {"cinc2017": 1.5, "svdb": 0.6, "vfdb": 0.3}
_LONG_WEIGHT = {"mitdb": 1, "svdb": 1, "qtdb": 0.5, "exercise": 0.7, "vfdb": 0.25, "nsrdb": 1}


@dataclass(frozen=True, eq=False)
class BeatExample:
    """An `Example` whose signal has been read by the atrial track."""

    folder: str
    fold: int
    context: BeatContext
    doubt: np.ndarray
    own: np.ndarray
    conduction: np.ndarray
    targets: np.ndarray


def beat_examples(
    sources: list[Source], fold: int, atrial: DilatedNetwork, seed: int
) -> Iterator[BeatExample]:
    maker = ExampleMaker(sources, fold, seed)
    for example in chain(
        maker.spliced(3500),
        maker.from_long(_LONG_WEIGHT, 300 if fold == UNSCORED else 1700),
        maker.from_short({"cinc2017": 3, "resting": 2, "ludb": 2}),
    ):
        context = example.context
        track = read_track(atrial, example.inputs, example.rate_hz)
        features = (context.own_features(), measure_conduction(track, context).features)
        own, conduction = (each.astype(np.float16) for each in features)
        yield BeatExample(
            example.folder, example.fold, context, example.doubt, own, conduction, example.targets
        )


def fit_beat_networks(examples: Sequence[BeatExample], seed: int) -> Weights:
    """Return the ``weights`` that `RhythmNetworks` takes."""
    torch.manual_seed(seed)
    table = _Table(examples, np.random.default_rng(seed))
    conduction = table.stack([example.conduction for example in examples])
    inputs = np.hstack([table.stack([example.own for example in examples]), conduction])
    screen = table.fit("screen", inputs, CLASS_COUNT, _class_loss, _CLASS_WEIGHT)
    relative = table.stack(
        [
            example.context.relative_features(chance).astype(np.float16)
            for example, chance in zip(
                examples, table.chances(screen, "screen", inputs), strict=True
            )
        ]
    )
    inputs = np.hstack([inputs, relative])
    classes = table.fit("classes", inputs, CLASS_COUNT + 1, _class_and_width_loss, _CLASS_WEIGHT)
    irregularity = table.stack(
        [
            irregularity_features(example.context, chance, example.doubt).astype(np.float16)
            for example, chance in zip(
                examples, table.chances(classes, "classes", inputs), strict=True
            )
        ]
    )
    inputs = np.hstack([irregularity, conduction])
    rhythms = table.fit("rhythms", inputs, len(BeatRhythm), _rhythm_loss, _RHYTHM_WEIGHT)
    return screen | classes | rhythms


class _Table:
    """All examples end to end, a row per beat."""

    def __init__(self, examples: Sequence[BeatExample], rng: np.random.Generator) -> None:
        self._examples, self._rng = examples, rng
        self._beats = np.array([len(example.targets) for example in examples])
        self._firsts = np.cumsum(self._beats + _SPACER_BEATS) - self._beats
        self._targets = self.stack([example.targets for example in examples]).astype(np.int64)
        self._targets[self._targets[:, 0] == 0, 2] = -1

    def stack(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        table = np.zeros((self._firsts[-1] + self._beats[-1], parts[0].shape[1]), np.float16)
        for first, part in zip(self._firsts, parts, strict=True):
            table[first : first + len(part)] = part
        return table

    def chances(self, weights: Weights, name: str, inputs: np.ndarray) -> list[np.ndarray]:
        chance = chances(Panel(weights, name, CLASS_COUNT)(inputs)[:, :CLASS_COUNT])
        bounds = zip(self._firsts, self._firsts + self._beats, strict=True)
        return [chance[first:stop] for first, stop in bounds]

    def fit(
        self, name: str, inputs: np.ndarray, outputs: int, loss: Loss, weight: dict[str, float]
    ) -> Weights:
        """Fit the members of a panel. ``weight`` is how often each folder's beats are drawn."""
        return {
            f"{name}.{member}.{key}": values
            for member in range(SHAPES[name][-1])
            for key, values in self._fit_member(name, inputs, outputs, loss, weight).items()
        }

    def _fit_member(
        self, name: str, inputs: np.ndarray, outputs: int, loss: Loss, by_folder: dict[str, float]
    ) -> Weights:
        channels, dilations, steps, _ = SHAPES[name]
        network = TrainableNetwork(
            inputs=inputs.shape[1],
            channels=channels,
            outputs=outputs,
            stride=1,
            taps=1,
            dilations=dilations,
        )
        weight = self._beats * [by_folder.get(example.folder, 1) for example in self._examples]
        drawn = self._rng.choice(len(weight), (steps, _BATCH_CROPS), p=weight / weight.sum())
        middles = self._firsts[drawn] + self._rng.integers(self._beats[drawn])
        starts = iter(np.clip(middles - _CROP_BEATS // 2, 0, len(inputs) - _CROP_BEATS))
        features, targets = torch.from_numpy(inputs), torch.from_numpy(self._targets)

        def batch_loss() -> torch.Tensor:
            rows = torch.from_numpy((next(starts)[:, None] + np.arange(_CROP_BEATS)).ravel())
            batch = features.index_select(0, rows).float().view(_BATCH_CROPS, _CROP_BEATS, -1)
            # Each crop loses some features, so that no verdict hangs on one of them.
            batch *= (torch.rand(_BATCH_CROPS, 1, inputs.shape[1]) > 0.05) / 0.95
            return loss(network(batch).flatten(0, 1), targets[rows])

        recipe = Recipe(weight_decay=0.08, adam_decay=0.1)
        fit_with_muon([network], batch_loss, steps=steps, recipe=recipe)
        return network.weights()


def _class_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return set_loss(logits[:, :CLASS_COUNT], targets[:, 0])


def _class_and_width_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return _class_loss(logits, targets) + 0.2 * binary_loss(logits[:, -1], targets[:, 2].float())


def _rhythm_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return set_loss(logits, targets[:, 1])
