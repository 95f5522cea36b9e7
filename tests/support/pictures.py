import os
from pathlib import Path


def picture(page, name):
    """Save a screenshot if AMBEAT_SHOTS names a folder for them."""
    if folder := os.environ.get("AMBEAT_SHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
