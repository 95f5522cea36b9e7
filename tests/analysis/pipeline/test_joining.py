import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ambeat.pipeline.joining import _Column

arrays = st.builds(
    lambda rows, kind: np.array(rows, kind).reshape(-1, 1).repeat(2, axis=1),
    st.lists(st.sampled_from([0, 0, 0, 7]), max_size=3),
    st.sampled_from(["i2", "f4"]),
)


@given(st.lists(arrays, min_size=1, max_size=5), st.randoms())
def test_a_column_is_its_arrays_joined_in_any_order(parts, random):
    column, order = _Column(), random.sample(range(len(parts)), len(parts))
    for part in parts:
        column.add(part)
    expected = np.concatenate([parts[at] for at in order])
    np.testing.assert_array_equal(column.joined(order), expected, strict=True)
