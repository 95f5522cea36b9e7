import numpy as np
import pytest

from ambeat.networks.dilated import DilatedNetwork


def by_definition(weights, signal):
    stride, taps = weights["stride"], len(weights["stem"])
    margin, frames = sum(weights["dilations"]), -(-len(signal) // stride)
    reach = margin * stride + (taps - stride) // 2
    padded = np.pad(signal, ((reach, reach + stride), (0, 0)))
    patches = np.stack([padded[at * stride :][:taps] for at in range(frames + 2 * margin)])
    state = np.maximum(np.einsum("fti,tic->fc", patches, weights["stem"]) + weights["stem_bias"], 0)
    for layer, step in enumerate(weights["dilations"]):
        kernel, bias = weights["layers"][layer], weights["layer_biases"][layer]
        change = sum(np.roll(state, (1 - tap) * step, 0) @ kernel[tap] for tap in range(3))
        state = state + np.maximum(change + bias, 0)
    return (state @ weights["head"] + weights["head_bias"])[margin:-margin]


@pytest.mark.parametrize(("stride", "taps", "inputs"), [(1, 3, 9), (4, 16, 1), (2, 6, 2)])
def test_the_runtime_matches_the_definition_at_any_length(stride, taps, inputs):
    normal = np.random.default_rng(0).normal
    weights = {
        "stride": stride,
        "dilations": [1, 3, 2],
        "stem": normal(size=(taps, inputs, 5)),
        "stem_bias": normal(size=5),
        "layers": normal(size=(3, 3, 5, 5)) / 3,
        "layer_biases": normal(size=(3, 5)),
        "head": normal(size=(5, 2)),
        "head_bias": normal(size=2),
    }
    network = DilatedNetwork(weights)
    for length in (1, 9001, 50):
        signal = normal(size=(length, inputs))
        np.testing.assert_allclose(network(signal), by_definition(weights, signal), atol=1e-3)
