"""A calibration in progress: which movements are done, and when each was made."""

from typing import Any, NamedTuple
from uuid import uuid4

from ambeat_mobile.clock import SECOND_NS
from ambeat_mobile.phone import Phone

# Later than this the belt has probably been off, and a calibration stands for one wearing.
_ONE_WEARING_NS = 3 * 3600 * SECOND_NS
FEWEST_MOVEMENTS = 2


class Movement(NamedTuple):
    key: str
    name: str
    instruction: str
    duration_s: float


class Calibration:
    """Kept in the store at every step, so that closing the app loses no movement."""

    def __init__(self, phone: Phone) -> None:
        self._phone = phone
        listed = phone.enrolled.config["movements"]
        self.movements = [Movement(*(each[name] for name in Movement._fields)) for each in listed]
        saved = phone.database.get("calibration", {})
        self.sent_id: str | None = saved.get("sent_id")
        self._recording_id = None if phone.plan is None else phone.plan.recording_id
        self._spans_ns: dict[str, list[int] | None] = {}  # None marks a skipped movement
        is_recent = abs(phone.now_ns() - saved.get("at_ns", 0)) < _ONE_WEARING_NS
        if is_recent and saved.get("recording") == self._recording_id:
            self._spans_ns = saved["spans_ns"]

    def is_done(self, movement: Movement) -> bool:
        return self._spans_ns.get(movement.key) is not None

    def is_skipped(self, movement: Movement) -> bool:
        return movement.key in self._spans_ns and not self.is_done(movement)

    def next_movement(self) -> Movement | None:
        return next((each for each in self.movements if each.key not in self._spans_ns), None)

    def can_send(self) -> bool:
        return sum(map(self.is_done, self.movements)) >= FEWEST_MOVEMENTS

    def ask_for_check(self, start_ns: int, end_ns: int) -> None:
        """The recorder, which has the raw signal, answers in its status."""
        self._phone.database.put("check", [start_ns, end_ns])

    def accept(self, movement: Movement, start_ns: int, end_ns: int) -> None:
        self._spans_ns[movement.key] = [start_ns, end_ns]
        self._save()

    def skip(self, movement: Movement) -> None:
        self._spans_ns[movement.key] = None
        self._save()

    def reopen(self, keys: list[str] | None = None) -> None:
        """Do these movements again, or all of them."""
        kept = self._spans_ns.items() if keys else ()
        self._spans_ns = {key: span for key, span in kept if key not in (keys or ())}
        self.sent_id = None
        self._save()

    def send(self) -> None:
        stretches: list[dict[str, Any]] = [
            {"movement": key, "start_ns": span[0], "end_ns": span[1]}
            for key, span in self._spans_ns.items()
            if span is not None
        ]
        with self._phone.database.transaction():
            self.sent_id = str(uuid4())
            self._phone.outbox.add_calibration(self.sent_id, str(self._recording_id), stretches)
            self._save()

    def _save(self) -> None:
        state: dict[str, Any] = {"recording": self._recording_id, "at_ns": self._phone.now_ns()}
        state |= {"spans_ns": self._spans_ns, "sent_id": self.sent_id}
        self._phone.database.put("calibration", state)
