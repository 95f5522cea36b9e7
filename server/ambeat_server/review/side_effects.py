"""What a reviewer should be warned of after a correction."""

from collections.abc import Mapping
from typing import Any

from ambeat.findings import kinds_where
from ambeat.pipeline import Analysis, Review
from ambeat.report.wording import count_text

_NO_EFFECT = {
    "measure_qt": "Span one beat, from the start of its QRS to the end of its T wave.",
    "split_family": "Its beats are too alike.",
}


def warning_of(change: Mapping[str, Any], before: Analysis, after: Analysis) -> str:
    """Say if the last correction did nothing, or took away what had been confirmed."""
    if after.corrections - 1 in after.unmatched:
        return f"It had no effect. {_NO_EFFECT.get(change['kind'], '')}".strip()
    seen = before.episode_table.rows(before.episode_table.review != Review.AUTOMATIC)
    lost = []
    for kind in kinds_where(lambda kind: kind.label != change.get("label")):
        if len(own := seen.of_kind(kind)):
            is_left = after.episode_table.of_kind(kind).touches(own.start_s, own.end_s)
            if count := int((~is_left).sum()):
                lost.append(f"{kind.title}, {count_text(count, 'episode')}")
    return f"It took away what was confirmed: {'; '.join(lost)}." if lost else ""
