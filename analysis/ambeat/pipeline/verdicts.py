"""What each correction says of episodes, in a few plain actions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ambeat.findings import KINDS, UNREADABLE, Kind
from ambeat.pipeline.beat_edits import REACH_S, NumberedCorrections
from ambeat.pipeline.correction_format import NOISE, bounds_of
from ambeat.pipeline.episodes import Episodes, Review


class Action(Enum):
    CONFIRM = auto()
    REJECT = auto()
    ADD = auto()
    TAKE_AWAY = auto()
    """The episodes are real, but have been given another name or other bounds."""
    PUT_BACK = auto()
    """Follows `TAKE_AWAY`, with the new name or bounds."""
    MARK_NOISE = auto()


@dataclass(frozen=True, eq=False)
class Verdict:
    """One action of the correction with this ``number``, on the episodes that were ``seen``."""

    number: int
    action: Action
    kind: Kind
    seen: Episodes


_FIRST_ACTIONS = {
    "confirm_episode": Action.CONFIRM,
    "confirm_episodes": Action.CONFIRM,
    "reject_episode": Action.REJECT,
    "reject_episodes": Action.REJECT,
    "add_episode": Action.ADD,
    "rename_episodes": Action.TAKE_AWAY,
    "move_episode": Action.TAKE_AWAY,
    "mark_noise": Action.MARK_NOISE,
}


def verdicts_of(corrections: NumberedCorrections) -> list[Verdict]:
    """Return the verdicts of checked corrections, in order."""
    return [verdict for number, item in corrections for verdict in _verdicts(number, item)]


def stretches_struck_out(corrections: Sequence[Mapping[str, Any]], kind: Kind) -> Episodes:
    """Return where a reviewer has marked noise, or rejected, renamed or moved ``kind``."""
    struck = [
        each.seen
        for each in verdicts_of(list(enumerate(corrections)))
        if each.action is Action.MARK_NOISE
        or (each.kind is kind and each.action in (Action.REJECT, Action.TAKE_AWAY))
    ]
    return Episodes.join([Episodes.of_spans([]), *struck])


def _verdicts(number: int, correction: Mapping[str, Any]) -> Iterator[Verdict]:
    def verdict(action: Action, kind: Kind, start_s: Any, end_s: Any) -> Verdict:
        review = Review.CONFIRMED if action is Action.CONFIRM else Review.ADDED
        seen = Episodes.of_bounds(start_s, end_s, kind, review)
        if action in (Action.ADD, Action.PUT_BACK):
            seen.reason[:] = (None, *kind.reasons).index(correction.get("reason"))
        return Verdict(number, action, kind, seen)

    if correction["kind"] not in _FIRST_ACTIONS:
        return
    kind, (start_s, end_s) = KINDS[correction.get("label", UNREADABLE.label)], bounds_of(correction)
    yield verdict(_FIRST_ACTIONS[correction["kind"]], kind, start_s, end_s)
    if correction.get("beats_as") == NOISE:
        yield verdict(Action.MARK_NOISE, UNREADABLE, start_s - REACH_S, end_s + REACH_S)
    if "to_label" in correction:
        yield verdict(Action.PUT_BACK, KINDS[correction["to_label"]], start_s, end_s)
    if "to_start_s" in correction:
        yield verdict(Action.PUT_BACK, kind, correction["to_start_s"], correction["to_end_s"])
