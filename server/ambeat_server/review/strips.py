"""A stretch of ECG with all that the viewer draws on it."""

from typing import Any

import numpy as np

from ambeat.findings import KINDS, NOTED, UNREADABLE
from ambeat.pipeline import CELL_S, Analysis, Episodes
from ambeat.pipeline.correction_format import ectopic_class
from ambeat.report import episode_urgency, read_strip
from ambeat.report.activities import doing_at
from ambeat.report.episodes import describe_episode, episode_text
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.selectors import symptoms_between
from ambeat_server.recordings.source import StoredSource
from ambeat_server.results.selectors import strip_load
from ambeat_server.results.viewing import analysis_viewed

# The papers' literal methods can erase an abnormal beat, so clinicians get the guarded ones only.
CLEANING_METHODS = {"network": "Default cleaning", "swt": "Wavelet (SWT)", "pca": "Patient's PCA"}
LONGEST_CLEANED_S = 120.0
LONGEST_RAW_S = 900.0


def strip_of(
    recording: Recording,
    start_s: float,
    end_s: float,
    *,
    method: str | None = "network",
    bare: bool = False,
) -> dict[str, Any]:
    """Return the strip between two times, in seconds from the recording's start.

    ``method`` is one of `CLEANING_METHODS`, or None. A ``bare`` strip is raw and has no wave marks,
    and so comes at once. A strip is bare too if it is longer than `LONGEST_CLEANED_S`, or if there
    is no analysis, since what failed there may fail here too.
    """
    analysis = analysis_viewed(recording)
    if bare or analysis is None or end_s - start_s > LONGEST_CLEANED_S:
        source = StoredSource(recording)
        signal = read_strip(source, None, start_s, end_s, method=None, marks=False).to_json()
    else:
        signal = strip_load(recording, start_s, end_s, method=method, analysis=analysis)
    strip = {
        **signal,
        "units_per_mv": units_per_mv(recording),
        "symptoms": symptoms_between(recording, start_s, end_s),
    }
    if analysis is None:
        return strip | {"rr_ms": [], "beat_family": [], "episodes": [], "doing": []}
    doing = _doing(analysis, start_s, min(end_s, start_s + LONGEST_CLEANED_S))
    return strip | labels_between(analysis, start_s, end_s) | {"doing": doing}


def labels_between(analysis: Analysis, start_s: float, end_s: float) -> dict[str, Any]:
    """Return the fields of a strip that a correction changes."""
    rows = slice(*np.searchsorted(analysis.beats.time_s, [start_s, end_s]))
    beats = analysis.beats.rows(rows)
    return {
        "beat_s": beats.time_s.round(4).tolist(),
        "beat_label": beats.label.tolist(),
        "beat_family": beats.family.tolist(),
        "rr_ms": [None if np.isnan(s) else round(1000 * s) for s in analysis.rr_s[rows].tolist()],
        "episodes": _episodes(analysis, analysis.all_episodes.between(start_s, end_s)),
    }


def units_per_mv(recording: Recording) -> float:
    """One scale for a whole recording. Scaled strip by strip, a flat line would look like VF."""
    if recording.calibrated:
        return 1.0
    source = StoredSource(recording)
    starts_s = np.linspace(0, max(source.duration_s - 2, 0), 9).tolist()
    parts = (source.window(start_s, start_s + 2).recording.ecg_mv for start_s in starts_s)
    heights = [np.nanmax(part) - np.nanmin(part) for part in parts if np.isfinite(part).any()]
    return float(np.median([height for height in heights if height] or [1.0]))


def _episodes(analysis: Analysis, episodes: Episodes) -> list[dict[str, Any]]:
    """The most urgent first, and the cause of unreadable signal before the bare fact."""
    described, urgencies, reviews = [], episode_urgency(analysis, episodes), episodes.review_words
    for row, span in enumerate(episodes.spans()):
        detail, kind = describe_episode(analysis, episodes, row), KINDS[span.label]
        described.append(
            {
                "label": span.label,
                "title": detail["title"],
                # Not rounded, since a verdict names its episode by these.
                "start_s": span.start_s,
                "end_s": span.end_s,
                "review": reviews[row],
                "urgency": urgencies[row].word,
                "signal": not kind.is_of_heart,
                "short_title": kind.short_title,
                "reason": detail["reason"] if detail["reason"] in kind.reasons else None,
                "remark": detail["reason"]
                if kind is NOTED or detail["reason"] in kind.grades
                else None,
                "asks_beats": bool(ectopic_class(kind)),
                "text": episode_text(detail),
            }
        )
    order = [*(label for label in KINDS if label != UNREADABLE.label), UNREADABLE.label]
    return sorted(
        described,
        key=lambda episode: (episode["review"] == "doubtful", order.index(episode["label"])),
    )


def _doing(analysis: Analysis, start_s: float, end_s: float) -> list[dict[str, Any]]:
    return [
        {"start_s": time_s, "text": ", ".join(filter(None, doing_at(analysis, time_s)))}
        for time_s in np.arange(start_s, end_s, CELL_S).tolist()
    ]
