"""Deciding when a problem is worth a notification."""

import logging
import math

from ambeat_mobile.host import Host
from ambeat_mobile.problems import News, Problem, advice_for

# A passing wobble is shown on the screen, but wakes nobody.
_PATIENCE_S = {
    Problem.UNREACHABLE: 60.0,
    Problem.POOR_CONTACT: 60.0,
    Problem.NO_HEARTBEAT: 15.0,
    Problem.NO_SIGNAL: 15.0,
    Problem.BLUETOOTH_OFF: 10.0,
    Problem.RATE_RAISED: 300.0,
    Problem.BELT_OFF: 1800.0,  # the reminder to put it back
}
_REMINDER_S = {
    Problem.NOT_SENDING: 21600.0,
    Problem.OVER_LIMIT: 21600.0,
    Problem.RATE_RAISED: 7200.0,
    Problem.LOW_BATTERY: 86400.0,
    Problem.LOW_SPACE: 21600.0,
    Problem.REVOKED: 86400.0,
}
_USUAL_REMINDER_S = 1800.0
_OVER_AFTER_S = 20.0
# Whoever picks up the phone later should still learn of these.
_KEPT = (Problem.RATE_HIGH, Problem.RATE_LOW)

logger = logging.getLogger(__name__)


class Notices:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._spells_s: dict[Problem, tuple[float, float]] = {}  # first and last seen
        self._told_s: dict[Problem, float] = {}

    def update(self, problems: list[Problem], now_s: float) -> None:
        try:
            for problem in problems:
                self._see(problem, now_s)
            for problem, (_, last_s) in list(self._spells_s.items()):
                if now_s - last_s > _OVER_AFTER_S:
                    del self._spells_s[problem]
                    if self._told_s.pop(problem, None) is not None and problem not in _KEPT:
                        self._host.withdraw(problem)
        except Exception:
            logger.exception("A notification failed. Recording goes on.")

    def tell(self, news: News) -> None:
        try:
            self._host.notify(news, advice_for(news))
        except Exception:
            logger.exception("A notification failed.")

    def look_again_later(self, is_wanted: bool) -> None:
        try:
            self._host.look_again_later(is_wanted)
        except Exception:
            logger.exception("The next look for a report could not be arranged.")

    def _see(self, problem: Problem, now_s: float) -> None:
        first_s, _ = self._spells_s.get(problem, (now_s, now_s))
        self._spells_s[problem] = first_s, now_s
        quiet_s = now_s - self._told_s.get(problem, -math.inf)
        has_lasted = now_s - first_s >= _PATIENCE_S.get(problem, 0.0)
        if has_lasted and quiet_s >= _REMINDER_S.get(problem, _USUAL_REMINDER_S):
            self._told_s[problem] = now_s
            self._host.notify(problem, advice_for(problem))
