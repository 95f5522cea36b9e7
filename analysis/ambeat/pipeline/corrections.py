"""A clinician's corrections: plain JSON values, addressed by time so that they outlive reanalysis.

They apply in order to the automatic analysis. To undo one, leave it out.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ambeat.columns import CELL_S, MINUTE_S, Minutes, Timeline
from ambeat.errors import InputError
from ambeat.findings import NOTED, UNREADABLE, find_episodes, kinds_where
from ambeat.pipeline.beat_edits import edit_beats
from ambeat.pipeline.correction_format import Correction, bounds_of, check_correction
from ambeat.pipeline.episode_reviews import review_episodes
from ambeat.pipeline.episodes import Episodes, Review
from ambeat.pipeline.notes import notes_of
from ambeat.pipeline.qt_edits import edit_qt
from ambeat.pipeline.results import Analysis
from ambeat.pipeline.verdicts import Action, verdicts_of
from ambeat.quality import Cause, Grade
from ambeat.rate_limits import RateLimits


def apply_corrections(analysis: Analysis, corrections: Iterable[Mapping[str, Any]]) -> Analysis:
    """Apply a clinician's corrections to an automatic analysis, and find its episodes again.

    Parameters
    ----------
    analysis
        As `analyze` or `combine` gave it.
    corrections
        In the order in which they were made. See `check_correction`.

    Returns
    -------
    Analysis
        A corrected copy, whose ``unmatched`` lists the corrections that found nothing to act on.
        With no corrections, it is ``analysis`` itself.

    Raises
    ------
    InputError
        If the analysis is corrected already, or a correction is malformed.
    """
    if analysis.corrections:
        raise InputError("Corrections apply to the automatic analysis, not to a corrected one.")
    checked = [check_correction(correction, math.inf) for correction in corrections]
    if not checked:
        return analysis
    # A run of recent blocks may lie past a correction; a shortened recording, before it.
    numbered = [(at, item) for at, item in enumerate(checked) if _reaches(item, analysis)]
    verdicts, matched = verdicts_of(numbered), set[int]()
    marks = [verdict.seen for verdict in verdicts if verdict.action is Action.MARK_NOISE]
    noise = Episodes.join([Episodes.of_spans([]), *marks]).union()
    beats, edits = edit_beats(analysis.beats, numbered, matched)
    minutes, measured_qt = edit_qt(analysis.minutes, beats, numbered, matched)
    notes = notes_of(numbered, matched)

    automatic = analysis.all_episodes
    read_kinds = kinds_where(lambda kind: kind.is_of_heart and not kind.find and kind is not NOTED)
    rhythms = review_episodes(automatic, read_kinds, verdicts, edits, matched)
    given = Episodes.join([rhythms.rows(rhythms.review != Review.REJECTED), noise])
    limits = RateLimits(**analysis.limits)
    minutes, timeline = _minutes_without(minutes, noise), analysis.timeline
    found = find_episodes(
        analysis.description,
        beats,
        timeline,
        minutes,
        bounds_s=(analysis.start_s, analysis.end_s),
        given=given.spans(),
        limits=limits,
    )
    derived = Episodes.of_spans(found)
    episodes = [
        automatic.where(lambda kind: not kind.is_of_heart and kind is not UNREADABLE),
        Episodes.join([automatic.of_kind(UNREADABLE), noise]).union(),
        rhythms,
        review_episodes(derived, kinds_where(lambda kind: kind.find), verdicts, edits, matched),
        Episodes.of_bounds(
            [n.start_s for n in notes], [n.end_s for n in notes], NOTED, Review.ADDED
        ),
    ]
    return replace(
        analysis,
        beats=beats,
        all_episodes=Episodes.join(episodes)
        .within(analysis.start_s, analysis.end_s)
        .in_time_order(),
        timeline=_timeline_with_noise(analysis, noise),
        minutes=minutes,
        notes=notes,
        measured_qt=measured_qt,
        reason=None if len(beats) else analysis.reason or "The corrections leave no beat.",
        corrections=len(checked),
        unmatched=tuple(at for at in range(len(checked)) if at not in matched),
    )


def _reaches(correction: Correction, analysis: Analysis) -> bool:
    start_s, end_s = bounds_of(correction)
    first_s = min(start_s.min(), correction.get("to_start_s", math.inf))
    last_s = max(end_s.max(), correction.get("to_end_s", 0))
    return last_s >= analysis.start_s and first_s <= analysis.end_s


def _timeline_with_noise(analysis: Analysis, noise: Episodes) -> Timeline:
    timeline = analysis.timeline
    if not len(noise):
        return timeline
    middle_s = analysis.start_s + (np.arange(len(timeline)) + 0.5) * CELL_S
    marked = noise.touches(middle_s, middle_s) & (timeline.cause != Cause.GAP)
    score, grade, cause = timeline.score.copy(), timeline.grade.copy(), timeline.cause.copy()
    score[marked], grade[marked], cause[marked] = 0, Grade.UNREADABLE, Cause.NOISE
    return replace(timeline, score=score, grade=grade, cause=cause)


def _minutes_without(minutes: Minutes, noise: Episodes) -> Minutes:
    return minutes.rows(~noise.touches(minutes.start_s, minutes.start_s + MINUTE_S))
