"""A whole recording, or a part of it, at the resolution of a screen."""

from typing import Any

from ambeat.findings import GAP
from ambeat.movement import movement_name
from ambeat.pipeline import CELL_S, Episodes
from ambeat.report import Trend, finding_lanes, trend
from ambeat.report.wording import ACTIVITY_NAMES
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.selectors import symptoms_between
from ambeat_server.results.summaries import TREND_BINS, trend_as_last_made
from ambeat_server.results.viewing import is_long, results_viewed


def overview_of(
    recording: Recording, start_s: float = 0.0, end_s: float | None = None
) -> dict[str, Any]:
    """``trend`` is None where there is no analysis. Episodes that would overlap on screen merge."""
    end_s = recording.duration_s if end_s is None else min(end_s, recording.duration_s)
    overview = {
        "start_s": start_s,
        "end_s": end_s,
        "symptoms": symptoms_between(recording, start_s, end_s),
        "trend": None,
        "limits": None,
        "movements": [],
        "findings": [],
        "gaps": [],
    }
    results = results_viewed(recording)
    if results is None or start_s >= min(end_s, results[0].end_s):
        return overview
    analysis, summary, is_summarised = results
    is_whole = is_summarised and start_s == 0 and end_s > analysis.end_s - CELL_S
    stored = trend_as_last_made(recording.result) if is_whole and is_long(recording) else None
    bins = stored or trend(analysis, bins=TREND_BINS, start_s=start_s, end_s=end_s)
    episodes = analysis.episode_table.within(start_s, end_s)
    bin_s = (end_s - start_s) / TREND_BINS
    return overview | {
        "trend": _named(bins),
        "limits": analysis.limits,
        "movements": [movement_name(label) for label in analysis.movement_labels],
        "findings": [
            {"title": title, "urgency": urgency, "spans": _spans(own.within(start_s, end_s), bin_s)}
            for title, urgency, own in finding_lanes(analysis, summary)
        ],
        "gaps": _spans(episodes.of_kind(GAP), 0.0)[:TREND_BINS],
    }


def _named(bins: Trend) -> dict[str, Any]:
    return {
        **bins,
        "activity": [None if kmh is None else ACTIVITY_NAMES[kmh] for kmh in bins["state_kmh"]],
        "movement": [key and movement_name(key) for key in bins["movement"]],
    }


def _spans(episodes: Episodes, bridge_s: float) -> list[dict[str, float]]:
    merged = episodes.union(bridge_s)
    bounds_s = zip(merged.start_s.tolist(), merged.end_s.tolist(), strict=True)
    return [{"start_s": start_s, "end_s": end_s} for start_s, end_s in bounds_s]
