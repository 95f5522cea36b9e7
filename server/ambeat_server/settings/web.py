"""Apps, sign-in and the guards on every response."""

import secrets
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from ambeat import __version__
from ambeat_server.settings.environment import (
    HOME,
    PRODUCTION,
    flag,
    required_in_production,
    text,
    whole_number,
)


def _stored_secret_key() -> str:
    path = HOME / "secret-key"
    if not path.exists():
        # Linked into place whole, so that processes starting together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=HOME) as draft, suppress(FileExistsError):
            Path(draft.name).write_text(secrets.token_urlsafe(48))
            path.hardlink_to(draft.name)
    return path.read_text()


SECRET_KEY = required_in_production("AMBEAT_SECRET_KEY") or _stored_secret_key()
DEBUG = flag("AMBEAT_DEBUG")
BASE_URL = required_in_production("AMBEAT_BASE_URL", "http://127.0.0.1:8000").rstrip("/")
if PRODUCTION and DEBUG:
    raise ImproperlyConfigured("AMBEAT_DEBUG must be off in production.")
if PRODUCTION and len(SECRET_KEY) < 50:
    raise ImproperlyConfigured("AMBEAT_SECRET_KEY must have at least 50 characters.")
if PRODUCTION and not BASE_URL.startswith("https://"):
    raise ImproperlyConfigured("AMBEAT_BASE_URL must begin with https:// in production.")

CLINIC_NAME = text("AMBEAT_CLINIC_NAME", "Ambeat clinic")
CLINIC_PHONE = text("AMBEAT_CLINIC_PHONE", "")
RECORD_NUMBER_SYSTEM = text("AMBEAT_RECORD_NUMBER_SYSTEM", f"{BASE_URL}/record-numbers")
if not urlsplit(RECORD_NUMBER_SYSTEM).scheme or " " in RECORD_NUMBER_SYSTEM:
    raise ImproperlyConfigured("AMBEAT_RECORD_NUMBER_SYSTEM must be a URI, such as urn:oid:1.2.3.")
SHOWS_ONE_FILE = False  # `ambeat view` sets it
ALLOWED_HOSTS = [urlsplit(BASE_URL).hostname, "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [BASE_URL]
ROOT_URLCONF = "ambeat_server.urls"
WSGI_APPLICATION = "ambeat_server.wsgi.application"
USE_TZ = True
TIME_ZONE = text("AMBEAT_TIME_ZONE", "UTC")
LANGUAGE_CODE = "en-gb"

INSTALLED_APPS = [
    "ambeat_server.accounts",
    "ambeat_server.alerts",
    "ambeat_server.allowances",
    "ambeat_server.api",
    "ambeat_server.audit",
    "ambeat_server.calibration",
    "ambeat_server.clinic",
    "ambeat_server.corrections",
    "ambeat_server.demo",
    "ambeat_server.imports",
    "ambeat_server.jobs",
    "ambeat_server.manage",
    "ambeat_server.myhealth",
    "ambeat_server.ops",
    "ambeat_server.recordings",
    "ambeat_server.reports",
    "ambeat_server.results",
    "ambeat_server.review",
    "ambeat_server.signin",
    "ambeat_server.storage",
    "ambeat_server.studies",
    "ambeat_server.ui",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "ambeat_server.lib.middleware.guard_responses",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "ambeat_server.signin.middleware.idle_timeout",
    "ambeat_server.review.middleware.parts_lead_to_timelines",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "ambeat_server.ui.context_processors.clinic",
            ]
        },
    }
]

# Served from the installed packages, so that no deployment needs a collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

# A job is erased with its patient. As with users, the app below is told which model that is.
JOB_PATIENT_MODEL = "clinic.Patient"
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
    {
        "NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ("email", "name")},
    },
]
LOGIN_URL = "accounts:sign_in"
LOGIN_REDIRECT_URL = "accounts:home"
LOGOUT_REDIRECT_URL = "accounts:sign_in"
STAFF_NEED_SECOND_FACTOR = PRODUCTION or flag("AMBEAT_REQUIRE_TOTP")
IDLE_TIMEOUT_S = 60 * whole_number("AMBEAT_IDLE_MINUTES", 15)
SESSION_COOKIE_AGE = 12 * 3600
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
OTP_TOTP_ISSUER = "Ambeat"

# A clinic shares one address, so a lock-out is by account; addresses get a looser throttle.
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_USERNAME_FORM_FIELD = "username"
AXES_USERNAME_CALLABLE = "ambeat_server.accounts.throttle.lockout_name"
AXES_CLIENT_IP_CALLABLE = "ambeat_server.accounts.throttle.no_address"
AXES_LOCKOUT_CALLABLE = "ambeat_server.signin.views.sign_in.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username", "next", "csrfmiddlewaretoken"]
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False
SILENCED_SYSTEM_CHECKS = ["axes.W006"]

# In production only the TLS proxy reaches gunicorn, and it sets these headers itself.
BEHIND_PROXY = PRODUCTION
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if BEHIND_PROXY else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PRODUCTION
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)/?$"]
SECURE_HSTS_SECONDS = 365 * 86400 if PRODUCTION else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = PRODUCTION

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "ambeat_server.api.negotiation.AlwaysJson",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "ambeat_server.api.errors.error_response",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Ambeat",
    "DESCRIPTION": "Ambeat is not a certified medical device or an emergency service.",
    "VERSION": __version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
}
