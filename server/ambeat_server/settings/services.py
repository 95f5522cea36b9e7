"""Database, broker, file storage, e-mail and logs."""

import ssl
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from ambeat_server.settings.environment import (
    HOME,
    address,
    flag,
    required_in_production,
    text,
    whole_number,
)


def _database(parts: SplitResult) -> dict[str, Any]:
    if not parts.scheme:
        return {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": HOME / "db.sqlite3",
            "OPTIONS": {
                # A writer waits its turn from the start, and a commit outlives a power cut.
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            },
        }
    options = parse_qsl(parts.query, keep_blank_values=True)
    # A bare /, ? or # in a password pushes the rest of it into a name that errors would quote.
    if "/" in parts.path.partition("@")[2] or "@" in parts.fragment + "".join(dict(options)):
        raise ImproperlyConfigured(
            "AMBEAT_DATABASE_URL has an @ after its host. Percent-encode the password."
        )
    # The library would drop a blank option and retype others; libpq must get them as written.
    place = parts._replace(path=f"/{parts.path.lstrip('/')}", query="")
    return {
        **dj_database_url.parse(place.geturl(), engine="ambeat_server.lib.postgres"),
        # Compiling a list page's query takes PostgreSQL seconds, to save it milliseconds.
        "OPTIONS": {"connect_timeout": 5, "options": "-c jit=off", **dict(options)},
    }


def _redis_url(parts: SplitResult) -> str:
    """Return the URL, unless its options keep Redis's certificate from being checked."""
    options = dict(parse_qsl(parts.query))
    demand = options.get("ssl_cert_reqs", "required")
    # To a client, "optional" means the same as "required".
    is_checked = demand in ("required", "CERT_REQUIRED", "optional", "CERT_OPTIONAL")
    if not is_checked or options.get("ssl_check_hostname", "").lower() == "false":
        raise ImproperlyConfigured(
            "AMBEAT_REDIS_URL must not turn off the check of Redis's certificate. Remove "
            "ssl_cert_reqs and ssl_check_hostname, and name a private authority with "
            "?ssl_ca_certs=/path/to/authority.pem."
        )
    if authority := options.get("ssl_ca_certs"):
        try:
            ssl.create_default_context(cafile=authority)
        except OSError as error:
            raise ImproperlyConfigured(
                f"ssl_ca_certs in AMBEAT_REDIS_URL must name a readable PEM file: {error.strerror}."
            ) from None
    return parts.geturl()


def _storage(bucket: str) -> dict[str, Any]:
    if not bucket:
        options = {"location": text("AMBEAT_FILES_DIR") or HOME / "files"}
        return {"BACKEND": "ambeat_server.storage.folder.FolderStorage", "OPTIONS": options}
    place = {"bucket_name": bucket, "endpoint_url": text("AMBEAT_S3_ENDPOINT") or None}
    return {"BACKEND": "ambeat_server.storage.s3.BucketStorage", "OPTIONS": place}


_SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_smtp = address("AMBEAT_SMTP_URL", *_SMTP_PORTS)
_log_level = text("AMBEAT_LOG_LEVEL", "warning").upper()
if _log_level not in ("INFO", "WARNING", "ERROR"):
    raise ImproperlyConfigured("AMBEAT_LOG_LEVEL must be info, warning or error.")

DATABASES = {
    "default": _database(address("AMBEAT_DATABASE_URL", "postgres", "postgresql"))
    | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = _redis_url(address("AMBEAT_REDIS_URL", "redis", "rediss"))
BROKER_FOLDER = HOME / "broker"
JOB_LEASE_S = max(1, whole_number("AMBEAT_JOB_LEASE_SECONDS", 30))

STORAGES = {
    "default": _storage(text("AMBEAT_S3_BUCKET")),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if _smtp.scheme else 'filebased'}.EmailBackend"
EMAIL_FILE_PATH = HOME / "mail"
EMAIL_HOST = _smtp.hostname
EMAIL_PORT = _smtp.port or _SMTP_PORTS.get(_smtp.scheme)
EMAIL_HOST_USER = unquote(_smtp.username or "")
EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
EMAIL_USE_TLS = _smtp.scheme == "smtp+starttls"
EMAIL_USE_SSL = _smtp.scheme == "smtps"
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = required_in_production("AMBEAT_MAIL_FROM", "ambeat@localhost")

# A belt sends 120 chunks an hour and 20 MB a day, and a month's backlog is 86,400 chunks.
PHONE_REQUESTS_AN_HOUR = whole_number("AMBEAT_PHONE_REQUESTS_AN_HOUR", 100_000)
PHONE_STORAGE_BYTES = 10**6 * whole_number("AMBEAT_PHONE_STORAGE_MB", 50_000)

METRICS_TOKEN = text("AMBEAT_METRICS_TOKEN")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "line": {
            "class": "logging.Formatter"
            if flag("AMBEAT_DEBUG")
            else "ambeat_server.ops.logs.DiscreetFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        # Without handlers of its own, Django mails no request to anyone.
        "django": {"handlers": [], "level": "WARNING"},
        "ambeat_server": {"level": _log_level},
    },
}
