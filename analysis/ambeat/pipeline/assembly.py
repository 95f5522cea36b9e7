"""Joins the results of blocks into a recording's beats and episodes, without the signal."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace

import numpy as np

from ambeat.columns import CELL_S, Beats, Timeline
from ambeat.findings import LEAD_OFF, NOT_WORN, UNREADABLE, Tally, find_episodes
from ambeat.findings.wearing import judge_silences
from ambeat.pipeline.episodes import Episodes, breaks_of
from ambeat.pipeline.joining import join_blocks
from ambeat.pipeline.results import Analysis, BlockResult
from ambeat.quality import Cause, Grade
from ambeat.rate_limits import DEFAULT_LIMITS, RateLimits
from ambeat.rhythm import Description, label_rhythm
from ambeat.rhythm.description import EpochState
from ambeat.rhythm.families import place_shapes
from ambeat.spans import Span, true_runs

_SHORTEST_S = 2.0
_EMPTY_REASONS = {
    Cause.GAP: "The recording holds no signal: its samples are missing.",
    Cause.FLAT: "The signal is flat, with no beats in it.",
    Cause.LEAD_OFF: "The signal is flat or pinned, as when an electrode is off.",
    Cause.NOT_WORN: "The signal holds only noise, as when the belt is not worn.",
    Cause.CLIPPED: "The signal is clipped, so that no beat can be read.",
}


def combine(
    blocks: Iterable[BlockResult],
    *,
    limits: RateLimits | None = None,
    belt_off: Sequence[Span] = (),
) -> Analysis:
    """Join consecutive blocks, all of a recording or any run of them, into one analysis.

    Parameters
    ----------
    blocks
        Results of `analyze_block`, in any order.
    limits
        The patient's rate limits. None takes the defaults.
    belt_off
        When the patient or the belt said that it was off, each labelled with a `BeltOff`. This is
        only evidence: beats and findings in such a period still count.

    Returns
    -------
    Analysis
        The automatic analysis of the time that the blocks cover.

    Raises
    ------
    InputError
        If there are no blocks, they do not adjoin, or one is from another `ANALYSIS_VERSION`.
    """
    # Each step lets go of what it has used, since a fortnight's arrays are large.
    whole, untold = _without_unworn_time(join_blocks(blocks), belt_off)
    whole, columns, rhythms = _label(whole)
    beats = _readable_beats(columns, breaks_of(whole.description))
    rhythms = Episodes.join([rhythms, untold])
    start_s, timeline, limits = whole.start_s, whole.timeline, limits or DEFAULT_LIMITS
    found = find_episodes(
        whole.description,
        beats,
        timeline,
        whole.minutes,
        bounds_s=(start_s, whole.end_s),
        given=rhythms.spans(),
        limits=limits,
    )
    unreadable = _unreadable_episodes(timeline, breaks_of(whole.description), start_s)
    episodes = Episodes.join([whole.gaps, *unreadable, rhythms, Episodes.of_spans(found)])
    return Analysis(
        start_s=start_s,
        end_s=whole.end_s,
        fs_hz=whole.fs_hz,
        start=whole.start,
        calibrated=whole.calibrated,
        timeline=timeline,
        minutes=whole.minutes,
        movement_labels=whole.movement_labels,
        description=whole.description,
        failed_stages=whole.failed_stages,
        beats=_without_doubtful_runs(beats, episodes),
        all_episodes=episodes.within(start_s, whole.end_s).in_time_order(),
        limits=asdict(limits),
        reason=None if len(beats) else _why_empty(timeline, whole.duration_s),
    )


def _without_doubtful_runs(beats: Beats, episodes: Episodes) -> Beats:
    """Keep the beats of a doubtful ventricular run out of the counts of V beats."""
    runs = episodes.rows(episodes.is_doubtful).where(lambda kind: kind.tally is Tally.V_RUNS)
    time_s = beats.time_s
    is_suspected = (beats.label == "V") & runs.touches(time_s - 1e-6, time_s + 1e-6)
    return replace(
        beats,
        label=np.where(is_suspected, "Q", beats.label),
        family=np.where(is_suspected, np.int16(-1), beats.family),
        is_suspected=is_suspected,
    )


def _without_unworn_time(
    whole: BlockResult, belt_off: Sequence[Span]
) -> tuple[BlockResult, Episodes]:
    """Blank the time off the body, and that which may be. Return the latter's episodes too."""
    timeline, description = whole.timeline, whole.description
    silences = Episodes.of_spans(judge_silences(description, timeline, whole.start_s, belt_off))
    if not len(silences):
        return whole, silences
    # The cells at each end hold a beat, and stay as they are.
    end_s = whole.start_s + CELL_S * (1 + np.arange(len(timeline)))
    inner = replace(
        silences,
        start_s=np.where(silences.start_s > whole.start_s, silences.start_s + CELL_S, -CELL_S),
    )
    is_blank, is_off = (
        each.touches(end_s - 1e-6, end_s - 1e-6) for each in (inner, inner.of_kind(NOT_WORN))
    )
    timeline = replace(
        timeline,
        score=np.where(is_blank, np.float32(0), timeline.score),
        grade=np.where(is_blank, np.int8(Grade.UNREADABLE), timeline.grade),
        cause=np.where(
            is_off & (timeline.cause != Cause.GAP), np.int8(Cause.NOT_WORN), timeline.cause
        ),
    )
    state = np.where(is_blank, np.uint8(EpochState.ABSENT), description.epoch_state)
    blanked = replace(whole, timeline=timeline, description=replace(description, epoch_state=state))
    return blanked, silences.where(lambda kind: kind.is_of_heart)


