"""Fitting with Muon, which orthogonalises each layer's step and so needs fewer of them."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import nn

from training.dilated import TrainableNetwork

_MOMENTUM, _WEIGHT_DECAY, _WARM_UP_STEPS = 0.95, 0.02, 100
_OTHER_RATE_SHARE = 0.5


def fit_with_muon(
    networks: Sequence[TrainableNetwork],
    batch_loss: Callable[[], torch.Tensor],
    *,
    steps: int,
    learning_rate: float,
) -> None:
    """Train the residual layers by Muon and the rest by AdamW, at a rate that falls to zero."""
    torch.set_num_threads(1)
    stacks = [[layer.weight for layer in network.layers] for network in networks]
    momenta = [torch.zeros(len(stack), len(stack[0]), stack[0][0].numel()) for stack in stacks]
    in_stacks = {id(weight) for stack in stacks for weight in stack}
    parameters = [each for network in networks for each in network.parameters()]
    others = [each for each in parameters if id(each) not in in_stacks]
    adam = torch.optim.AdamW(others, weight_decay=_WEIGHT_DECAY, fused=True)
    losses = []
    for step in range(1, steps + 1):
        rate = learning_rate * min(step / _WARM_UP_STEPS, 1 - (step - 1) / steps)
        with torch.autocast("cpu", dtype=torch.bfloat16):
            loss = batch_loss()
        for parameter in parameters:
            parameter.grad = None
        loss.backward()
        nn.utils.clip_grad_norm_(parameters, 1.0, foreach=True)
        adam.param_groups[0]["lr"] = _OTHER_RATE_SHARE * rate
        adam.step()
        for stack, momentum in zip(stacks, momenta, strict=True):
            _step(stack, momentum, rate)
        losses.append(loss.item())
        if step % max(1, steps // 10) == 0:
            print(f"step {step}/{steps}: loss {np.mean(losses):.4f}", flush=True)
            losses.clear()


@torch.no_grad()
def _step(weights: list[nn.Parameter], momentum: torch.Tensor, rate: float) -> None:
    gradient = torch.stack([weight.grad.flatten(1) for weight in weights])
    momentum.mul_(_MOMENTUM).add_(gradient)
    change = gradient.add_(momentum, alpha=_MOMENTUM)
    change /= change.norm(dim=(1, 2), keepdim=True) + 1e-9
    for _ in range(5):  # Newton-Schulz: drives every singular value towards 1
        gram = change @ change.mT
        change = 3.4445 * change + (2.0315 * gram @ gram - 4.775 * gram) @ change
    for weight, its_change in zip(weights, change, strict=True):
        weight.mul_(1 - rate * _WEIGHT_DECAY).sub_(its_change.view(weight.shape), alpha=rate)
