"""Singles, couplets, runs, bigeminy and trigeminy, from beat times and labels."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ambeat.spans import Span, overlaps_any, true_runs

SUSTAINED_S = 30.0
TACHYCARDIA_BPM = 100.0
_MIN_PATTERN_BEATS = 3
# Ectopic beats further apart than this are separate events, such as escapes after a pause.
_MAX_RUN_INTERVAL_S = 2.0


@dataclass(frozen=True)
class Run(Span):
    """Consecutive ectopic beats, from the first to the last, and their mean rate."""

    beats: int
    bpm: float


@dataclass(frozen=True, eq=False)
class Ectopy:
    """One class of ectopic beat. A run has three beats or more. ``episodes`` are in time order."""

    beats: int
    burden_percent: float | None
    singles: int
    couplets: int
    runs: int
    bigeminy_beats: int
    trigeminy_beats: int
    longest_run: Run | None
    fastest_run: Run | None
    episodes: list[Span]


def find_ectopy(
    beat_s: np.ndarray, label: np.ndarray, beat_class: str, breaks: Iterable[Span] = ()
) -> Ectopy:
    """Count the patterns of ``beat_class``, "V" or "S". No pattern spans one of ``breaks``."""
    stretch = np.cumsum(np.append(False, overlaps_any(beat_s[:-1], beat_s[1:], breaks)))
    ectopic = np.flatnonzero(label == beat_class)
    spacing = np.where(np.diff(stretch[ectopic]) == 0, np.diff(ectopic), 0)
    continues = (spacing == 1) & (np.diff(beat_s[ectopic]) <= _MAX_RUN_INTERVAL_S)
    firsts, lasts = _chains(continues, min_beats=2)
    groups = [
        _run(beat_s[first : last + 1], beat_class)
        for first, last in zip(ectopic[firsts], ectopic[lasts], strict=True)
    ]
    runs = [group for group in groups if group.beats >= 3]

    is_single = ~(np.append(False, continues) | np.append(continues, False))[: len(ectopic)]
    episodes: list[Span] = list(groups)
    pattern_beats = {}
    for name, period in (("bigeminy", 2), ("trigeminy", 3)):
        repeats = (spacing == period) & is_single[:-1] & is_single[1:]
        firsts, lasts = _chains(repeats, _MIN_PATTERN_BEATS)
        pattern_beats[name] = int((lasts - firsts + 1).sum())
        episodes += [
            Span(float(start_s), float(end_s), f"{beat_class.lower()}_{name}")
            for start_s, end_s in zip(beat_s[ectopic[firsts]], beat_s[ectopic[lasts]], strict=True)
        ]
    return Ectopy(
        beats=len(ectopic),
        burden_percent=100 * len(ectopic) / len(label) if len(label) else None,
        singles=int(is_single.sum()),
        couplets=len(groups) - len(runs),
        runs=len(runs),
        bigeminy_beats=pattern_beats["bigeminy"],
        trigeminy_beats=pattern_beats["trigeminy"],
        longest_run=max(runs, key=lambda run: (run.beats, run.bpm), default=None),
        fastest_run=max(runs, key=lambda run: run.bpm, default=None),
        episodes=sorted(episodes, key=lambda episode: episode.start_s),
    )


def _chains(links: np.ndarray, min_beats: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and last member of each chain, where link i joins members i and i + 1."""
    firsts, lasts = true_runs(links)
    long_enough = lasts - firsts + 1 >= min_beats
    return firsts[long_enough], lasts[long_enough]


def _run(beat_s: np.ndarray, beat_class: str) -> Run:
    start_s, end_s = float(beat_s[0]), float(beat_s[-1])
    bpm = 60 * (len(beat_s) - 1) / max(end_s - start_s, 1e-3)
    label = f"{beat_class.lower()}_{'couplet' if len(beat_s) == 2 else 'run'}"
    if beat_class == "V" and end_s - start_s >= SUSTAINED_S and bpm >= TACHYCARDIA_BPM:
        label = "vt"
    return Run(start_s, end_s, label, len(beat_s), bpm)
