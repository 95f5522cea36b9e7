import socket
import time
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

import ambeat
from ambeat_server.accounts.models import Role
from ambeat_server.calibration.models import Calibration
from ambeat_server.demo.belt import live_belt
from ambeat_server.demo.browser import open_if_there_is_a_screen
from ambeat_server.demo.seed import (
    LIVE_NUMBER,
    account_create,
    finished_recordings_create,
    patient_create,
    runner_create,
    study_create,
)
from ambeat_server.demo.tour import tour_install
from ambeat_server.ops.supervisor import embedded_server
from ambeat_server.results.models import Result

_USUAL_PORT = 8000
_ANALYSIS_PATIENCE_S = 300


class Command(BaseCommand):
    help = "Run a throwaway clinic with simulated patients and one live virtual belt, on loopback."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--record", type=Path, help="an ECG file for the live belt to stream")
        parser.add_argument("--port", type=int, help=f"default: {_USUAL_PORT}, or else a free one")
        parser.add_argument("--no-browser", action="store_true", help="only print the link")

    def handle(self, *, record: Path | None, port: int | None, **options: Any) -> None:
        if record:
            record = record.expanduser()
            ambeat.read(record)  # so that a bad file is named now, and not by a silent belt
        self._say("Starting the server and analysing the simulated patients...")
        # A phone's first request is meant to be refused, which would be logged as a warning.
        settings.LOGGING["loggers"]["django.request"] = {"level": "ERROR"}
        first_path = tour_install()
        with embedded_server(_usual_or_any_port() if port is None else port) as server:
            accounts = {
                role: account_create(role)
                for role in (Role.CLINICIAN, Role.TECHNICIAN, Role.ADMIN, Role.PATIENT)
            }
            clinician = accounts[Role.CLINICIAN].user
            name = f"Live replay of {record.name}"[:200] if record else "Simulated live belt"
            wearer = patient_create(name, clinician, LIVE_NUMBER, simulated=not record)
            study_create(wearer, clinician, days=7)
            with live_belt(wearer, server_url=server.url, record=record):
                runner_create(clinician)
                finished_recordings_create(clinician, accounts[Role.PATIENT].user)
                if not _wait_for_analyses():
                    self._say("\nThis machine is busy, and some patients are still being analysed.")
                self._say(f"\nStart here, as the clinician: {server.url}{first_path}")
                self._say(f"\nOr sign in at {server.url}\n")
                for role, account in accounts.items():
                    self._say(f"  {role.title():<10} {account.user.email:<23} {account.password}")
                self._say(
                    f"\nNo e-mail leaves this machine. Read it at {server.url}/demo/mail/"
                    f"\nor in {settings.EMAIL_FILE_PATH}"
                    "\nAmbeat is not a certified medical device or an emergency service."
                    "\nCtrl-C stops everything and deletes the demo's data."
                )
                if not options["no_browser"]:
                    open_if_there_is_a_screen(server.url + first_path)
                server.watch()

    def _say(self, text: str) -> None:
        self.stdout.write(f"{text}\n")
        self.stdout.flush()


def _usual_or_any_port() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT


def _wait_for_analyses() -> bool:
    deadline = time.monotonic() + _ANALYSIS_PATIENCE_S
    # A new movement model has its patient analysed again.
    untrained = Calibration.objects.filter(status=Calibration.Status.WAITING)
    unfinished = Result.objects.filter(recording__study__is_open=False).exclude(
        state__in=[Result.State.FINAL, Result.State.FAILED]
    )
    while (is_busy := untrained.exists() or unfinished.exists()) and time.monotonic() < deadline:
        time.sleep(0.2)
    return not is_busy
