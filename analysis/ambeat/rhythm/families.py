"""Morphology families: beats of one label that share a shape."""

import numpy as np

MAX_FAMILIES_PER_LABEL = 12
SHAPE_AXES = 3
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


def place_shapes(family: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Place each shape along its family's principal axes, in bytes, so that it can be dropped."""
    places = np.zeros((len(family), SHAPE_AXES), np.int8)
    order = np.argsort(family, kind="stable")
    for members in np.split(order, np.cumsum(np.bincount(family))[:-1]):
        if len(members) < _MIN_BEATS:
            continue
        sample = _unit(shapes[members[:: -(-len(members) // (8 * _SAMPLED_BEATS))]])
        mean = sample.mean(axis=0)
        axes = np.linalg.eigh((sample - mean).T @ (sample - mean))[1][:, : -SHAPE_AXES - 1 : -1]
        for part in np.split(members, range(_PASS_BEATS, len(members), _PASS_BEATS)):
            places[part] = np.rint(127 * (_unit(shapes[part]) @ axes - mean @ axes)).clip(-127, 127)
    return places


def split_family(first_family: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Say which members leave a family that is split in two: the smaller part, or none if alike.

    Families that were merged come apart again. Any other is cut where its shapes divide best, by
    Otsu's rule.
    """
    if np.ptp(first_family):
        return first_family != np.bincount(first_family + 1).argmax() - 1
    levels = np.arange(256)
    counts = np.array([np.bincount(axis + np.int16(128), minlength=256) for axis in places.T])
    share = counts.cumsum(axis=1) / len(places)
    moment = (counts * levels).cumsum(axis=1) / len(places)
    between = (moment[:, -1:] * share - moment) ** 2 / np.maximum(share * (1 - share), 1e-12)
    axis, level = np.unravel_index(between.argmax(), between.shape)
    is_above = places[:, axis] > level - 128
    return is_above if 2 * is_above.sum() <= len(places) else ~is_above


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
