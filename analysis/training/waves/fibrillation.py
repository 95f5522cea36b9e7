"""How often a P wave is claimed in atrial fibrillation, and in the rhythms that have one."""

import numpy as np

from ambeat.spans import overlaps_any
from training import datasets
from training.waves.annotated import fold_of, read_ludb
from training.waves.scoring import Delineator


def p_claimed_percent(
    delineator: Delineator, signals: list[tuple[np.ndarray, float, int]]
) -> float:
    found = [delineator(*signal)["p_peak"] for signal in signals]
    return 100 * float(np.isfinite(np.concatenate(found)).mean())


def ludb_fibrillation() -> list[tuple[np.ndarray, float, int]]:
    return [
        (read_ludb(name).ecg_mv, 500.0, fold_of("ludb", name))
        for name in datasets.record_names("ludb")
        if "Atrial fibrillation" in (datasets.DATA_DIR / "ludb" / f"{name}.hea").read_text()
    ]


def mitdb_fibrillation() -> list[tuple[np.ndarray, float, int]]:
    """Return each minute of records 201 and 203 that lies wholly in fibrillation."""
    minutes = []
    for name in ("201", "203"):
        record = datasets.read_labelled("mitdb", name)
        others = [span for span in record.rhythms if span.label != "AFIB"]
        start_s = np.arange(30) * 60.0
        for first in (start_s[~overlaps_any(start_s, start_s + 60, others)] * 360).astype(int):
            minutes.append((record.ecg_mv[first : first + 60 * 360], record.fs_hz, 0))
    return minutes


def cinc_strips(rhythm: str, count: int) -> list[tuple[np.ndarray, float, int]]:
    """Return odd-numbered strips, which no network of waves or cleaning has seen."""
    rows = datasets.read_index("cinc2017")
    names = [
        row["record"] for row in rows if row["rhythm"] == rhythm and int(row["record"][1:]) % 2
    ]
    read = (datasets.read_signals("cinc2017", name) for name in names[:count])
    return [(signals[:, 0], fs_hz, 0) for signals, fs_hz in read]
