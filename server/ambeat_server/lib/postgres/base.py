"""Django's PostgreSQL backend, with a health check that costs a busy connection next to nothing."""

import math
import select
import time

from django.db.backends.postgresql import base

_TRUSTED_S = 5.0


class DatabaseWrapper(base.DatabaseWrapper):
    _answered_at = -math.inf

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
