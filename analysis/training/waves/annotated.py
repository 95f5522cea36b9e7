"""Recordings whose waves were marked by the cardiologists of LUDB and the QT Database."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import wfdb

from ambeat.waves.marks import MARKS, P_PEAK, P_WAVE, T_PEAK, T_WAVE
from training import datasets

LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
FOLDS = 3
_QTDB_MARGIN_S = 15.0


@dataclass(frozen=True, eq=False)
class Annotated:
    """One lead. ``marks_s`` has a row per marked beat and a column per mark, NaN if not marked.

    ``present`` has columns for P and T: 1 marked, 0 absent, NaN where the database does not say.
    """

    ecg_mv: np.ndarray
    fs_hz: float
    beat_s: np.ndarray
    marks_s: np.ndarray
    present: np.ndarray


def fold_of(folder: str, name: str) -> int:
    """Each record of either database is a different person."""
    return datasets.record_names(folder).index(name) % FOLDS


def read_ludb(name: str, lead: str = "ii") -> Annotated:
    """LUDB leaves out the first and last beats, and may start or stop within a beat."""
    signals, fs_hz = _signals("ludb", name)
    beat_s, marks_s = _read_marks("ludb", name, lead, fs_hz)
    present = np.isfinite(marks_s[:, [P_PEAK, T_PEAK]]).astype(float)
    for row, column in ((0, 0), (-1, 1)):
        if len(present) and not present[row, column]:
            present[row, column] = np.nan
    return Annotated(signals[:, LUDB_LEADS.index(lead)], fs_hz, beat_s, marks_s, present)


def read_qtdb(name: str, channel: int = 0) -> Annotated:
    """Return the marked part of a record. Its marks were set with both channels in view."""
    signals, fs_hz = _signals("qtdb", name)
    beat_s, marks_s = _read_marks("qtdb", name, "q1c", fs_hz)
    first, stop = (
        round(at * fs_hz) for at in (beat_s[0] - _QTDB_MARGIN_S, beat_s[-1] + _QTDB_MARGIN_S)
    )
    present = np.where(np.isfinite(marks_s[:, [P_PEAK, T_PEAK]]), 1.0, np.nan)
    start_s = first / fs_hz
    ecg_mv = signals[first:stop, channel].copy()
    return Annotated(ecg_mv, fs_hz, beat_s - start_s, marks_s - start_s, present)


@cache
def _signals(folder: str, name: str) -> tuple[np.ndarray, float]:
    return datasets.read_signals(folder, name)


def _read_marks(
    folder: str, name: str, extension: str, fs_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    notes = wfdb.rdann(str(datasets.DATA_DIR / folder / name), extension)
    time_s, symbols = notes.sample / fs_hz, [*notes.symbol, ""]
    beat_s = time_s[[symbol not in "()ptu" for symbol in notes.symbol]]
    marks_s = np.full((len(beat_s), len(MARKS)), np.nan)
    for index, symbol in enumerate(notes.symbol):
        if symbol in "()u":
            continue
        on_s = time_s[index - 1] if symbols[index - 1] == "(" else np.nan
        off_s = time_s[index + 1] if symbols[index + 1] == ")" else np.nan
        row = np.searchsorted(beat_s, time_s[index]) - (symbol == "t")
        if not 0 <= row < len(beat_s) or abs(beat_s[row] - time_s[index]) > 0.75:
            continue
        if symbol in "pt":
            marks_s[row, P_WAVE if symbol == "p" else T_WAVE] = on_s, time_s[index], off_s
        else:
            marks_s[row, P_WAVE.stop : T_WAVE.start] = on_s, off_s
    return beat_s, marks_s
