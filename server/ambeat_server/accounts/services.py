"""Users, their passwords and their tokens."""

from datetime import timedelta

from axes.utils import reset as lift_lockout
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from ambeat_server.accounts.models import PersonalToken, User
from ambeat_server.accounts.throttle import attempt_begin, opaque_key
from ambeat_server.audit.services import audit
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.lib.secrets import new_token, token_digest


def user_create(*, email: str, name: str, role: str, password: str | None = None) -> User:
    """Without a password, the user can sign in only after following an invitation."""
    user = User(email=email.strip().lower(), name=name, role=role)
    user.set_password(password)
    user.full_clean()
    user.save()
    return user


@transaction.atomic
def user_invite(*, email: str, name: str, role: str, by: User) -> User:
    user = user_create(email=email, name=name, role=role)
    invitation_send(user=user, by=by)
    return user


@transaction.atomic
def invitation_send(*, user: User, by: User) -> None:
    """The link goes by e-mail alone: an admin who saw it could take over the account."""
    job_enqueue("accounts.password_link", str(user.id))
    audit(by, "user.invite", object_id=user.id)


@transaction.atomic
def user_set_active(*, user: User, active: bool, by: User) -> None:
    if user.pk == by.pk:
        raise ValidationError("You cannot deactivate yourself. Ask another admin.")
    user.is_active = active
    user.save(update_fields=["is_active"])
    if not active:
        user.tokens.all().delete()
    audit(by, "user.reactivate" if active else "user.deactivate", object_id=user.id)


def password_reset_request(*, email: str) -> None:
    """Mail from a job, so that neither the answer nor its delay shows who has an account."""
    email = email.strip().lower()
    allowed = attempt_begin("reset", email, limit=3) is not None
    user = User.objects.filter(email=email, is_active=True).first()
    if allowed and user is not None:
        job_enqueue("accounts.password_link", str(user.id))


@transaction.atomic
def password_set(*, user: User, password: str) -> None:
    """Also ends what a thief of the old password may have made: sessions and tokens."""
    user.set_password(password)
    user.save(update_fields=["password"])
    user.tokens.all().delete()
    lift_lockout(username=opaque_key(user.email))
    audit(user, "password.set", object_id=user.id)


@transaction.atomic
def token_create(*, user: User, name: str, lifetime: timedelta) -> str:
    """Return the token, which cannot be shown again."""
    token = new_token("ambp")
    expires_at = timezone.now() + lifetime
    row = user.tokens.create(name=name, digest=token_digest(token), expires_at=expires_at)
    audit(user, "token.create", object_id=row.id)
    return token


@transaction.atomic
def token_revoke(*, token: PersonalToken) -> None:
    audit(token.user, "token.revoke", object_id=token.id)
    token.delete()
