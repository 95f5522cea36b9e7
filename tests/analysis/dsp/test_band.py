import numpy as np
import pytest

from ambeat.dsp.band import band_rate_hz, bridge_short_gaps, qrs_band

RATES_HZ = [100, 106, 130.6, 250, 360, 499.7, 2000]


def band_of_sine(frequency_hz, fs_hz):
    sine = np.sin(2 * np.pi * frequency_hz * np.arange(round(10 * fs_hz)) / fs_hz + 1)
    band = qrs_band(sine, fs_hz).ravel()
    expected = np.sin(2 * np.pi * frequency_hz * np.arange(len(band)) / band_rate_hz(fs_hz) + 1)
    return band[100:-100], expected[100:-100]


@pytest.mark.parametrize("fs_hz", RATES_HZ)
def test_the_qrs_band_passes_without_delay(fs_hz):
    for frequency_hz in (6, 15, 27):
        np.testing.assert_allclose(*band_of_sine(frequency_hz, fs_hz), atol=0.02)


@pytest.mark.parametrize("fs_hz", RATES_HZ)
@pytest.mark.parametrize("frequency_hz", [0.1, 50, 60])
def test_baseline_and_mains_are_removed(fs_hz, frequency_hz):
    assert np.abs(band_of_sine(frequency_hz, fs_hz)[0]).max() < 0.005


def test_flat_lines_either_side_of_a_gap_give_exact_zeros():
    ecg_mv = np.repeat([1e6, np.nan, -3.0], 500)
    assert not qrs_band(ecg_mv, 130).any()


def test_only_short_gaps_are_bridged():
    ecg_mv = np.arange(100.0)
    ecg_mv[[10, 11]] = ecg_mv[50:70] = np.nan
    bridged_mv = bridge_short_gaps(ecg_mv, 130)
    assert bridged_mv[10:12].tolist() == [10, 11]
    assert np.isnan(bridged_mv[50:70]).all()
    assert np.isnan(ecg_mv[10])
