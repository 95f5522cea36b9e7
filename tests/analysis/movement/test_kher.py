import numpy as np
import pytest

from ambeat.movement.kher import gabor_energies, wavelet_artifact


def tone(hz, fs_hz):
    return np.sin(2 * np.pi * hz * np.arange(8 * fs_hz) / fs_hz)


@pytest.mark.parametrize(("hz", "share"), [(3, 0.3), (200, 0.9)])
def test_the_artifact_is_what_equation_1_leaves(hz, share):
    assert wavelet_artifact(tone(hz, 512)).std() / np.sqrt(0.5) == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize("hz", [1, 4, 10])
def test_a_tone_lights_its_own_gabor_band(hz):
    energies = gabor_energies(tone(hz, 32), 32)[:, 128]
    assert energies[hz - 1] == pytest.approx(0.25, rel=0.02)
    assert energies.sum() < 0.26
