"""Fitting the judge to the doubts that a trained scout and expert leave in fresh scenes."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ambeat.beats.features import frame_features
from ambeat.beats.network import find_marks, read_frames
from ambeat.dsp.band import qrs_band
from ambeat.networks.dilated import DilatedNetwork
from training.beats.hearts import RATE_HZ, SAMPLES
from training.beats.scenes import PAUSE_WEIGHT, SceneMaker
from training.beats.split import weights_path
from training.dilated import fit
from training.scoring import match_events

_SCENES, _STEPS, _BATCH, _HIDDEN = 4000, 2500, 512, 48


def train_judge(stage: str, scenes: SceneMaker) -> None:
    scout, expert = (
        DilatedNetwork(np.load(weights_path(stage, role))) for role in ("scout", "expert")
    )
    parts = [part for _ in range(_SCENES) if len(part := _doubts(scenes, scout, expert))]
    table = torch.from_numpy(np.concatenate(parts, dtype=np.float32))
    torch.manual_seed(0)
    hidden, head = nn.Linear(table.shape[1] - 3, _HIDDEN), nn.Linear(_HIDDEN, 1)
    judge = nn.Sequential(hidden, nn.ReLU(), head)

    def batch_loss() -> torch.Tensor:
        batch = table[torch.randint(len(table), (_BATCH,))]
        log_odds, is_beat, weight = batch[:, :3].T
        judged = log_odds + judge(batch[:, 3:])[:, 0]
        return functional.binary_cross_entropy_with_logits(judged, is_beat, weight)

    fit(judge, batch_loss, steps=_STEPS, learning_rate=1e-2, weight_decay=0.1)
    np.savez(
        weights_path(stage, "judge"),
        format_version=1,
        hidden=hidden.weight.detach().numpy().T,
        hidden_bias=hidden.bias.detach().numpy(),
        head=head.weight.detach().numpy()[0],
        head_bias=head.bias.detach().numpy()[0],
    )


def _doubts(scenes: SceneMaker, scout: DilatedNetwork, expert: DilatedNetwork) -> np.ndarray:
    """Return a row for each doubt of one scene: log odds, truth, weight, then the evidence."""
    heart, _, ecg = scenes.record()
    band = qrs_band(ecg, RATE_HZ)
    marks = find_marks(band, RATE_HZ, read_frames(frame_features(band), scout, expert))
    is_beat = np.zeros(len(marks.time_s), bool)
    is_beat[match_events(heart.beat_s, marks.time_s, 0.12)[1]] = True
    at = np.clip(marks.time_s * RATE_HZ, 0, SAMPLES - 1).astype(int)
    is_empty = heart.paused[at] | (len(heart.beat_s) == 0)
    weight = np.where(is_empty, PAUSE_WEIGHT, ~heart.fibrillating[at])
    known = np.column_stack([marks.log_odds, is_beat, weight])[marks.doubts]
    return np.column_stack([known, marks.evidence])
