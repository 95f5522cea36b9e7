import sys
from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ambeat.pipeline import BlockResult, analyze_block
from ambeat.pipeline.joining import _Column, join_blocks
from ambeat.simulate import simulate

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


def test_a_stored_blocks_bytes_are_let_go_once_it_is_joined():
    block = analyze_block(simulate(5), 0)
    stored = [
        replace(block, index=n, start_s=5.0 * n, end_s=5.0 * n + 5).to_bytes() for n in range(4)
    ]
    holders = []

    def blocks():
        yield from map(BlockResult.from_bytes, stored)
        holders.append(sys.getrefcount(stored[1]))

    join_blocks(blocks())
    holders.append(sys.getrefcount(stored[1]))
    assert holders[0] == holders[1]
