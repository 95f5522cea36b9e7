"""Errors of found marks against the marks of LUDB and the QT Database."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

from ambeat import delineate
from ambeat.waves.marks import MARKS
from training import datasets
from training.noise import SCORED_NOISE_S
from training.scoring import match_events
from training.waves.annotated import Annotated, fold_of, read_ludb, read_qtdb

FOLDS_DIR = Path(__file__).parent / "folds"
# From a signal, its rate, and the fold of its person to the times of each mark.
Delineator = Callable[[np.ndarray, float, int], dict[str, np.ndarray]]


@dataclass(frozen=True)
class MarkScore:
    found_percent: float
    bias_ms: float
    sd_ms: float


@contextmanager
def held_out(fold: int) -> Iterator[None]:
    """Make the network use the weights that never saw this fold's people."""
    with patch("ambeat.waves.network.shipped_weights", lambda: _fold_weights(fold)):
        yield


def cross_validated(
    ecg_mv: np.ndarray, fs_hz: float, fold: int, method: str = "network"
) -> dict[str, np.ndarray]:
    with held_out(fold):
        waves = delineate(ecg_mv, fs_hz, method=method)
    return {mark: getattr(waves, f"{mark}_s") for mark in MARKS}


def scored_leads(
    folder: str, *, to_hz: float | None = None, snr_db: float | None = None, every: int = 1
) -> list[tuple[Annotated, int]]:
    """Return each record's scored lead with its fold, with motion added and resampled if asked."""
    leads = []
    for index, name in list(enumerate(datasets.record_names(folder)))[::every]:
        lead = read_ludb(name) if folder == "ludb" else read_qtdb(name)
        if snr_db is not None:
            lead = replace(lead, ecg_mv=lead.ecg_mv + motion_for(lead, snr_db, seed=index))
        if to_hz is not None:
            lead = replace(
                lead, ecg_mv=datasets.resample(lead.ecg_mv, lead.fs_hz, to_hz), fs_hz=to_hz
            )
        leads.append((lead, fold_of(folder, name)))
    return leads


def motion_for(lead: Annotated, snr_db: float, seed: int) -> np.ndarray:
    """Return a stretch of the scored electrode motion, at the lead's rate and length."""
    noise = _scored_motion(lead.fs_hz)
    first = np.random.default_rng(seed).integers(max(len(noise) - len(lead.ecg_mv), 1))
    stretch = np.resize(noise[first:], len(lead.ecg_mv))
    return datasets.scale_noise(stretch, lead.ecg_mv, lead.fs_hz, lead.beat_s, snr_db)


def score_marks(delineator: Delineator, leads: list[tuple[Annotated, int]]) -> dict[str, MarkScore]:
    """Pool over all beats the share of each mark found within 150 ms, and its error."""
    errors_ms: dict[str, list[float]] = {mark: [] for mark in MARKS}
    for lead, fold in leads:
        found = delineator(lead.ecg_mv, lead.fs_hz, fold)
        for mark, reference_s in zip(MARKS, lead.marks_s.T, strict=True):
            true_s, found_s = (np.sort(s[np.isfinite(s)]) for s in (reference_s, found[mark]))
            true, matched = match_events(true_s, found_s)
            errors_ms[mark].extend(1000 * (found_s[matched] - true_s[true]))
    totals = sum(np.isfinite(lead.marks_s).sum(axis=0) for lead, _ in leads)
    return {
        mark: MarkScore(100 * len(errors) / total, float(np.mean(errors)), float(np.std(errors)))
        for (mark, errors), total in zip(errors_ms.items(), np.asarray(totals), strict=True)
        if errors
    }


@cache
def _fold_weights(fold: int) -> dict[str, np.ndarray]:
    with np.load(FOLDS_DIR / f"without_{fold}.npz", allow_pickle=False) as arrays:
        return dict(arrays)


@cache
def _scored_motion(fs_hz: float) -> np.ndarray:
    channels, noise_hz = datasets.read_noise("em")
    return datasets.resample(channels[: round(SCORED_NOISE_S * noise_hz), 0], noise_hz, fs_hz)
