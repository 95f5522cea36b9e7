"""What the app needs from the system that it runs on. On its own, this suits a headless run."""

import logging
import platform
from pathlib import Path

from ambeat_mobile.problems import Advice, Problem

logger = logging.getLogger(__name__)


class Host:
    # The problems for which `fix` can open the right place in the system's settings.
    fixable: frozenset[Problem] = frozenset()

    def device_name(self) -> str:
        return f"{platform.system()} computer"

    def languages(self) -> list[str] | None:
        """None leaves the choice to the environment."""
        return None

    def on_wifi(self) -> bool:
        """A computer's connection counts as Wi-Fi."""
        return True

    def notify(self, problem: Problem, advice: Advice) -> None:
        logger.warning("%s. %s", *advice)

    def withdraw(self, problem: Problem) -> None:
        """Take back a notification whose cause has passed."""

    async def ask_permissions(self) -> None:
        """Ask for whatever recording needs. A refusal shows later, as a problem."""

    def fix(self, problem: Problem) -> None:
        """Open the system's setting that cures one of `fixable`."""

    def start_recorder(self) -> None:
        """Start the recorder in a process that outlives the screens."""

    def open_pdf(self, path: Path) -> None:
        """Show a report in the system's viewer."""

    def keep_screen_on(self, is_on: bool) -> None:
        """For the calibration's timer, during which nobody touches the screen."""

    def vibrate(self) -> None:
        """Tell someone who cannot look at the screen that the timer has begun or ended."""
