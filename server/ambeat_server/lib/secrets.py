"""Tokens and one-time codes. The database keeps only their digests."""

import hashlib
import secrets

# Without 0, 1, I, L, O and U, which people misread or mistype.
_CODE_ALPHABET = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


def new_token(prefix: str) -> str:
    return f"{prefix}_{secrets.token_urlsafe(32)}"


def new_code() -> str:
    """Return a code such as 7K3M-9QXA-2BFD, which holds 58 random bits."""
    groups = ("".join(secrets.choice(_CODE_ALPHABET) for _ in range(4)) for _ in range(3))
    return "-".join(groups)


def token_digest(token: str) -> str:
    # A fast hash is enough: these secrets are random, not chosen by people.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def code_digest(code: str) -> str:
    return token_digest("".join(filter(str.isalnum, code)).upper())
