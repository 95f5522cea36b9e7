"""Fits the atrial track. It learns only from people whom no benchmark of rhythm scores."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
import torch

from ambeat.rhythm.atrial_track import (
    BLOCKED,
    ECTOPIC,
    FRAME_SAMPLES,
    INPUTS,
    OFFSET,
    P_WAVE,
    RHYTHMS,
)
from ambeat.rhythm.description import BeatRhythm
from training.dilated import TrainableNetwork
from training.muon import Recipe, fit_with_muon
from training.rhythm.examples import Example, ExampleMaker
from training.rhythm.losses import binary_loss, set_loss
from training.rhythm.sources import UNKNOWN, Source
from training.rhythm.split import UNSCORED

SPLICED, STEPS = 16_000, 30_000
_CROP_FRAMES, _BATCH_CROPS, _SPACER_FRAMES = 320, 12, 24
# A frame this near a P wave must mark it; one a little farther may or may not.
_MARKS_WITHIN_S, _SILENT_BEYOND_S = 0.04, 0.075


def atrial_examples(sources: list[Source], seed: int) -> Iterable[Example]:
    maker = ExampleMaker(sources, UNSCORED, seed)
    return chain(
        maker.spliced(SPLICED),
        maker.from_long({"qtdb": 1}, SPLICED // 25),
        maker.from_short({"resting": 4, "ludb": 6}),
    )


def frame_table(examples: Iterable[Example]) -> tuple[np.ndarray, np.ndarray]:
    """Return all examples end to end: the inputs and the targets, with one row for each frame."""
    inputs, targets = [], []
    for example in examples:
        frames = example.inputs.reshape(-1, FRAME_SAMPLES * INPUTS)
        inputs += [frames, np.zeros((_SPACER_FRAMES, frames.shape[1]), np.float16)]
        blank = np.tile(
            np.array([UNKNOWN, 0, UNKNOWN, UNKNOWN, 0], np.float16), (_SPACER_FRAMES, 1)
        )
        targets += [_targets(example, len(frames)), blank]
    return np.concatenate(inputs), np.concatenate(targets)


def fit_atrial_track(inputs: np.ndarray, targets: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = TrainableNetwork(
        inputs=INPUTS,
        channels=40,
        outputs=RHYTHMS + len(BeatRhythm),
        stride=FRAME_SAMPLES,
        taps=16,
        dilations=(1, 2, 4, 8, 13, 25, 3, 1),
    )

    def batch_loss() -> torch.Tensor:
        starts = rng.integers(len(inputs) - _CROP_FRAMES, size=(_BATCH_CROPS, 1))
        rows = starts + np.arange(_CROP_FRAMES)
        batch = torch.from_numpy(inputs[rows]).float().view(_BATCH_CROPS, -1, INPUTS)
        gain = rng.choice([-1, 1], _BATCH_CROPS) * rng.lognormal(0, 0.12, _BATCH_CROPS)
        batch[..., :3] *= torch.from_numpy(gain).float()[:, None, None]
        return _loss(network(batch).flatten(0, 1), torch.from_numpy(targets[rows.ravel()]).float())

    recipe = Recipe(0.008, warm_up_steps=100, fall=1.0, floor=0.002, adam_share=0.4)
    fit_with_muon([network], batch_loss, steps=STEPS, recipe=recipe)
    return network.weights()


def _targets(example: Example, frames: int) -> np.ndarray:
    """Return the columns in the order of the network's outputs, the last a set of rhythms."""
    frame_s = FRAME_SAMPLES / example.rate_hz
    time_s = np.arange(frames) * frame_s + (FRAME_SAMPLES - 1) / 2 / example.rate_hz
    targets = np.full((frames, RHYTHMS + 1), UNKNOWN, np.float16)
    targets[:, OFFSET] = 0
    next_beat = np.searchsorted(example.context.beat_s, time_s)
    targets[:, RHYTHMS] = np.append(example.targets[:, 1], 0)[next_beat]
    if (waves := example.p_waves) is None:
        return targets
    order = np.argsort(waves.time_s)
    p_s = np.concatenate([[-1e3], waves.time_s[order], [1e4]])
    nearest = np.searchsorted((p_s[1:] + p_s[:-1]) / 2, time_s)
    offset_s = p_s[nearest] - time_s
    is_known = (
        (time_s[:, None] >= waves.known_s[:, 0]) & (time_s[:, None] < waves.known_s[:, 1])
    ).any(1)
    marks = is_known & (np.abs(offset_s) <= _MARKS_WITHIN_S)
    targets[is_known & (np.abs(offset_s) > _SILENT_BEYOND_S), P_WAVE] = 0
    wave = order[nearest[marks] - 1]
    targets[marks, :RHYTHMS] = np.column_stack(
        [marks[marks], offset_s[marks] / frame_s, waves.is_blocked[wave], waves.is_ectopic[wave]]
    )
    return targets


def _loss(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    says, truth = outputs[:, :RHYTHMS].T.contiguous(), targets.T.contiguous()
    return (
        4 * binary_loss(says[P_WAVE], truth[P_WAVE])
        + 1.5 * ((truth[P_WAVE] > 0) * (says[OFFSET] - truth[OFFSET]).abs()).mean()
        + binary_loss(says[BLOCKED], truth[BLOCKED])
        + binary_loss(says[ECTOPIC], truth[ECTOPIC])
        + 0.3 * set_loss(outputs[:, RHYTHMS:], truth[RHYTHMS].long())
    )
