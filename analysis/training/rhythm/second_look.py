"""Fits the second look, on real and drawn emergencies and on the artifact that imitates them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import uniform_filter1d
from torch.nn import functional

from ambeat.dsp.band import band_rate_hz, qrs_band, wave_slopes
from ambeat.quality import survey
from ambeat.rhythm.description import Ventricles
from ambeat.rhythm.second_look import INPUTS, STEP_SAMPLES, STRIDE, look_inputs
from training.dilated import TrainableNetwork
from training.muon import Recipe, fit_with_muon
from training.rhythm import emergencies
from training.rhythm.artifact import Wearer, running_residuals
from training.rhythm.emergencies import BEATING, HIDDEN, SCENE_S, STILL, Scene
from training.rhythm.examples import CLAIMED_RATES_HZ
from training.rhythm.losses import set_loss
from training.rhythm.sources import RATE_HZ, Source, draw_lead
from training.rhythm.splice import Splicer
from training.rhythm.split import UNSCORED, training_detector

STEPS = 8000
_CROP_STEPS, _BATCH_CROPS, _RUN_CROPS, _SPACER_STEPS = 160, 14, 2, 16
# Noise in the QRS band, over the QRS height, that may hide the heart and that surely does.
_MAY_HIDE, _HIDES, _SILENCE_HIDES_SOONER = 0.3, 0.75, 2.3
_LONG_FOLDERS = ("mitdb", "svdb", "qtdb", "exercise", "nsrdb")


@dataclass(frozen=True, eq=False)
class LookExample:
    """One row of ``inputs``, and one set of `Ventricles`, for each step."""

    fold: int
    inputs: np.ndarray
    states: np.ndarray
    weight: float
    holds_run: bool


def look_examples(sources: list[Source], fold: int, seed: int) -> Iterator[LookExample]:
    rng = np.random.default_rng([seed, fold - UNSCORED])
    own = [source for source in sources if source.fold == fold]
    splicer, wearer = Splicer(sources, fold, rng), Wearer(rng, running_residuals(own))

    def example(scene: Scene, noisy: float, weight: float = 1.0, at: int = 0) -> LookExample:
        return _example(scene, at, wearer, rng, fold, noisy, weight)

    def windows(scenes: list[Scene], count: int, noisy: float) -> Iterator[LookExample]:
        """Half are drawn around an emergency, if the record has one."""
        for scene in (
            scenes[index] for index in rng.integers(len(scenes), size=count * bool(scenes))
        ):
            coarse = scene.states[:: int(RATE_HZ)]
            places = np.flatnonzero((coarse > 0) & (coarse & BEATING == 0))
            places = places if len(places) and rng.random() < 0.55 else np.flatnonzero(coarse)
            if len(places):
                start_s = max(rng.choice(places) - rng.uniform(0.2, 0.9) * SCENE_S, 0)
                yield example(scene, noisy, at=round(start_s * RATE_HZ))

    for _ in range(2200):
        yield example(emergencies.drawn_scene(splicer, rng), 0.5)
    if fold == UNSCORED:
        return
    long = [emergencies.scene_of_beats(each) for each in own if each.folder in _LONG_FOLDERS]
    yield from windows(long, 1100, 0.45)
    yield from windows(emergencies.malignant_scenes(fold), 1200, 0.25)
    for scene in emergencies.alarm_scenes(fold):
        yield from (example(scene, 0.1) for _ in range(10))
    for source in (each for each in own if each.folder == "cinc2017"):
        yield example(emergencies.scene_of_beats(source), 0.05, weight=0.7)


def fit_second_look(examples: Sequence[LookExample], seed: int) -> dict[str, np.ndarray]:
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    spacer = np.zeros((_SPACER_STEPS, STRIDE * INPUTS), np.float16)
    inputs = np.concatenate(
        [part for each in examples for part in (spacer, each.inputs)] + [spacer]
    )
    no_label = np.zeros(_SPACER_STEPS, np.uint8)
    states = np.concatenate(
        [part for each in examples for part in (no_label, each.states)] + [no_label]
    )
    lengths = np.array([len(each.states) for each in examples])
    weight = np.repeat([each.weight for each in examples], lengths + _SPACER_STEPS)
    weight *= states[: len(weight)] > 0
    middles = iter(rng.choice(len(weight), (STEPS, _BATCH_CROPS), p=weight / weight.sum()))
    run_ends = np.cumsum(lengths + _SPACER_STEPS)[[each.holds_run for each in examples]]
    network = TrainableNetwork(
        inputs=INPUTS,
        channels=48,
        outputs=len(Ventricles),
        stride=STRIDE,
        taps=6,
        dilations=(1, 2, 4, 8, 16, 3, 1),
    )

    def batch_loss() -> torch.Tensor:
        starts = np.append(
            next(middles) - _CROP_STEPS // 2, rng.choice(run_ends, _RUN_CROPS) - _CROP_STEPS + 8
        )
        rows = np.clip(starts, 0, len(inputs) - _CROP_STEPS)[:, None] + np.arange(_CROP_STEPS)
        batch = torch.from_numpy(inputs[rows]).float().view(len(rows), -1, INPUTS)
        batch[..., :-2] *= torch.from_numpy(rng.choice([-1.0, 1.0], (len(rows), 1, 1))).float()
        logits = network(batch)
        known = set_loss(logits.flatten(0, 1), torch.from_numpy(states[rows.ravel()]).long())
        return known + 0.01 * _missed_run_loss(logits[_BATCH_CROPS:])

    recipe = Recipe(0.008, 0.06, warm_up_steps=100, fall=1.0, adam_decay=0.05)
    fit_with_muon([network], batch_loss, steps=STEPS, recipe=recipe)
    return network.weights()


def _missed_run_loss(logits: torch.Tensor) -> torch.Tensor:
    """Ask only that some second and a half before a true alarm be called ventricular."""
    chance = functional.softmax(logits[:, 24:], dim=2)[..., Ventricles.RACING : Ventricles.STILL]
    return -(functional.avg_pool1d(chance.sum(2)[:, None], 12, 2).amax(2) + 1e-3).log().mean()


def _example(
    scene: Scene,
    first: int,
    wearer: Wearer,
    rng: np.random.Generator,
    fold: int,
    noisy: float,
    weight: float,
) -> LookExample:
    inside = slice(first, first + round(SCENE_S * RATE_HZ))
    signal, states = draw_lead(len(scene.leads), rng) @ scene.leads[:, inside], scene.states[inside]
    # Spliced scenes are drawn to a QRS height of 1. Of real ones, the taller waves stand for it.
    pieces = signal[: len(signal) // 390 * 390].reshape(-1, 390)
    height = 1.0 if scene.is_drawn else float(np.quantile(np.ptp(pieces, axis=1), 0.4)) + 1e-9
    noise = wearer.draw_noise(len(signal), noisy, 0.4)
    signal = wearer.through_recorder(signal + height * noise, height)
    fs_hz = float(CLAIMED_RATES_HZ[rng.binomial(4, 0.5) + 1])
    band, found = qrs_band(signal, fs_hz), survey(signal, fs_hz, networks=training_detector())
    rate_hz = band_rate_hz(fs_hz)
    inputs = look_inputs(
        band, wave_slopes(signal, fs_hz), rate_hz, found.beat_s, found.beat_confidence
    )
    inputs = inputs.reshape(-1, STRIDE * INPUTS).astype(np.float16)

    middle = ((np.arange(len(inputs)) + 0.5) * STEP_SAMPLES * fs_hz / rate_hz).astype(int)
    states = states.take(middle, mode="clip")
    power = np.square(qrs_band(noise, fs_hz)).reshape(-1, STEP_SAMPLES).mean(axis=1)
    level = np.sqrt(np.maximum(uniform_filter1d(power, 12), 0)) * (states > 0)
    level *= np.where(states == STILL, _SILENCE_HIDES_SOONER, 1)
    states[level > _MAY_HIDE] |= HIDDEN
    states[level > _HIDES] = HIDDEN
    return LookExample(fold, inputs, states, weight, scene.holds_run)
