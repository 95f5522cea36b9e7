from ambeat_server.accounts.models import User


def user_create(*, email: str, name: str, role: str, password: str | None = None) -> User:
    """Without a password, the user can sign in only after following an invitation."""
    user = User(email=email.strip().lower(), name=name, role=role)
    user.set_password(password)
    user.full_clean()
    user.save()
    return user
