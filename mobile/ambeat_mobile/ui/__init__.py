"""The Kivy screens. They hold no state of their own: `phone.Phone` does."""

import logging
import os

# Kivy reads these as it is imported. It would otherwise take over the command line and logging.
os.environ.setdefault("KIVY_NO_ARGS", "1")
os.environ.setdefault("KIVY_NO_FILELOG", "1")
os.environ.setdefault("KIVY_NO_CONFIG", "1")
os.environ.setdefault("KIVY_LOG_MODE", "PYTHON")

from kivy.config import Config
from kivy.utils import platform

# Without xclip, Kivy reports as critical that a middle click cannot paste.
logging.getLogger("kivy").addFilter(lambda record: "Cutbuffer" not in record.getMessage())
Config.set("graphics", "maxfps", "30")
Config.set("kivy", "exit_on_escape", "0")
if platform != "android":
    for name, pixels in (("width", 360), ("height", 640)):
        Config.set("graphics", name, str(pixels))
        Config.set("graphics", f"minimum_{name}", str(pixels))
    Config.set("input", "mouse", "mouse,disable_multitouch")
    Config.remove_option("input", "%(name)s")  # a laptop's touchpad is no touch screen
