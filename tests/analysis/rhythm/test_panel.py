import numpy as np

from ambeat.networks.dilated import DilatedNetwork, load_weights
from ambeat.rhythm.networks import CLASS_COUNT
from ambeat.rhythm.panel import Panel


def test_all_members_settle_an_unsure_beat_as_if_each_had_read_everything():
    weights = load_weights("rhythm")
    features = np.random.default_rng(0).normal(0, 0.7, (3000, weights["classes.0.stem"].shape[1]))
    members = [
        DilatedNetwork({key[10:]: each for key, each in weights.items() if key.startswith(prefix)})
        for prefix in ("classes.0.", "classes.1.", "classes.2.")
    ]
    alone = [member(features) for member in members]
    together = Panel(weights, "classes", CLASS_COUNT)(features)
    is_settled = (together != alone[0]).any(axis=1)
    assert 0 < is_settled.mean() < 1
    np.testing.assert_allclose(together[is_settled], np.mean(alone, axis=0)[is_settled], atol=1e-3)
