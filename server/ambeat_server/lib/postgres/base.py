"""Django's PostgreSQL backend, with less work for the statements that every chunk repeats."""

import math
import select
import time

from django.db.backends.postgresql import base
from django.db.backends.utils import CursorWrapper

_TRUSTED_S = 5.0


class DatabaseWrapper(base.DatabaseWrapper):
    _answered_at = -math.inf

    def init_connection_state(self) -> None:
        super().init_connection_state()
        # Behind a pooler, the next statement may reach a session that has prepared nothing.
        with self.connection.cursor() as cursor:
            (server_pid,) = cursor.execute("SELECT pg_backend_pid()").fetchone()
        if server_pid == self.connection.info.backend_pid:
            self.connection.prepare_threshold = 0

    def preparing_cursor(self) -> CursorWrapper:
        """Return a cursor whose statements are planned once. The ORM's cursors prepare none."""
        wrapper = self.cursor()
        wrapper.cursor = base.ServerBindingCursor(self.connection)
        return wrapper

    def is_usable(self) -> bool:
        """Ask the server, unless it answered just now and has not hung up since."""
        if time.monotonic() - self._answered_at < _TRUSTED_S and self._is_open_and_silent():
            return True
        if is_usable := super().is_usable():
            self._answered_at = time.monotonic()
        return is_usable

    def _is_open_and_silent(self) -> bool:
        if self.connection is None or self.connection.closed or self.errors_occurred:
            return False
        socket = select.poll()
        socket.register(self.connection.fileno(), select.POLLIN)
        return not socket.poll(0)
