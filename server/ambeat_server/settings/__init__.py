"""One set of settings for the embedded default and for production, chosen by the environment."""

from ambeat_server.settings.services import *  # noqa: F403
from ambeat_server.settings.web import *  # noqa: F403
