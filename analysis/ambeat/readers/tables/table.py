"""A table's layout: titles, headings and where the data begins."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ambeat.readers.channels import Channel
from ambeat.readers.errors import ReadError
from ambeat.readers.limits import check_channel_count
from ambeat.readers.tables.numbers import PADDING, is_number
from ambeat.readers.tables.stamps import is_stamp
from ambeat.readers.units import split_heading, unit_named

SAMPLE_ROWS = 4000
_STEADY_ROWS = 3


class Batch(NamedTuple):
    """Some columns of consecutive rows. ``rows`` numbers them from 1, as an editor would."""

    rows: np.ndarray
    columns: list[pa.Array]


class Table:
    """Finds the layout in the first rows. A subclass then delivers the cells in bulk."""

    kind: str

    def __init__(self, path: Path, opening: list[list[str]], lines: list[str]) -> None:
        """``lines`` are the rows of ``opening`` as they stand in the file."""
        self.path = path
        rows = [[cell.strip(PADDING) for cell in row] for row in opening]
        self.first_row = _first_data_row(rows)
        self.sample = [row for row in rows[self.first_row :] if any(map(_is_value, row))]
        self.width = max(_filled_width(row) for row in self.sample)
        check_channel_count(self.width)
        self.titles = [line for line in lines[: self.first_row] if line.strip(PADDING + ",;")]
        above = [row for row in rows[: self.first_row] if any(row)]
        self.headings = _headings(above, self.sample, self.width)

    @property
    def channels(self) -> list[Channel]:
        named = [split_heading(heading) for heading in self.headings]
        return [Channel(name or f"Column {i}", unit) for i, (name, unit) in enumerate(named)]

    def sample_of(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.sample]

    def batches(self, columns: list[int]) -> Iterator[Batch]:
        raise NotImplementedError


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def _filled_width(row: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _first_data_row(rows: list[list[str]]) -> int:
    """Data rows have values, or nothing, wherever the rows further down have values."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    later = [rows[index] for index in filled[len(filled) // 2 :]][-200:]
    columns = range(max(map(len, later), default=0))
    shares = [
        np.mean([i < len(row) and _is_value(row[i]) for row in later]) for i in columns[:2000]
    ]
    valued = [index for index, share in enumerate(shares) if share > 0.5 * max(shares)]

    def is_data(row: list[str]) -> bool:
        cells = [row[index] for index in valued if index < len(row) and row[index]]
        is_comment = row[0].startswith(("#", "%", "//"))
        is_whole = len(row) > valued[-1] or len(cells) > 1
        return bool(cells) and is_whole and not is_comment and all(map(_is_cell, cells))

    if valued:
        for place, index in enumerate(filled):
            if all(is_data(rows[each]) for each in filled[place : place + _STEADY_ROWS]):
                return index
    raise ReadError(
        "The file holds no table of numbers, and is in no other format that Ambeat knows."
    )


def _is_cell(cell: str) -> bool:
    return _is_value(cell) or cell.lower() in ("nan", "na", "n/a", "null", "#n/a")


def _headings(above: list[list[str]], sample: list[list[str]], width: int) -> list[str]:
    """The last row above the data that can name its columns, with any row of units under it."""
    units = [""] * width
    numeric = [
        i for i in range(width) if any(i < len(row) and is_number(row[i]) for row in sample[:50])
    ]
    for row in reversed(above[-4:]):
        cells = [*(re.sub(r"^(#|%|//)\s*", "", cell) for cell in row), *[""] * width][:width]
        named = [cells[index] for index in numeric if cells[index]]
        if all(re.fullmatch(r"[-=_ ]*", cell) for cell in cells):
            continue
        is_units = named and all(map(unit_named, named)) and not any(units)
        if is_units and len(above) > 1 and _filled_width(above[-2]) >= _filled_width(row):
            units = cells
        elif len(named) >= max(1, len(numeric) - 1) and (
            len(named) > 1 or _filled_width(row) >= width
        ):
            if width == 1 and re.search(r"[:=]|\d.*hz", named[0], re.I):
                continue
            return [
                f"{name} [{unit}]" if unit_named(unit) else name
                for name, unit in zip(cells, units, strict=True)
            ]
    return [f"[{unit}]" if unit_named(unit) else "" for unit in units]
