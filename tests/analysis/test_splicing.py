import uuid

import numpy as np
import pytest

from ambeat import Recording
from ambeat.chunks import split_recording
from ambeat.chunks.splicing import splice


def segments(tone_hz, fs_hz, start_s, length_s=10):
    time_s = start_s + np.arange(length_s * fs_hz) / fs_hz
    signal = Recording(np.sin(2 * np.pi * tone_hz * time_s), fs_hz)
    pieces = split_recording(signal, recording_id=uuid.uuid4(), start_ns=start_s * 10**9)
    return [segment for chunk in pieces for segment in chunk.ecg]


@pytest.mark.parametrize(("tone_hz", "gain"), [(10, 1), (40, 1), (100, 0), (150, 0)])
def test_a_faster_recording_keeps_its_ecg_band_and_does_not_alias(tone_hz, gain):
    grid = splice([segments(tone_hz, 500, 0)], origin_ns=0, fs_hz=130, first=130, stop=1170)
    wanted = gain * np.sin(2 * np.pi * tone_hz * np.arange(130, 1170) / 130)
    np.testing.assert_allclose(grid, wanted, atol=0.02)


def test_values_do_not_depend_on_where_the_grid_is_cut():
    parts, grid = [segments(3, 130, 5), segments(7, 360, 0, 20)], {"origin_ns": 0, "fs_hz": 130}
    whole = splice(parts, first=0, stop=2600, **grid)
    pieces = [splice(parts, first=first, stop=first + 50, **grid) for first in range(0, 2600, 50)]
    np.testing.assert_array_equal(np.concatenate(pieces), whole)
    assert np.isnan(whole[10:-10]).sum() == 130
