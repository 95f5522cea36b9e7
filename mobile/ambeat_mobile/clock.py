"""The device's two clocks, behind one object that a replay can replace."""

import sys
import time
from pathlib import Path

SECOND_NS = 1_000_000_000


class Clock:
    def wall_ns(self) -> int:
        """Unix time, which the user or the network may change at any moment."""
        return time.time_ns()

    def steady_ns(self) -> int:
        """A count that nobody can set, and that runs on while the device sleeps."""
        if sys.platform == "win32":
            return time.monotonic_ns()
        return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))

    def boot_id(self) -> str:
        """Names the present run of `steady_ns`, which starts again when the device does."""
        try:
            return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            return str((self.wall_ns() - self.steady_ns()) // (10 * SECOND_NS))
