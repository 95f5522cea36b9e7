"""A clinic as deploy/ describes it, in plain processes: nginx, TLS, PostgreSQL, Redis, S3, SMTP."""

import ssl
import subprocess
from contextlib import ExitStack, closing
from string import Template

import httpx
import pytest

from ambeat.simulate import Event, simulate
from tests.deploy.files import DEPLOY, compose_commands
from tests.support.clinic import Clinic
from tests.support.mail_server import mail_server
from tests.support.services import S3, Postgres, Process, Redis, free_port, listens
from tests.support.uploads import Upload

_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http {
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    include site.conf;
}
"""


def start_proxy(clinic, https_port, http_port):
    folder = clinic.folder
    certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
    subprocess.run(f"{certify} {files}".split(), cwd=folder, check=True, capture_output=True)
    site = Template((DEPLOY / "nginx.conf.template").read_text()).safe_substitute(
        AMBEAT_HOST="127.0.0.1",
        AMBEAT_HTTP=f"127.0.0.1:{http_port}",
        AMBEAT_HTTPS=f"127.0.0.1:{https_port}",
        AMBEAT_UPSTREAM=f"127.0.0.1:{clinic.port}",
        AMBEAT_TLS_DIR=folder,
        AMBEAT_ACCESS_LOG=folder / "access.log",
    )
    (folder / "site.conf").write_text(site)
    (folder / "nginx.conf").write_text(_NGINX)
    command = ["nginx", "-e", "stderr", "-p", str(folder), "-c", "nginx.conf"]
    clinic.processes["proxy"] = Process(command, folder / "proxy.log").start()
    clinic.processes["proxy"].wait_for(lambda: listens(https_port))


@pytest.fixture(scope="package")
def production(tmp_path_factory):
    folder, https_port, http_port = tmp_path_factory.mktemp("production"), free_port(), free_port()
    with ExitStack() as stack:
        postgres, redis, s3 = (
            stack.enter_context(closing(start()))
            for start in (Postgres, lambda: Redis(folder), lambda: S3(folder))
        )
        smtp = stack.enter_context(mail_server())
        env = s3.env | {
            "AMBEAT_ENV": "production",
            "AMBEAT_BASE_URL": f"https://127.0.0.1:{https_port}",
            "AMBEAT_SECRET_KEY": "0123456789abcdef" * 4,
            "AMBEAT_METRICS_TOKEN": "token-of-the-monitor",
            "AMBEAT_SMTP_URL": smtp.url,
            "AMBEAT_MAIL_FROM": "ambeat@example.org",
            "AMBEAT_LOG_LEVEL": "info",
        }
        clinic = Clinic(folder, postgres=postgres, redis=redis, env=env)
        stack.enter_context(closing(clinic))
        commands = compose_commands()
        assert clinic.command(*commands.pop("migrate"))[0] == 0
        # A later option wins: these keep the test on loopback, and small on a large machine.
        commands["web"] += [f"--bind=127.0.0.1:{clinic.port}", "--workers=1"]
        for lane in ("live", "bulk"):
            commands[lane].append("--concurrency=1")
        for name, arguments in commands.items():
            clinic.spawn(name, *arguments)
        clinic.processes["web"].wait_for(lambda: listens(clinic.port))
        start_proxy(clinic, https_port, http_port)
        clinic.url, clinic.http_url = env["AMBEAT_BASE_URL"], f"http://127.0.0.1:{http_port}"
        clinic.trust = ssl.create_default_context(cafile=folder / "fullchain.pem")
        clinic.s3, clinic.smtp = s3, smtp
        yield clinic


@pytest.fixture
def web(production):
    with httpx.Client(
        base_url=production.url, verify=production.trust, timeout=60, trust_env=False
    ) as client:
        yield client


@pytest.fixture(scope="package")
def analysed(production):
    """A patient, with `upload`: a finished and analysed recording that holds a pause."""
    person = production.enrol(name="Erika Mustermann")
    signal = simulate(90, script=[Event("pause", 40, 4)]).recording
    person.upload = Upload(production.phone(person.code), signal).whole()
    production.wait_until_idle()
    return person
