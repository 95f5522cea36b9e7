"""Joins blocks' arrays end to end as the blocks arrive, so that none is ever held twice."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ambeat.columns import Minutes, Timeline
from ambeat.errors import InputError
from ambeat.pipeline.episodes import GAP_BRIDGE_S, Episodes
from ambeat.pipeline.results import ANALYSIS_VERSION, BlockResult
from ambeat.rhythm import Description

# A larger column of one repeated row is a read-only view, as a stored analysis's columns are.
_MOST_REPEATED_BYTES = 1 << 20


class _Part(NamedTuple):
    """What is kept of a block once its arrays are taken."""

    number: int
    arrival: int
    start_s: float
    end_s: float
    movement_labels: tuple[str, ...]
    failed_stages: dict[str, str]
    gaps: Episodes


class _Column:
    """Arrays of one kind, end to end in a buffer that grows in place.

    While all rows are alike, as those of a missing accelerometer are, only one is kept.
    """

    def __init__(self) -> None:
        self._data, self._bounds, self._is_constant = bytearray(), [0], True
        self._empty: np.ndarray | None = None

    def add(self, values: np.ndarray) -> None:
        if self._empty is None:
            self._empty = values[:0].copy()
        elif (wider := np.promote_types(self._empty.dtype, values.dtype)) != self._empty.dtype:
            self._data = bytearray(np.frombuffer(self._data, self._empty.dtype).astype(wider).data)
            self._empty = self._empty.astype(wider)
        values = values.astype(self._empty.dtype, copy=False)
        data = values.tobytes()
        if self._is_constant:
            self._data = self._data or bytearray(values[:1].tobytes())
            if data != self._data * len(values):
                self._data, self._is_constant = self._data * self._bounds[-1], False
        if not self._is_constant:
            self._data += data
        self._bounds.append(self._bounds[-1] + len(values))

    def joined(self, order: list[int]) -> np.ndarray:
        """Return the arrays, in this order of their arrival."""
        assert self._empty is not None
        bounds, row = self._bounds, self._empty.shape[1:]
        values = np.frombuffer(self._data, self._empty.dtype).reshape(-1, *row)
        if self._is_constant:
            whole = np.broadcast_to(values, (bounds[-1], *row))
            return whole if whole.nbytes > _MOST_REPEATED_BYTES else whole.copy()
        if order == sorted(order):
            return values
        return np.concatenate([values[bounds[at] : bounds[at + 1]] for at in order])


def join_blocks(blocks: Iterable[BlockResult]) -> BlockResult:
    """Return one result for consecutive blocks, which may come in any order."""
    columns: dict[tuple[str, str], _Column] = defaultdict(_Column)
    parts, first = list[_Part](), None
    for block in blocks:
        _check_version(block)
        first = block if first is None or block.index < first.index else first
        for table, arrays in _tables(block).items():
            for name, values in arrays.items():
                columns[table, name].add(values)
        facts = (block.start_s, block.end_s, block.movement_labels, block.failed_stages)
        # Copied, since a stored block's arrays are views that would keep all of its bytes alive.
        parts.append(_Part(block.index, len(parts), *facts, Episodes.join([block.gaps])))
    if first is None:
        raise InputError("blocks must hold at least one block.")
    parts.sort(key=lambda part: part.number)
    _check_adjoining(parts)
    order = [part.arrival for part in parts]
    tables: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for table, name in list(columns):
        tables[table][name] = columns.pop((table, name)).joined(order)
    labels = tuple(dict.fromkeys(name for part in parts for name in part.movement_labels))
    timeline = tables["timeline"]
    timeline["movement"] = _renumbered(
        timeline["movement"], tables["block"]["cells"], parts, labels
    )
    return replace(
        first,
        end_s=parts[-1].end_s,
        timeline=Timeline(**timeline),
        minutes=Minutes(**tables["minutes"]),
        movement_labels=labels,
        description=Description(**tables["description"]),
        artifact_load=tables["block"]["artifact_load"],
        failed_stages={stage: why for part in parts for stage, why in part.failed_stages.items()},
        gaps=Episodes.join([part.gaps for part in parts]).union(GAP_BRIDGE_S),
    )


def _tables(block: BlockResult) -> dict[str, dict[str, np.ndarray]]:
    return {
        "timeline": block.timeline.columns,
        "minutes": block.minutes.columns,
        "description": block.description.to_arrays(),
        "block": {"artifact_load": block.artifact_load, "cells": np.array([len(block.timeline)])},
    }


def _renumbered(
    movement: np.ndarray, cells: np.ndarray, parts: list[_Part], labels: tuple[str, ...]
) -> np.ndarray:
    """Number them all by ``labels``, since a new model may arrive in the middle of a recording."""
    movement = movement.copy()
    for part, own in zip(parts, np.split(movement, cells.cumsum()[:-1]), strict=True):
        if part.movement_labels != labels:
            own[:] = np.array([*map(labels.index, part.movement_labels), -1])[own]
    return movement


def _check_version(block: BlockResult) -> None:
    if block.version != ANALYSIS_VERSION:
        raise InputError(
            f"Block {block.index} is from analysis version {block.version}, not "
            f"{ANALYSIS_VERSION}. Analyse it again."
        )


def _check_adjoining(parts: list[_Part]) -> None:
    for earlier, later in pairwise(parts):
        if earlier.end_s != later.start_s:
            raise InputError(
                f"Blocks must adjoin, but block {earlier.number} ends at {earlier.end_s:g} s and "
                f"block {later.number} begins at {later.start_s:g} s. Analyse what lies between."
            )
