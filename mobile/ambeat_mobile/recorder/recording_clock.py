"""The time of day for samples and symptoms, which holds when the phone's clock is changed."""

import contextlib

from ambeat_mobile.clock import SECOND_NS, Clock
from ambeat_mobile.store.database import Database, StoreError

# The network corrects a phone's drift in steps smaller than this. Those are followed.
_CORRECTION_NS = 5 * SECOND_NS


class RecordingClock:
    """The wall clock as it stood when the recording began, carried on by the steady clock.

    The tie between the two is stored, so screens and a restarted recorder read the same time.
    After a reboot only the wall clock is left, but it may not run back over recorded signal.
    """

    def __init__(
        self, database: Database, clock: Clock, recording_id: str, not_before_ns: int = 0
    ) -> None:
        self._database = database
        self._clock = clock
        self._scope = [recording_id, clock.boot_id()]
        saved = database.get("clock", {})
        self._saved_offset_ns = saved["offset_ns"] if saved.get("scope") == self._scope else None
        fresh_offset_ns = max(clock.wall_ns(), not_before_ns + SECOND_NS) - clock.steady_ns()
        self._offset_ns: int = self._saved_offset_ns or fresh_offset_ns

    def now_ns(self) -> int:
        steady_ns, wall_ns = self._clock.steady_ns(), self._clock.wall_ns()
        if abs(steady_ns + self._offset_ns - wall_ns) < _CORRECTION_NS:
            self._offset_ns = wall_ns - steady_ns
        return steady_ns + self._offset_ns

    def save(self) -> None:
        if abs(self._offset_ns - (self._saved_offset_ns or 0)) > SECOND_NS // 100:
            with contextlib.suppress(StoreError):
                self._database.put("clock", {"scope": self._scope, "offset_ns": self._offset_ns})
                self._saved_offset_ns = self._offset_ns
