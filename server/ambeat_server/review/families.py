"""Each family of beats as several of its members drawn over one another."""

from dataclasses import dataclass

import numpy as np

from ambeat.pipeline import Analysis
from ambeat.report.schema import Family
from ambeat.source import SignalSource

MOST_FAMILIES = 48
_MEMBERS_SHOWN = 8
_BEFORE_S, _AFTER_S = 0.35, 0.55
_POINTS = 150
_WIDTH, _HEIGHT = 180, 110


@dataclass(frozen=True)
class FamilyPicture:
    family: Family
    paths: list[str]
    """SVG paths in a box of 180 by 110. All families share one scale, so that sizes compare."""


def family_pictures(
    source: SignalSource, analysis: Analysis, by_size: list[Family]
) -> list[FamilyPicture]:
    """Return pictures of the largest families, with the ectopic ones before the normal."""
    families = sorted(by_size[:MOST_FAMILIES], key=lambda family: "VSFQN".index(family["label"]))
    shapes = [_members_mv(source, analysis, family["family"]) for family in families]
    heights_mv = [np.median(np.abs(shape).max(axis=1)) for shape in shapes if len(shape)]
    px_per_mv = 0.45 * _HEIGHT / (max(heights_mv, default=0) or 1)
    return [
        FamilyPicture(family, [_path(_HEIGHT / 2 - px_per_mv * beat_mv) for beat_mv in shape])
        for family, shape in zip(families, shapes, strict=True)
    ]


def _members_mv(source: SignalSource, analysis: Analysis, family: int) -> np.ndarray:
    """Members from all through the recording, so that a mixed family looks mixed."""
    time_s = analysis.beats.time_s[analysis.beats.family == family]
    picks = np.linspace(0, len(time_s) - 1, min(len(time_s), _MEMBERS_SHOWN)).astype(int)
    members = []
    for beat_s in time_s[picks].tolist():
        offset_s, part = source.window(beat_s - _BEFORE_S, beat_s + _AFTER_S)
        if len(part.ecg_mv) and np.isfinite(part.ecg_mv).all():
            sample_s = offset_s + np.arange(len(part.ecg_mv)) / part.fs_hz - beat_s
            beat_mv = np.interp(np.linspace(-_BEFORE_S, _AFTER_S, _POINTS), sample_s, part.ecg_mv)
            members.append(beat_mv - np.median(beat_mv))
    return np.array(members)


def _path(y: np.ndarray) -> str:
    points = zip(np.linspace(0, _WIDTH, len(y)), y, strict=True)
    return "M" + " ".join(f"{left:.1f},{top:.1f}" for left, top in points)
