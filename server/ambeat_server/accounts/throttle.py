"""Limits on guessing passwords and codes."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from ambeat_server.accounts.models import ThrottledAttempt

WINDOW = timedelta(minutes=15)
TOO_MANY = "Too many attempts. Wait 15 minutes, then try again."


def attempt_begin(what: str, who: object, *, limit: int) -> ThrottledAttempt | None:
    """Count a try, or return None past the limit. Delete the returned row if the try succeeds.

    The try is counted before it is judged, so that parallel guesses cannot all slip through.
    """
    key = opaque_key(f"{what}:{who}")
    attempt = ThrottledAttempt.objects.create(key=key)
    if ThrottledAttempt.objects.filter(key=key, at__gt=timezone.now() - WINDOW).count() > limit:
        attempt.delete()
        return None
    return attempt


def forget_old_attempts() -> None:
    ThrottledAttempt.objects.filter(at__lte=timezone.now() - WINDOW).delete()


def client_address(request: HttpRequest) -> str:
    # Only the last entry is the proxy's own word; the client can write any before it.
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.BEHIND_PROXY else ""
    return forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", "")


def lockout_name(request: HttpRequest, credentials: dict[str, str] | None) -> str:
    """The name that django-axes counts under: one for any letter case, and no e-mail address."""
    email = (credentials or {}).get("username") or request.POST.get("username", "")
    return opaque_key(email.strip().lower())


def no_address(request: HttpRequest) -> None:
    """Keeps django-axes from storing addresses, which it has no use for here."""


def opaque_key(text: str) -> str:
    return salted_hmac("throttle", text.encode(errors="replace"), algorithm="sha256").hexdigest()
