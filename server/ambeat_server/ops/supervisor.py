"""The embedded default's processes, started together, restarted if they die, stopped together."""

import errno
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException

from django.conf import settings
from django.core.management import call_command

from ambeat import AmbeatError
from ambeat_server.settings.environment import PRODUCTION

_HOST = "127.0.0.1"
_SUPERVISED = "AMBEAT_SUPERVISED"
_START_S = 120
_STOP_S = 5

_logger = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, port: int) -> None:
        self.port = port
        self.url = f"http://{_HOST}:{port}"
        self._commands = {
            "web server": ["web", "--bind", f"{_HOST}:{port}", "--workers", "1"],
            "live worker": ["worker", "--lane", "live", "--concurrency", "1"],
            "bulk worker": ["worker", "--lane", "bulk", "--concurrency", "2"],
            "beat": ["beat"],
        }
        self._children: dict[str, subprocess.Popen] = {}

    def start(self) -> None:
        """Return once the web server answers."""
        for name in self._commands:
            self._spawn(name)
        deadline = time.monotonic() + _START_S
        while not self._answers():
            if self._children["web server"].poll() is not None or time.monotonic() > deadline:
                raise AmbeatError("The web server did not start. Its messages are above.")
            time.sleep(0.1)

    def watch(self) -> None:
        """Restart whatever dies, until interrupted."""
        while True:
            time.sleep(1)
            for name, child in self._children.items():
                if child.poll() is not None:
                    _logger.warning("The %s ended with %s. Restarting it.", name, child.returncode)
                    _kill_group(child)
                    self._spawn(name)

    def stop(self) -> None:
        deadline = time.monotonic() + _STOP_S
        for child in self._children.values():
            child.terminate()
        for child in self._children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            _kill_group(child)

    def _spawn(self, name: str) -> None:
        self._children[name] = subprocess.Popen(
            [sys.executable, "-m", "ambeat_server", *self._commands[name]],
            env={"AMBEAT_BASE_URL": self.url, **os.environ, _SUPERVISED: "1"},
            stdin=subprocess.PIPE,
            process_group=0,
        )

    def _answers(self) -> bool:
        connection = HTTPConnection(_HOST, self.port, timeout=5)
        try:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()


@contextmanager
def embedded_server(port: int) -> Iterator[Supervisor]:
    """Migrate, and run the whole server on loopback. Port 0 is any free one.

    Ctrl-C, SIGTERM or a closed terminal ends the block quietly.
    """
    if PRODUCTION:
        raise AmbeatError("In production, run web, worker and beat under systemd or Compose.")
    supervisor = Supervisor(_free_port(port))
    if "AMBEAT_BASE_URL" not in os.environ:
        settings.BASE_URL = supervisor.url
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        call_command("migrate", verbosity=0, skip_checks=True)
        supervisor.start()
    except BaseException:
        supervisor.stop()
        raise
    try:
        yield supervisor
    except KeyboardInterrupt:
        pass
    finally:
        supervisor.stop()


def end_with_supervisor() -> None:
    """In a supervised process: go when the supervisor does, even if that is killed outright."""

    def wait() -> None:
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)

    if os.environ.pop(_SUPERVISED, None):
        threading.Thread(target=wait, daemon=True).start()


def _free_port(port: int) -> int:
    try:
        with socket.create_server((_HOST, port)) as listener:
            return listener.getsockname()[1]
    except (OSError, OverflowError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        problem = "is in use" if taken else "cannot be used"
        raise AmbeatError(f"Port {port} {problem}. Choose another with --port.") from error


def _kill_group(child: subprocess.Popen) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.communicate()
