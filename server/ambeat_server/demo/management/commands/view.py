import secrets
import time
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandParser

from ambeat.report import Clock
from ambeat_server.accounts.models import Role
from ambeat_server.accounts.services import user_create
from ambeat_server.clinic.models import Patient
from ambeat_server.demo import one_time_link
from ambeat_server.demo.browser import open_if_there_is_a_screen
from ambeat_server.imports.files import FileImport
from ambeat_server.ops.supervisor import embedded_server
from ambeat_server.recordings.models import Recording
from ambeat_server.results.models import Result

_ANALYSIS_PATIENCE_S = 20
_YEAR_S = 365 * 86400


class Command(BaseCommand):
    help = "Open the viewer on one file, on loopback and behind a one-time link. Nothing is kept."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--fs", type=float, help="the sample rate, if the file lacks it")
        parser.add_argument("--unit", help="the ECG's unit: V, mV or uV")
        parser.add_argument("--channel", help="the ECG channel's name or number")
        parser.add_argument("--time-zone", help="the patient's zone, such as Europe/Prague")
        parser.add_argument("--port", type=int, default=0, help="default: any free one")
        parser.add_argument("--no-browser", action="store_true", help="only print the link")

    def handle(self, *, file: Path, port: int, no_browser: bool, **options: Any) -> None:
        Clock.in_zone(None, 0, options["time_zone"])  # refuses an unknown zone
        _configure()
        reading = {"fs_hz": options["fs"], "unit": options["unit"], "channel": options["channel"]}
        read = FileImport(file, reading)
        for label, text in read.facts:
            self._say(f"{label:<14} {text}")
        self._say("\nStarting the viewer and analysing...")
        call_command("migrate", verbosity=0, skip_checks=True)
        recording = read.store(
            _patient_create(file, options["time_zone"] or _zone_like(read.start))
        )
        with embedded_server(port) as server:
            _wait_for_analysis(recording)
            link = server.url + one_time_link.link_create()
            self._say(f"\nOpen this link. It works once, and only on this machine:\n\n  {link}\n")
            self._say("Ctrl-C stops the viewer and deletes your corrections. Export them first.")
            if not no_browser:
                open_if_there_is_a_screen(link)
            server.watch()

    def _say(self, text: str) -> None:
        self.stdout.write(f"{text}\n")
        self.stdout.flush()


def _configure() -> None:
    """The server's processes are forked from this one, and so inherit these."""
    settings.ROOT_URLCONF = one_time_link.__name__
    settings.SHOWS_ONE_FILE = True
    settings.CLINIC_NAME = ""
    # Nobody could sign in again.
    settings.IDLE_TIMEOUT_S = settings.SESSION_COOKIE_AGE = _YEAR_S
    # A browser shares cookies among ports, and several files may be open.
    settings.SESSION_COOKIE_NAME = f"view-{secrets.token_hex(4)}"
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"


def _patient_create(file: Path, time_zone: str) -> Patient:
    name = file.resolve().name.encode(errors="replace").decode()[:200]
    patient = Patient.objects.create(name=name, time_zone=time_zone)
    user = user_create(
        email="viewer@example.org",
        name="Local user",
        role=Role.CLINICIAN,
        password=secrets.token_urlsafe(32),
    )
    patient.care_team.add(user)
    return patient


def _zone_like(start: datetime | None) -> str:
    """A file gives an offset, and the portal needs a zone. One with no summer time is best."""
    if start is None or not start.utcoffset():
        return "UTC"
    names = sorted(available_timezones(), key=lambda name: (not name.startswith("Etc/GMT"), name))
    alike = (
        name for name in names if start.astimezone(ZoneInfo(name)).utcoffset() == start.utcoffset()
    )
    return next(alike, "UTC")


def _wait_for_analysis(recording: Recording) -> None:
    """A long recording opens before it is done, and the viewer then follows the analysis."""
    deadline = time.monotonic() + _ANALYSIS_PATIENCE_S
    done = Result.objects.filter(
        recording=recording, state__in=[Result.State.FINAL, Result.State.FAILED]
    )
    while not done.exists() and time.monotonic() < deadline:
        time.sleep(0.2)
