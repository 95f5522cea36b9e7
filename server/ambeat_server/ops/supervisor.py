"""The embedded default's processes, started together, restarted if they die, stopped together."""

import errno
import logging
import multiprocessing
import os
import signal
import socket
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from importlib import import_module
from multiprocessing.process import BaseProcess
from typing import cast

from celery.exceptions import SecurityWarning
from django.conf import settings
from django.core.management import call_command
from django.db import connections

from ambeat import AmbeatError
from ambeat_server.settings.environment import PRODUCTION

_HOST = "127.0.0.1"
_START_S = 120
_STOP_S = 5
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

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
        self._children: dict[str, BaseProcess] = {}

    def start(self) -> None:
        """Return once the web server answers."""
        for name in self._commands:
            self._spawn(name)
        deadline = time.monotonic() + _START_S
        while not self._answers():
            if self._children["web server"].exitcode is not None or time.monotonic() > deadline:
                raise AmbeatError("The web server did not start. Its messages are above.")
            time.sleep(0.1)

    def watch(self) -> None:
        """Restart whatever dies, until interrupted."""
        while True:
            time.sleep(1)
            for name, child in self._children.items():
                if child.exitcode is not None:
                    _logger.warning("The %s ended with %s. Restarting it.", name, child.exitcode)
                    _kill_group(child)
                    self._spawn(name)

    def stop(self) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut this short
        deadline = time.monotonic() + _STOP_S
        for child in self._children.values():
            child.terminate()
        for child in self._children.values():
            child.join(max(deadline - time.monotonic(), 0))
            _kill_group(child)

    def _spawn(self, name: str) -> None:
        # Forked, so that all share what is loaded here and start at once.
        connections.close_all()
        child = multiprocessing.get_context("fork").Process(
            target=_serve, args=(self._commands[name], os.getpid())
        )
        child.start()
        self._children[name] = child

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
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    try:
        call_command("migrate", verbosity=0, skip_checks=True)
        import_module(settings.ROOT_URLCONF)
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


def _serve(arguments: list[str], supervisor_pid: int) -> None:
    def end_with_supervisor() -> None:
        while os.getppid() == supervisor_pid:
            time.sleep(0.5)
        os.killpg(0, signal.SIGKILL)

    # A group of its own keeps Ctrl-C away, and lets it be ended with all that it forks.
    os.setpgid(0, 0)
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=end_with_supervisor, daemon=True).start()
    # Celery's advice against running as root names an option that these commands do not have.
    warnings.simplefilter("ignore", SecurityWarning)
    call_command(*arguments)


def _free_port(port: int) -> int:
    try:
        with socket.create_server((_HOST, port)) as listener:
            return listener.getsockname()[1]
    except (OSError, OverflowError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        problem = "is in use" if taken else "cannot be used"
        raise AmbeatError(f"Port {port} {problem}. Choose another with --port.") from error


def _kill_group(child: BaseProcess) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(cast(int, child.pid), signal.SIGKILL)
    child.kill()
    child.join()
