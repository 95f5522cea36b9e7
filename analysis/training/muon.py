"""Fitting with Muon, which orthogonalises each layer's step and so needs fewer of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn

from training.dilated import TrainableNetwork

_MOMENTUM = 0.95


@dataclass(frozen=True)
class Recipe:
    """The rate warms up, holds, and falls in a line. AdamW fits all but the residual kernels."""

    learning_rate: float = 0.012
    weight_decay: float = 0.02
    warm_up_steps: int = 50
    fall: float = 1.4  # above 1, the rate holds before it falls
    floor: float = 0.01
    adam_share: float = 0.25
    adam_beta: float = 0.98
    adam_decay: float = 0.0

    def rate(self, step: int, steps: int) -> float:
        falling = self.fall * (1 - step / steps) + self.floor
        return self.learning_rate * min(step / self.warm_up_steps, 1.0, falling)


def fit_with_muon(
    networks: Sequence[TrainableNetwork],
    batch_loss: Callable[[], torch.Tensor],
    *,
    steps: int,
    recipe: Recipe,
) -> None:
    torch.set_num_threads(1)
    stacks = [[layer.weight for layer in network.layers] for network in networks]
    momenta = [torch.zeros(len(stack), len(stack[0]), stack[0][0].numel()) for stack in stacks]
    in_stacks = {id(weight) for stack in stacks for weight in stack}
    parameters = [each for network in networks for each in network.parameters()]
    others = [each for each in parameters if id(each) not in in_stacks]
    adam = torch.optim.AdamW(
        others, betas=(0.9, recipe.adam_beta), weight_decay=recipe.adam_decay, fused=True
    )
    losses = []
    for step in range(1, steps + 1):
        rate = recipe.rate(step, steps)
        # Many times slower than float32 on a processor without bfloat16.
        with torch.autocast("cpu", dtype=torch.bfloat16):
            loss = batch_loss()
        for parameter in parameters:
            parameter.grad = None
        loss.backward()
        nn.utils.clip_grad_norm_(parameters, 1.0, foreach=True)
        adam.param_groups[0]["lr"] = recipe.adam_share * rate
        adam.step()
        with torch.no_grad():
            for stack, momentum in zip(stacks, momenta, strict=True):
                _step(stack, momentum, rate, recipe.weight_decay)
        losses.append(loss.item())
        if step % max(1, steps // 10) == 0:
            print(f"step {step}/{steps}: loss {np.mean(losses):.4f}", flush=True)
            losses.clear()


def _step(weights: list[nn.Parameter], momentum: torch.Tensor, rate: float, decay: float) -> None:
    gradient = torch.stack([weight.grad.flatten(1) for weight in weights])
    momentum.mul_(_MOMENTUM).add_(gradient)
    change = gradient.add_(momentum, alpha=_MOMENTUM)
    change /= change.norm(dim=(1, 2), keepdim=True) + 1e-9
    for _ in range(5):  # Newton-Schulz: drives every singular value towards 1
        gram = change @ change.mT
        change = 3.4445 * change + (2.0315 * gram @ gram - 4.775 * gram) @ change
    for weight, its_change in zip(weights, change, strict=True):
        weight.mul_(1 - rate * decay).sub_(its_change.view(weight.shape), alpha=rate)
