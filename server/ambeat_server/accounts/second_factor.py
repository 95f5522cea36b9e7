"""Authenticator-app codes (TOTP) and recovery codes."""

from base64 import b32encode

from django.conf import settings
from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from ambeat_server.accounts.models import RecoveryCode, User
from ambeat_server.accounts.sessions import sessions_end
from ambeat_server.audit.services import Actor, audit
from ambeat_server.lib.secrets import code_digest, new_code

RECOVERY_CODE_COUNT = 10


def is_on(user: User) -> bool:
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


def is_required(user: User) -> bool:
    return settings.STAFF_NEED_SECOND_FACTOR and user.is_staff


def authenticator_draft(user: User, *, session_key: str) -> TOTPDevice:
    """Return the secret to set up. Each session gets its own, so no earlier visitor knows it."""
    name = code_digest(session_key)
    return TOTPDevice.objects.get_or_create(user=user, name=name, confirmed=False)[0]


def typed_secret(draft: TOTPDevice) -> str:
    secret = b32encode(draft.bin_key).decode()
    return " ".join(secret[start : start + 4] for start in range(0, len(secret), 4))


@transaction.atomic
def authenticator_confirm(draft: TOTPDevice, code: str) -> list[str] | None:
    """Switch the second factor on and return fresh recovery codes, or None for a wrong code."""
    if not draft.verify_token("".join(code.split())):
        return None
    TOTPDevice.objects.filter(user=draft.user).exclude(pk=draft.pk).delete()
    draft.confirmed = True
    draft.save()
    audit(draft.user, "second_factor.set_up", object_id=draft.user.id)
    return recovery_codes_replace(draft.user)


@transaction.atomic
def recovery_codes_replace(user: User) -> list[str]:
    codes = [new_code() for _ in range(RECOVERY_CODE_COUNT)]
    user.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(
        RecoveryCode(user=user, digest=code_digest(code)) for code in codes
    )
    return codes


@transaction.atomic
def code_verify(user: User, code: str) -> bool:
    """Accept an authenticator code or a recovery code, each only once."""
    if user.recovery_codes.filter(digest=code_digest(code)).delete()[0]:
        audit(user, "second_factor.recover", object_id=user.id)
        return True
    authenticators = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=True)
    return any(each.verify_token("".join(code.split())) for each in authenticators)


@transaction.atomic
def second_factor_remove(*, user: User, by: Actor) -> None:
    """Remove the second factor, and end the sessions and tokens of whoever may have held it."""
    TOTPDevice.objects.filter(user=user).delete()
    sessions_end(user)
    user.tokens.all().delete()
    user.recovery_codes.all().delete()
    audit(by, "second_factor.remove", object_id=user.id)
