"""The whole analysis, in overlapping blocks that any number of workers can share."""

from ambeat.columns import BEAT_LABELS, CELL_S, Beats, Minutes, Timeline
from ambeat.container import ResultError
from ambeat.pipeline.assembly import combine
from ambeat.pipeline.blocks import BLOCK_S, MARGIN_S, analyze_block, block_count, blocks_touched
from ambeat.pipeline.correction_format import CORRECTION_KINDS, check_correction
from ambeat.pipeline.corrections import Corrector, apply_corrections
from ambeat.pipeline.episodes import Episodes, Review
from ambeat.pipeline.results import ANALYSIS_VERSION, Analysis, BlockResult
from ambeat.pipeline.run import analyze, analyze_blocks

__all__ = [
    "ANALYSIS_VERSION",
    "BEAT_LABELS",
    "BLOCK_S",
    "CELL_S",
    "CORRECTION_KINDS",
    "MARGIN_S",
    "Analysis",
    "Beats",
    "BlockResult",
    "Corrector",
    "Episodes",
    "Minutes",
    "ResultError",
    "Review",
    "Timeline",
    "analyze",
    "analyze_block",
    "analyze_blocks",
    "apply_corrections",
    "block_count",
    "blocks_touched",
    "check_correction",
    "combine",
]
