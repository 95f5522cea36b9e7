"""Ending a person's sessions."""

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.utils import timezone

from ambeat_server.accounts.models import User


def sessions_end(user: User, *, keep: str | None = None) -> None:
    """Sign a user out of every browser but the session ``keep``, and stop any half-made sign-in."""
    ended = []
    for session in Session.objects.filter(expire_date__gt=timezone.now()).exclude(pk=keep):
        held = session.get_decoded()
        if str(user.pk) in (held.get(SESSION_KEY), held.get("pending", {}).get("user_id")):
            ended.append(session.pk)
    Session.objects.filter(pk__in=ended).delete()
