"""The page that sets up an authenticator app, at first sign-in or later."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ambeat_server.accounts import second_factor
from ambeat_server.accounts.models import User
from ambeat_server.accounts.sessions import sessions_end
from ambeat_server.lib.qr import qr_image_uri
from ambeat_server.signin.forms import CodeForm


def set_up_authenticator(request: HttpRequest, user: User) -> tuple[HttpResponse, bool]:
    """Return the page to show, and whether the user has just proved that their app works."""
    draft = second_factor.authenticator_draft(user, session_key=request.session.session_key)
    form = CodeForm(request.POST or None)
    if form.is_valid():
        if codes := second_factor.authenticator_confirm(draft, form.cleaned_data["code"]):
            sessions_end(user, keep=request.session.session_key)
            return render(request, "accounts/recovery_codes.html", {"codes": codes}), True
        form.add_error("code", "This code is wrong. Check that your phone's clock is right.")
    context = {
        "form": form,
        "qr": qr_image_uri(draft.config_url),
        "secret": second_factor.typed_secret(draft),
    }
    return render(request, "accounts/authenticator.html", context), False
