"""What replaces SciPy on the way to a report gives SciPy's results."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import interpolate, signal, special

from ambeat.dsp import chances, filters
from ambeat.dsp.spline import cubic_spline


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


@given(st.integers(1, 700), st.integers(1, 70), st.integers(1, 70))
def test_resampling(count, up, down):
    up, down = Fraction(up, down).as_integer_ratio()
    expected = signal.resample_poly(noise(count), up, down, padtype="edge")
    assert_allclose(filters.resample(noise(count), up, down), expected, atol=1e-12)


@given(st.integers(1, 300), st.integers(0, 5000))
def test_convolution(taps, more):
    samples = noise(2, taps + more) * (1 + 2j)
    expected = signal.fftconvolve(samples, noise(1, taps), "valid", axes=-1)
    assert_allclose(filters.convolve_inside(samples, noise(1, taps)[0]), expected, atol=1e-10)


@pytest.mark.parametrize("count", [1, 2, 5000])
def test_a_leaky_sum(count):
    expected = signal.lfilter([1], [1, -0.97], noise(count))
    assert_allclose(filters.leaky_sum(noise(count), 0.97), expected, atol=1e-7)


@given(st.integers(4, 400))
def test_a_spline_across_uneven_intervals(count):
    knots, values = np.exp(2 * noise(count)).cumsum(), noise(count, 1)[:, 0]
    at = np.linspace(knots[0] - 0.1, knots[-1] + 0.1, 500)
    expected = interpolate.CubicSpline(knots, values)(at)
    assert_allclose(cubic_spline(at, knots, values), expected, rtol=1e-6, atol=1e-7)


def test_chances_to_their_extremes():
    log_odds = np.array([-np.inf, -1000, -3, 0, 20, 1000], np.float32)
    assert_allclose(chances.expit(log_odds), special.expit(log_odds), rtol=1e-6)
    assert_allclose(chances.logit([0, 0.2, 1]), special.logit([0, 0.2, 1]))
    assert_allclose(chances.softmax(1000 * noise(3, 4)), special.softmax(1000 * noise(3, 4), 1))
