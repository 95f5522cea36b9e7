"""Pieces of signal onto the disk."""

import logging
from collections import deque

from ambeat_mobile.clock import SECOND_NS
from ambeat_mobile.store import recordings
from ambeat_mobile.store.database import Database, StoreError
from ambeat_mobile.store.piece import Piece

CHUNK_NS = 30 * SECOND_NS
FLUSH_INTERVAL_S = 0.5

logger = logging.getLogger(__name__)


class Writer:
    """What the disk will not take waits in memory, in order, until it does."""

    def __init__(self, database: Database, recording_id: str) -> None:
        self._database = database
        self._recording_id = recording_id
        self._open = recordings.read_journal(database, recording_id)
        self._journalled = len(self._open)
        self._complete: deque[list[Piece]] = deque()
        self.is_failing = False
        stored_end_ns = recordings.load_recording(database, recording_id).end_ns
        self.end_ns = max([stored_end_ns, *(piece.end_ns for piece in self._open)])
        self.cut()

    def add(self, piece: Piece) -> None:
        self._open.append(piece)
        self.end_ns = max(self.end_ns, piece.end_ns)
        if piece.end_ns - self._open[0].start_ns >= CHUNK_NS:
            self.cut()

    def cut(self) -> None:
        """End the chunk here, so that it can be sent."""
        if self._open:
            self._complete.append(self._open)
            self._open, self._journalled = [], 0
        self.flush()

    def flush(self) -> None:
        try:
            while self._complete:
                recordings.seal_chunk(self._database, self._recording_id, self._complete[0])
                self._complete.popleft()
            if fresh := self._open[self._journalled :]:
                recordings.append_to_journal(self._database, self._recording_id, fresh)
                self._journalled = len(self._open)
        except StoreError as error:
            if not self.is_failing:
                logger.error("%s The signal waits in memory.", error)
            self.is_failing = True
        else:
            self.is_failing = False
