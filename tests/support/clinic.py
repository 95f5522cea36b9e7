"""A real server as processes: gunicorn, a Celery worker for each lane, and beat.

with running_clinic(tmp_path, postgres=True) as clinic:
    person = clinic.enrol()
    ...  # upload to clinic.url with person.code, sign in as person.clinician_email
    clinic.wait_until_idle()
    clinic.run("result = Alert.objects.count()")
"""

import json
import os
import ssl
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from textwrap import dedent
from types import SimpleNamespace

import httpx

from tests.support.services import Postgres, Process, Redis, free_port, listens, wait_until

SERVER = [sys.executable, "-m", "ambeat_server"]
PASSWORD = "a long test password"
_ROOT = Path(__file__).parents[2]


def server_env(home, **variables):
    """The environment without whatever points the test process itself at a database."""
    foreign = ("AMBEAT_", "DJANGO_", "AWS_", "CELERY_")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    data = {name: os.environ[name] for name in ("AMBEAT_DATA",) if name in os.environ}
    return (
        inherited
        | data
        | {
            "AMBEAT_HOME": str(home),
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
            **variables,
        }
    )


class _ServerProcess(Process):
    """`ambeat-server`, forked from the clinic's shell, with whatever was patched there."""

    def __init__(self, clinic, arguments, log):
        super().__init__(arguments, log)
        self._clinic = clinic

    def start(self):
        code = "result = fork_server(arguments, log)"
        self.pid = self._clinic.run(code, arguments=self.command, log=self.log)
        return self

    def status(self):
        return self._clinic.run("result = children[pid].exitcode", pid=self.pid)


class Clinic:
    """`postgres` and `redis` are its private services, or None on the embedded default."""

    def __init__(self, folder, *, postgres=None, redis=None, env=None):
        self.folder, self.postgres, self.redis = folder, postgres, redis
        self.home, self.port = folder / "home", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = server_env(self.home, AMBEAT_BASE_URL=self.url)
        if postgres:
            self.env["AMBEAT_DATABASE_URL"] = postgres.new_database()
        if redis:
            self.env["AMBEAT_REDIS_URL"] = redis.url
        self.env |= env or {}
        self.processes = {}
        self.trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._shell, self._turn = None, threading.Lock()
        folder.mkdir(parents=True, exist_ok=True)

    def start(self, *, web_workers=1, live=1, bulk=1):
        """Migrate, and start everything. A lane with concurrency 0 gets no worker."""
        self.run("call_command('migrate', verbosity=0, skip_checks=True)")
        self.spawn("web", "web", f"--bind=127.0.0.1:{self.port}", f"--workers={web_workers}")
        for lane, concurrency in (("live", live), ("bulk", bulk)):
            if concurrency:
                self.spawn(lane, "worker", f"--lane={lane}", f"--concurrency={concurrency}")
        if live or bulk:
            self.spawn("beat", "beat")
        self.processes["web"].wait_for(lambda: listens(self.port))
        return self

    def spawn(self, name, *arguments):
        """Start `ambeat-server` with arguments. `processes[name]` can be killed and restarted."""
        log = self.folder / f"{name}.log"
        self.processes[name] = _ServerProcess(self, arguments, log).start()
        return self.processes[name]

    def command(self, *arguments):
        """Run `ambeat-server` to its end, and return its exit status and its output."""
        log = self.folder / "command.txt"
        log.write_text("")
        status = _ServerProcess(self, list(map(str, arguments)), log).start().wait()
        return status, log.read_text()

    def run(self, code, **values):
        """Run code against the clinic's database, and return what it assigns to `result`.

        Every model is in scope, as are `values`. Both they and the result travel as JSON.
        """
        if self._shell is None:
            with (self.folder / "shell.log").open("ab") as log:
                self._shell = subprocess.Popen(
                    [sys.executable, "-m", "tests.support.clinic_shell"],
                    env=self.env,
                    cwd=_ROOT,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    text=True,
                    process_group=0,  # so that Ctrl-C leaves it to clean up
                )
        request = json.dumps([dedent(code), values], default=str)
        with self._turn:
            print(request, file=self._shell.stdin, flush=True)
            line = self._shell.stdout.readline()
        assert line, self.logs()
        answer = json.loads(line)
        assert "error" not in answer, answer["error"]
        return answer["result"]

    def enrol(self, **patient_fields):
        """Add a patient with a clinician, and an admin. Return their ids, e-mails and a code."""
        made = self.run(
            "result = add_people(password, fields)", password=PASSWORD, fields=patient_fields
        )
        return SimpleNamespace(password=PASSWORD, **made)

    def phone(self, code):
        """Enrol with a code, and return an HTTP client whose paths begin at /api/v1/device/."""
        client = httpx.Client(
            base_url=f"{self.url}/api/v1/device/", timeout=60, verify=self.trust, trust_env=False
        )
        sent = {"code": code, "device_name": "Test phone", "consent": True}
        token = client.post("enrol/", json=sent).raise_for_status().json()["token"]
        client.headers["Authorization"] = f"Device {token}"
        return client

    def wait_until_idle(self, *, timeout_s=180, may_fail=False):
        """Wait until every job has ended or failed. Return the failed, as (kind, reason)."""
        wait_until(
            lambda: not self.run("result = unsettled_jobs()"),
            "the jobs to end",
            timeout_s=timeout_s,
            step_s=0.25,
        )
        failed = self.run("result = list(failed_jobs().values_list('kind', 'reason'))")
        assert may_fail or not failed, f"{failed}\n{self.logs()}"
        return failed

    def mail(self):
        """The text of each e-mail that the embedded default has filed."""
        filed = "".join(path.read_text() for path in sorted(self.home.glob("mail/*")))
        return [message for message in filed.split("-" * 79) if message.strip()]

    def logs(self):
        logs = sorted(self.folder.glob("*.log"))
        return "\n".join(f"== {log.name}\n{log.read_text(errors='replace')}" for log in logs)

    def close(self):
        for process in self.processes.values():
            process.kill()
        if self._shell is not None:
            self._shell.communicate()


@contextmanager
def running_clinic(folder, *, postgres=False, env=None, **sizes):
    """A started clinic: on the embedded default, or on a private PostgreSQL and Redis."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        services = {}
        if postgres:
            services["postgres"] = stack.enter_context(closing(Postgres()))
            services["redis"] = stack.enter_context(closing(Redis(folder)))
        yield stack.enter_context(closing(Clinic(folder, env=env, **services))).start(**sizes)
