"""The trainable twin of `ambeat.networks.dilated`, and the loop that fits it."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import nn


class TrainableNetwork(nn.Module):
    """Maps (batch, samples, inputs) to (batch, frames, outputs). ``taps - stride`` is even."""

    def __init__(
        self,
        *,
        inputs: int,
        channels: int,
        outputs: int,
        stride: int,
        taps: int,
        dilations: Sequence[int],
    ) -> None:
        super().__init__()
        self.stride, self.dilations = stride, list(dilations)
        # 2-D convolutions of height one, channels last: several times faster on a CPU than Conv1d.
        self.stem = nn.Conv2d(inputs, channels, (1, taps), (1, stride), (0, (taps - stride) // 2))
        self.layers = nn.ModuleList(
            nn.Conv2d(channels, channels, (1, 3), padding=(0, step), dilation=(1, step))
            for step in dilations
        )
        self.head = nn.Conv2d(channels, outputs, 1)
        self.to(memory_format=torch.channels_last)

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        state = torch.relu(self.stem(signal.unsqueeze(1).permute(0, 3, 1, 2)))
        for layer in self.layers:
            state = state + torch.relu(layer(state))
        return self.head(state).permute(0, 2, 3, 1).squeeze(1).float()

    def weights(self) -> dict[str, np.ndarray]:
        """Return the arrays that `DilatedNetwork` takes."""

        def kernel(layer: nn.Conv2d) -> np.ndarray:
            return layer.weight.detach().numpy()[:, :, 0].transpose(2, 1, 0).copy()

        def bias(layer: nn.Conv2d) -> np.ndarray:
            return layer.bias.detach().numpy().copy()

        return {
            "format_version": np.array(1),
            "stride": np.array(self.stride),
            "dilations": np.array(self.dilations),
            "stem": kernel(self.stem),
            "stem_bias": bias(self.stem),
            "layers": np.stack([kernel(layer) for layer in self.layers]),
            "layer_biases": np.stack([bias(layer) for layer in self.layers]),
            "head": kernel(self.head)[0],
            "head_bias": bias(self.head),
        }


def fit(
    network: nn.Module,
    batch_loss: Callable[[], torch.Tensor],
    *,
    steps: int,
    learning_rate: float = 4e-3,
    weight_decay: float = 0.02,
) -> None:
    """Minimise the loss of fresh batches with AdamW on a one-cycle schedule, in bfloat16."""
    torch.set_num_threads(1)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=weight_decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, learning_rate, total_steps=steps, pct_start=0.1
    )
    recent_losses = []
    for step in range(1, steps + 1):
        with torch.autocast("cpu", dtype=torch.bfloat16):
            loss = batch_loss()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        recent_losses.append(loss.item())
        if step % max(1, steps // 10) == 0:
            print(f"step {step}/{steps}: loss {np.mean(recent_losses):.4f}", flush=True)
            recent_losses.clear()
