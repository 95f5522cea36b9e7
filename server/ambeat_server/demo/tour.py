"""The routes of the demo: the portal's, and those of its banner.

No other server loads this module, so a clinic has no link that signs anyone in.
"""

import email
import email.policy
import secrets
from email.message import EmailMessage
from pathlib import Path

from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import include, path, reverse
from django.views.decorators.http import require_GET

from ambeat_server.access import for_anyone_signed_in, for_staff, visible
from ambeat_server.accounts.models import Role, User
from ambeat_server.demo.seed import LIVE_NUMBER, RUNNER_MIDDLE_S, RUNNER_NUMBER, email_of
from ambeat_server.recordings.models import Recording

# Made before the server's processes are forked, so they all know it.
_TOKEN = secrets.token_urlsafe(16)
_BETWEEN_MAILS = b"\n" + b"-" * 79 + b"\n"
_NEWEST_FILES = 50
_RELOAD_S = 2


def tour_install() -> str:
    """Add the routes and the banner to the settings, and return the first link's path."""
    settings.ROOT_URLCONF = __name__
    settings.TEMPLATES[0]["DIRS"] = [Path(__file__).with_name("frame")]
    return f"/start/{_TOKEN}/"


@require_GET
def _start(request: HttpRequest, token: str) -> HttpResponse:
    clinician = User.objects.filter(email=email_of(Role.CLINICIAN), is_active=True).first()
    if clinician is None or not secrets.compare_digest(token.encode(), _TOKEN.encode()):
        raise Http404
    login(request, clinician, "django.contrib.auth.backends.ModelBackend")
    return redirect("demo_runner")


@require_GET
@for_staff
def _runner(request: HttpRequest) -> HttpResponse:
    if (timeline := _timeline(request, RUNNER_NUMBER)) is None:
        raise Http404
    viewer = reverse("review:viewer", args=[timeline.pk])
    return redirect(f"{viewer}?t={RUNNER_MIDDLE_S}&marks=false&tour=1")


@require_GET
@for_staff
def _live(request: HttpRequest) -> HttpResponse:
    if (timeline := _timeline(request, LIVE_NUMBER)) is None:
        raise Http404
    if timeline.duration_s:
        return redirect("review:viewer", timeline.pk)
    waiting = render(request, "demo/live.html")
    waiting["Refresh"] = _RELOAD_S
    return waiting


@require_GET
@for_anyone_signed_in
def _mail(request: HttpRequest) -> HttpResponse:
    folder = Path(settings.EMAIL_FILE_PATH)
    files = sorted(folder.glob("*.log"))[-_NEWEST_FILES:]
    texts = [text for file in files for text in file.read_bytes().split(_BETWEEN_MAILS) if text]
    mails = [_mail_of(text) for text in reversed(texts)]
    return render(request, "demo/mail.html", {"mails": mails, "folder": folder})


def _mail_of(text: bytes) -> dict[str, str]:
    message = email.message_from_bytes(text, EmailMessage, policy=email.policy.default)
    return {"to": message["To"], "subject": message["Subject"], "body": message.get_content()}


def _timeline(request: HttpRequest, record_number: str) -> Recording | None:
    own = visible(request.user, Recording).filter(patient__record_number=record_number)
    return own.filter(timeline=None).order_by("created_at").first()


urlpatterns = [
    path("start/<str:token>/", _start),
    path("demo/runner/", _runner, name="demo_runner"),
    path("demo/live/", _live, name="demo_live"),
    path("demo/mail/", _mail, name="demo_mail"),
    path("", include("ambeat_server.urls")),
]
