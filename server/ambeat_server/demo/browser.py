"""Opening a link in the user's browser."""

import os
import sys
import webbrowser


def open_if_there_is_a_screen(link: str) -> None:
    """With none, a text browser would open in this terminal, and might use up the link."""
    if sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        webbrowser.open(link)
