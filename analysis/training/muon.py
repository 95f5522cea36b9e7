"""A training loop with orthogonalised momentum (Muon), for networks given only minutes of CPU."""

from collections.abc import Callable

import numpy as np
import torch

from training.dilated import TrainableNetwork

_MOMENTUM = 0.95


def fit_with_muon(
    network: TrainableNetwork,
    batch_loss: Callable[[], torch.Tensor],
    *,
    steps: int,
    learning_rate: float = 0.012,
    weight_decay: float = 0.02,
) -> None:
    """Fit the residual kernels with Muon and all else with Adam. The rate falls in a line."""
    torch.set_num_threads(1)
    kernels = [layer.weight for layer in network.layers]
    others = [one for one in network.parameters() if all(one is not kernel for kernel in kernels)]
    adam = torch.optim.Adam(others, betas=(0.9, 0.98))
    momentum = torch.zeros(len(kernels), len(kernels[0]), kernels[0][0].numel())
    recent_losses = []
    for step in range(1, steps + 1):
        rate = learning_rate * min(step / 50, 1.0, 1.4 * (1 - step / steps) + 0.01)
        with torch.autocast("cpu", dtype=torch.bfloat16):
            loss = batch_loss()
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        adam.param_groups[0]["lr"] = rate / 4
        adam.step()
        with torch.no_grad():
            gradient = torch.stack([kernel.grad.flatten(1) for kernel in kernels])
            momentum.mul_(_MOMENTUM).add_(gradient)
            updates = _orthogonalised(gradient + _MOMENTUM * momentum)
            for kernel, update in zip(kernels, updates, strict=True):
                kernel.mul_(1 - rate * weight_decay).sub_(update.view(kernel.shape), alpha=rate)
        recent_losses.append(loss.item())
        if step % max(1, steps // 10) == 0:
            print(f"step {step}/{steps}: loss {np.mean(recent_losses):.4f}", flush=True)
            recent_losses.clear()


def _orthogonalised(matrices: torch.Tensor) -> torch.Tensor:
    """Bring every singular value near 1 by five Newton-Schulz steps."""
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-9)
    for _ in range(5):
        gram = matrices @ matrices.mT
        matrices = 3.4445 * matrices + (-4.775 * gram + 2.0315 * gram @ gram) @ matrices
    return matrices
