"""A movement model as tables and plots for the admin's pages."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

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


class MethodWords(NamedTuple):
    title: str
    about: str


METHOD_WORDS = {
    "cadence": MethodWords(
        "Cadence",
        "The movement's rhythm, and the accelerometer. It holds up best on another day, and is "
        "the only one that can say that a movement is unknown.",
    ),
    "pca": MethodWords("PCA", "The shape of each beat's artifact: Pawar et al., with repairs."),
    "pawar": MethodWords("PCA as published", "Pawar et al. (2007), unchanged."),
    "gabor": MethodWords("Gabor", "Band energies and a small network: Kher et al. (2013)."),
}


class MethodTable(NamedTuple):
    """A column for each method. A rate is a percentage, or None where it was not measured."""

    methods: list[str]
    kind: str
    rows: list[tuple[str, list[int | None]]]


def method_table(validations: Mapping[str, dict[str, Any] | None]) -> MethodTable | None:
    if (first := next(filter(None, validations.values()), None)) is None:
        return None
    methods = [method for method in METHOD_WORDS if method in validations]
    names = ["All movements", *map(movement_name, first["labels"]), "False detections"]
    columns = [_rates(validations[method]) or [None] * len(names) for method in methods]
    rows = [(name, list(rates)) for name, *rates in zip(names, *columns, strict=True)]
    return MethodTable(methods, first["kind"], rows)


def _rates(validation: dict[str, Any] | None) -> list[int | None]:
    if validation is None:
        return []
    recalls = (
        row[n] / sum(row) if any(row) else None for n, row in enumerate(validation["confusion"])
    )
    shares = (validation["accuracy"], *recalls, validation["false_detection"])
    return [None if share is None else round(100 * share) for share in shares]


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
        # Isolated, so that a name written from right to left does not take the number with it.
        return f"\u2068{movement_name(stretch['movement'])}\u2069 {duration_s:.0f} s"

    return [(each, ", ".join(map(describe, each.stretches))) for each in calibrations]
