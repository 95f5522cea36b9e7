"""Morphology families: beats of one label that share a shape."""

import numpy as np

MAX_FAMILIES_PER_LABEL = 12
_MIN_CORRELATION = 0.9
_MIN_BEATS = 2
_SAMPLED_BEATS = 128
_PASS_BEATS = 65536


def group_families(label_index: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Number each beat's family from 0, the largest first.

    The commonest shape among a label's ungrouped beats founds a family, and so on. Each label's
    last family takes the beats that are left, so a reviewer never faces hundreds of families.
    """
    family = np.zeros(len(label_index), np.int16)
    count = 0
    for label in np.flatnonzero(np.bincount(label_index)):
        left = np.flatnonzero(label_index == label)
        for _ in range(MAX_FAMILIES_PER_LABEL - 1):
            if len(left) < _MIN_BEATS:
                break
            belongs = correlate(shapes, left, _commonest(shapes, left)) >= _MIN_CORRELATION
            if belongs.sum() < _MIN_BEATS:
                break
            family[left[belongs]], left, count = count, left[~belongs], count + 1
        if len(left):
            family[left], count = count, count + 1
    rank = np.argsort(np.argsort(-np.bincount(family), kind="stable"))
    return rank.astype(np.int16)[family]


def correlate(shapes: np.ndarray, index: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Return the correlation of the stored shapes at ``index`` with one shape."""
    passes = np.split(index, range(_PASS_BEATS, len(index), _PASS_BEATS))
    return np.concatenate([_unit(shapes[part]) @ _unit(shape) for part in passes])


def _commonest(shapes: np.ndarray, index: np.ndarray) -> np.ndarray:
    sample = _unit(shapes[index[:: -(-len(index) // _SAMPLED_BEATS)]])
    alike = sample @ sample.T >= _MIN_CORRELATION
    return sample[alike[alike.sum(axis=1).argmax()]].sum(axis=0)


def _unit(shapes: np.ndarray) -> np.ndarray:
    shapes = shapes.astype(np.float32)
    return shapes / np.sqrt(np.einsum("...i,...i", shapes, shapes) + np.float32(1e-6))[..., None]
