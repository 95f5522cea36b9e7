"""The demo's live belt: the phone's own command, in a process of its own."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.phones import enrolment_code_issue
from ambeat_server.settings.environment import HOME


@contextmanager
def live_belt(patient: Patient, *, server_url: str, record: Path | None) -> Iterator[None]:
    code = enrolment_code_issue(patient=patient, by=None)
    command = [sys.executable, "-m", "ambeat_mobile", "record", f"--server={server_url}"]
    command += [f"--code={code}", f"--home={HOME / 'phone'}", f"--virtual={record or 'simulated'}"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as phone:
        try:
            yield
        finally:
            # Its data goes with the demo, so there is no upload worth waiting for.
            phone.kill()
