"""A movement model as tables and plots for the admin's pages."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ambeat.artifacts.subspaces import PcaModel
from ambeat.movement import movement_name
from ambeat.movement.validation import Validation
from ambeat_server.calibration.models import Calibration

_PLOTTED_EIGENVECTORS = 3
_SHADES = 4


class Cell(NamedTuple):
    percent: int | None
    shade: int


class Confusion(NamedTuple):
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]


def confusion_table(validation: Validation) -> Confusion:
    """Each row as shares of that movement's time."""
    names = [movement_name(label) for label in validation.labels]
    rows = []
    for name, seconds in zip(names, np.asarray(validation.confusion), strict=True):
        total_s = seconds.sum()
        cells = [
            Cell(round(100 * each / total_s), round(_SHADES * each / total_s))
            if total_s
            else Cell(None, 0)
            for each in seconds
        ]
        rows.append((name, cells))
    return Confusion([*names, movement_name("unknown")], rows)


def eigenvector_plots(pca: PcaModel) -> list[tuple[str, list[str]]]:
    """Return SVG points, in a 320 x 100 box, of each movement's leading eigenvectors.

    The class means are left out: a mean beat is the patient's ECG, which an admin may not see.
    """
    plots = []
    for label, vectors in zip(pca.labels, pca.eigenvectors, strict=True):
        leading = vectors[:_PLOTTED_EIGENVECTORS]
        xs = np.linspace(0, 320, leading.shape[1])
        heights = 50 - 46 * leading / (np.abs(leading).max(initial=0) or 1)
        lines = [
            " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(xs, ys, strict=True)) for ys in heights
        ]
        plots.append((movement_name(label), lines))
    return plots


def calibration_rows(calibrations: Iterable[Calibration]) -> list[tuple[Calibration, str]]:
    def describe(stretch: dict) -> str:
        duration_s = (stretch["end_ns"] - stretch["start_ns"]) / 1e9
        return f"{movement_name(stretch['movement'])} {duration_s:.0f} s"

    return [(each, ", ".join(map(describe, each.stretches))) for each in calibrations]
