"""What production refuses, and how addresses become settings."""

import os
import runpy
import sys
import traceback
from unittest import mock

import pytest
from django.core.exceptions import ImproperlyConfigured

from tests.support.clinic import server_env

PRODUCTION = {
    "AMBEAT_ENV": "production",
    "AMBEAT_SECRET_KEY": "0123456789abcdef" * 4,
    "AMBEAT_BASE_URL": "https://ecg.example.org",
    "AMBEAT_DATABASE_URL": "postgres://ambeat:p%40ss@db.example.org/ambeat?sslmode=require",
    "AMBEAT_REDIS_URL": "redis://redis.example.org/0",
    "AMBEAT_SMTP_URL": "smtp+starttls://me%40example.org:pw@mail.example.org",
    "AMBEAT_MAIL_FROM": "ambeat@example.org",
}


@pytest.fixture
def load(tmp_path):
    def load(**changes):
        env = server_env(tmp_path, **PRODUCTION | changes)
        with mock.patch.dict(os.environ, env, clear=True), mock.patch.dict(sys.modules):
            for name in [
                name for name in sys.modules if name.startswith("ambeat_server.settings.")
            ]:
                del sys.modules[name]
            return runpy.run_module("ambeat_server.settings.services") | runpy.run_module(
                "ambeat_server.settings.web"
            )

    return load


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, "") for name in PRODUCTION if name != "AMBEAT_ENV"),
        ("AMBEAT_DEBUG", "true"),
        ("AMBEAT_SECRET_KEY", "short"),
        ("AMBEAT_BASE_URL", "http://ecg.example.org"),
        ("AMBEAT_DATABASE_URL", "mysql://db/ambeat"),
        ("AMBEAT_DATABASE_URL", "postgres://db:port/ambeat"),
        ("AMBEAT_REDIS_URL", "redis.example.org"),
        ("AMBEAT_REDIS_URL", "rediss://redis.example.org/0?ssl_cert_reqs=none"),
        ("AMBEAT_REDIS_URL", "rediss://redis.example.org/0?ssl_cert_reqs=CERT_NONE"),
        ("AMBEAT_REDIS_URL", "rediss://redis.example.org/0?ssl_check_hostname=False"),
        ("AMBEAT_REDIS_URL", "rediss://redis.example.org/0?ssl_ca_certs=/no/such.pem"),
        ("AMBEAT_REDIS_URL", f"rediss://redis.example.org/0?ssl_ca_certs={os.devnull}"),
        ("AMBEAT_SMTP_URL", "mail.example.org"),
        ("AMBEAT_LOG_LEVEL", "loud"),
    ],
)
def test_production_refuses_and_names_the_variable(load, name, value):
    with pytest.raises(ImproperlyConfigured, match=name):
        load(**{name: value})


def test_addresses_give_passwords_and_options(load):
    settings = load()
    database = settings["DATABASES"]["default"]
    assert (database["PASSWORD"], database["OPTIONS"]["sslmode"]) == ("p@ss", "require")
    mail = [settings[f"EMAIL_{name}"] for name in ("HOST_USER", "PORT", "USE_TLS")]
    assert mail == ["me@example.org", 587, True]


@pytest.mark.parametrize(
    ("url", "place", "options"),
    [
        ("postgres:///ambeat", ("", "", "", "", "ambeat"), {}),
        ("postgres:ambeat", ("", "", "", "", "ambeat"), {}),
        ("postgres://", ("", "", "", "", ""), {}),
        ("POSTGRESQL://Me:a%2Fb+c@DB:6432/a%20b", ("Me", "a/b+c", "db", 6432, "a b"), {}),
        ("postgres://me@corp:p@ss:w@db//a@b#note", ("me@corp", "p@ss:w", "db", "", "a@b"), {}),
        ("postgres://[::1]:5433/%2Fa", ("", "", "::1", 5433, "/a"), {}),
        ("postgres://%2Frun%2FPostgres/a", ("", "", "/run/Postgres", "", "a"), {}),
        ("postgres://one,two/a", ("", "", "one,two", "", "a"), {}),
        (
            "postgres:///a?host=/run&user=a@b",
            ("", "", "", "", "a"),
            {"host": "/run", "user": "a@b"},
        ),
        ("postgres:///a?options=", ("", "", "", "", "a"), {"options": ""}),
        ("postgres:///a?connect_timeout=9", ("", "", "", "", "a"), {"connect_timeout": "9"}),
        ("postgres:///a?sslpassword=true", ("", "", "", "", "a"), {"sslpassword": "true"}),
        (
            "postgres:///a?sslmode=allow&sslmode=require",
            ("", "", "", "", "a"),
            {"sslmode": "require"},
        ),
    ],
)
def test_a_database_url_means_what_it_did_in_the_first_release(load, url, place, options):
    database = load(AMBEAT_DATABASE_URL=url)["DATABASES"]["default"]
    assert database == {
        **dict(zip(("USER", "PASSWORD", "HOST", "PORT", "NAME"), place, strict=True)),
        "ENGINE": "ambeat_server.lib.postgres",
        "OPTIONS": {"connect_timeout": 5, "options": "-c jit=off", **options},
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
        "DISABLE_SERVER_SIDE_CURSORS": False,
    }


@pytest.mark.parametrize(
    "url",
    [
        "mysql://me:hunter2@db/a",
        "hunter2:me@db/a",
        "postgres://me:hunter2/a",
        "postgres://me:hunter2@db:99999/a",
        "postgres://me:[hunter2]@db/a",
        "postgres://me:hunter2\N{ACCOUNT OF}@db/a",
        *(f"postgres://me:{start}{sign}hunter2@db/a" for start in ("x", "12") for sign in "/?#"),
    ],
)
def test_a_bad_database_url_is_refused_without_its_password(load, url):
    with pytest.raises(ImproperlyConfigured, match="AMBEAT_DATABASE_URL") as refusal:
        load(AMBEAT_DATABASE_URL=url)
    assert "hunter2" not in "".join(traceback.format_exception(refusal.value))