def _label(whole: BlockResult) -> tuple[BlockResult, dict[str, np.ndarray], Episodes]:
    """Return the result without its per-beat arrays, the beats' columns, and AF and flutter."""
    description = whole.description
    rhythm, time_s = label_rhythm(description), description.beat_s
    beats = Beats(
        time_s,
        rhythm.label,
        rhythm.family,
        rhythm.is_wide,
        whole.artifact_load,
        chance=rhythm.chance,
        is_paced=rhythm.is_paced,
        rhythm_chance=description.beat_rhythm_chance,
        racing_chance=description.beat_racing_chance,
        p_chance=description.beat_p_chance,
        silence_chance=description.beat_silence_chance,
        hidden_s_chance=rhythm.hidden_s_chance,
        shape_place=place_shapes(rhythm.family, description.beat_shape),
    )
    epochs = replace(
        whole, description=_epochs_only(whole.description), artifact_load=np.empty(0, np.float32)
    )
    return epochs, beats.columns, Episodes.of_spans(rhythm.episodes)


def _readable_beats(columns: dict[str, np.ndarray], breaks: Episodes) -> Beats:
    """Empty ``columns`` one by one, so that only one of them is ever held twice."""
    is_readable = ~breaks.touches(columns["time_s"], columns["time_s"])
    return Beats(**{name: columns.pop(name)[is_readable] for name in list(columns)})


def _epochs_only(description: Description) -> Description:
    """Drop the beats' shapes, which have done their work and are most of a description's size."""
    arrays = description.to_arrays().items()
    return Description.from_arrays(
        {name: values[:0].copy() if name.startswith("beat") else values for name, values in arrays}
    )


def _unreadable_episodes(timeline: Timeline, breaks: Episodes, start_s: float) -> list[Episodes]:
    middle_s = start_s + (np.arange(len(timeline)) + 0.5) * CELL_S
    broken = breaks.touches(middle_s, middle_s)
    masks = {
        UNREADABLE: timeline.cause != Cause.GAP,
        LEAD_OFF: timeline.cause == Cause.LEAD_OFF,
        NOT_WORN: timeline.cause == Cause.NOT_WORN,
    }
    runs = {kind: true_runs(broken & mask) for kind, mask in masks.items()}
    return [
        Episodes.of_bounds(start_s + CELL_S * firsts, start_s + CELL_S * stops, kind)
        for kind, (firsts, stops) in runs.items()
    ]


def _why_empty(timeline: Timeline, duration_s: float) -> str:
    if duration_s < _SHORTEST_S:
        return f"The recording is too short to analyse: it lasts {duration_s:.2g} s."
    causes = timeline.cause[timeline.cause != Cause.GAP]
    cause = Cause(int(np.bincount(causes).argmax())) if len(causes) else Cause.GAP
    return _EMPTY_REASONS.get(cause, "No beat could be told from the noise in the signal.")
