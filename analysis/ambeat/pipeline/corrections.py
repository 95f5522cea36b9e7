"""A clinician's corrections: plain JSON values, addressed by time so that they outlive reanalysis.

They apply in order to the automatic analysis. To undo one, leave it out.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ambeat.columns import CELL_S, MINUTE_S, Minutes, Timeline
from ambeat.errors import InputError
from ambeat.findings import NOTED, UNREADABLE, kinds_where
from ambeat.pipeline.beat_edits import edit_beats
from ambeat.pipeline.correction_format import Correction, bounds_of, check_correction
from ambeat.pipeline.episode_reviews import review_episodes
from ambeat.pipeline.episodes import Episodes, Review
from ambeat.pipeline.notes import notes_of
from ambeat.pipeline.qt_edits import edit_qt
from ambeat.pipeline.refinding import (
    Found,
    Grounds,
    counted,
    find_around_changes,
    find_everywhere,
    found_automatically,
)
from ambeat.pipeline.results import ANALYSIS_VERSION, Analysis
from ambeat.pipeline.verdicts import Action, verdicts_of
from ambeat.quality import Cause, Grade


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
    return _corrected(analysis, corrections, partial(find_everywhere, analysis))


class Corrector:
    """Applies one list of corrections after another to the same long analysis.

    It gives what `apply_corrections` gives, but finds the episodes again only around the places
    where a list differs in effect from the one before.

    Parameters
    ----------
    analysis
        As `analyze` or `combine` gave it.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        is_own = analysis.version == ANALYSIS_VERSION
        self._found = found_automatically(analysis) if is_own else None

    def apply(self, corrections: Iterable[Mapping[str, Any]]) -> Analysis:
        """Correct the analysis.

        Parameters
        ----------
        corrections
            All that are in force, as `apply_corrections` takes them.

        Returns
        -------
        Analysis
            A corrected copy.

        Raises
        ------
        InputError
            As `apply_corrections` does.
        """
        return _corrected(self._analysis, corrections, self._find)

    def _find(self, grounds: Grounds) -> Found:
        if earlier := self._found:
            found = find_around_changes(self._analysis, grounds, earlier)
        else:
            found = find_everywhere(self._analysis, grounds)
        self._found = found
        return found


def _corrected(
    analysis: Analysis,
    corrections: Iterable[Mapping[str, Any]],
    find: Callable[[Grounds], Found],
) -> Analysis:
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
    minutes = _minutes_without(minutes, noise)
    derived = find(Grounds(beats, minutes, Episodes.join([counted(rhythms), noise]))).episodes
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
    marked = np.zeros(len(timeline), dtype=bool)
    for start_s, end_s in zip(noise.start_s, noise.end_s, strict=True):
        marked[np.searchsorted(middle_s, start_s, "right") : np.searchsorted(middle_s, end_s)] = (
            True
        )
    marked &= timeline.cause != Cause.GAP
    score, grade, cause = timeline.score.copy(), timeline.grade.copy(), timeline.cause.copy()
    score[marked], grade[marked], cause[marked] = 0, Grade.UNREADABLE, Cause.NOISE
    return replace(timeline, score=score, grade=grade, cause=cause)


def _minutes_without(minutes: Minutes, noise: Episodes) -> Minutes:
    if not len(noise):
        return minutes
    return minutes.rows(~noise.touches(minutes.start_s, minutes.start_s + MINUTE_S))
