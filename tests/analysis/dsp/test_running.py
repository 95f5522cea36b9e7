import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ambeat.dsp.running import running_max, running_mean, running_quantile

series = st.lists(st.integers(-50, 50), min_size=1, max_size=40).map(lambda x: np.array(x, float))
reaches = st.integers(0, 12)


@given(series, reaches, reaches)
def test_max_and_mean_match_their_definitions(values, before, after):
    around = np.arange(len(values))[:, None] + np.arange(-before, after + 1)
    windows = values.take(around, mode="clip")
    assert running_max(values, before, after).tolist() == windows.max(axis=1).tolist()
    np.testing.assert_allclose(running_mean(values, before, after), windows.mean(axis=1), atol=1e-9)


@given(series, reaches, reaches)
def test_quantile_passes_over_missing_values(values, before, after):
    values[values % 3 == 0] = np.nan
    for at, found in enumerate(running_quantile(values, before, after, 0.75)):
        window = values[max(at - before, 0) : at + after + 1]
        known = window[~np.isnan(window)]
        expected = np.quantile(known, 0.75, method="nearest") if len(known) else np.nan
        np.testing.assert_equal(found, expected)
