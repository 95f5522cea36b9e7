"""Real ECG with known beats, made ready to cut training scenes from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import wfdb
from scipy.signal import butter, sosfiltfilt

from ambeat.beats.refine import refine_beats
from ambeat.dsp.band import band_rate_hz, qrs_band
from training import datasets
from training.beats import dry

# Twice the networks' rate, so that linear interpolation is enough to stretch time.
SOURCE_RATE_HZ = 260.0
_CACHE = datasets.CACHE_DIR / "beat_sources.npz"


@dataclass(frozen=True, eq=False)
class Source:
    """One lead, scaled to a QRS height of 1. It begins and ends at the same point of a beat."""

    group: str
    record: str
    ecg: np.ndarray
    beat_s: np.ndarray
    is_wide: np.ndarray

    @property
    def duration_s(self) -> float:
        return len(self.ecg) / SOURCE_RATE_HZ


def load_sources() -> list[Source]:
    if not _CACHE.exists():
        arrays: dict = {}
        for number, source in enumerate([*_labelled(), *_ludb(), *_cinc()]):
            key = f"{source.group} {source.record} {number}"
            arrays[f"{key} ecg"] = source.ecg
            arrays[f"{key} beats"] = np.stack([source.beat_s, source.is_wide])
        _CACHE.parent.mkdir(exist_ok=True)
        np.savez(_CACHE, **arrays)
    sources = []
    with np.load(_CACHE) as stored:
        for key in (name.removesuffix(" ecg") for name in stored if name.endswith(" ecg")):
            group, record, _ = key.split()
            beat_s, is_wide = stored[f"{key} beats"]
            sources.append(Source(group, record, stored[f"{key} ecg"], beat_s, is_wide > 0))
    return sources


def _labelled() -> Iterator[Source]:
    for folder in ("mitdb", "svdb", "qtdb", "exercise"):
        for name in datasets.record_names(folder, "atr"):
            record = datasets.read_labelled(folder, name)
            signals, fs_hz = datasets.read_signals(folder, name)
            marks = wfdb.rdann(str(datasets.DATA_DIR / folder / name), "atr")
            flutter_s = marks.sample[np.array(marks.symbol) == "!"] / fs_hz
            beat_s = np.concatenate([record.beat_s, flutter_s])
            is_wide = np.concatenate([record.beat_label == "V", np.ones(len(flutter_s), bool)])
            order = np.argsort(beat_s)
            for lead in range(1 if folder == "exercise" else 2):
                group = "mitdb-second" if (folder, lead) == ("mitdb", 1) else folder
                yield from _prepare(
                    group, name, signals[:, lead], fs_hz, beat_s[order], is_wide[order]
                )


def _ludb() -> Iterator[Source]:
    for name in datasets.record_names("ludb"):
        signals, fs_hz = datasets.read_signals("ludb", name)
        marks = wfdb.rdann(str(datasets.DATA_DIR / "ludb" / name), "ii")
        beat_s = marks.sample[np.array(marks.symbol) == "N"] / fs_hz
        for lead in signals.T:
            yield from _prepare("ludb", name, lead, fs_hz, beat_s, np.zeros(len(beat_s), bool))


def _cinc() -> Iterator[Source]:
    """Dry-electrode strips, model-labelled: kept where two open detectors agree on every beat."""
    noisy = {row["record"] for row in datasets.read_index("cinc2017") if row["rhythm"] == "~"}
    for name, ecg_mv, fs_hz in dry.strips(trained=True):
        if name not in noisy and len(beat_s := dry.agreed_beats(ecg_mv, fs_hz)):
            yield from _prepare(
                "cinc2017", name, ecg_mv, fs_hz, beat_s, np.zeros(len(beat_s), bool)
            )


def _prepare(
    group: str,
    record: str,
    ecg_mv: np.ndarray,
    fs_hz: float,
    beat_s: np.ndarray,
    is_wide: np.ndarray,
) -> Iterator[Source]:
    """Yield the lead as a source, unless its beats hardly show in it."""
    ecg = datasets.resample(np.nan_to_num(ecg_mv), fs_hz, SOURCE_RATE_HZ)
    ecg = sosfiltfilt(butter(2, (0.3, 60), "band", fs=SOURCE_RATE_HZ, output="sos"), ecg)
    band, rate_hz = qrs_band(ecg, SOURCE_RATE_HZ), band_rate_hz(SOURCE_RATE_HZ)
    inside = (beat_s > 0.3) & (beat_s < len(ecg) / SOURCE_RATE_HZ - 0.3)
    beat_s, is_wide = refine_beats(band, beat_s[inside] * rate_hz) / rate_hz, is_wide[inside]
    if len(beat_s) < 4:
        return
    around = np.rint(beat_s * SOURCE_RATE_HZ).astype(int)[:, None] + np.arange(-13, 14)
    heights = np.ptp(ecg[around], axis=1)
    if np.quantile(heights, 0.1) < 4 * np.median(np.abs(band)) and group != "mitdb":
        return
    first, stop = np.rint((beat_s[[0, -1]] - 0.1) * SOURCE_RATE_HZ).astype(int)
    loop = ecg[first:stop] - np.linspace(0, ecg[stop] - ecg[first], stop - first)
    loop = (loop / np.median(heights)).astype(np.float32)
    yield Source(group, record, loop, beat_s[:-1] - first / SOURCE_RATE_HZ, is_wide[:-1])
