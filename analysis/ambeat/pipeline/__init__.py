"""The whole analysis, in overlapping blocks that any number of workers can share."""

from ambeat.container import ResultError
from ambeat.pipeline.columns import BEAT_LABELS, CELL_S, Beats, Minutes, Timeline
from ambeat.pipeline.episodes import EPISODE_LABELS, SIGNAL_LABELS, Episodes, Review
from ambeat.pipeline.results import ANALYSIS_VERSION, Analysis, BlockResult

__all__ = [
    "ANALYSIS_VERSION",
    "BEAT_LABELS",
    "CELL_S",
    "EPISODE_LABELS",
    "SIGNAL_LABELS",
    "Analysis",
    "Beats",
    "BlockResult",
    "Episodes",
    "Minutes",
    "ResultError",
    "Review",
    "Timeline",
]
