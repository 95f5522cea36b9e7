"""What production refuses, and how addresses become settings."""

import os
import runpy
import sys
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
