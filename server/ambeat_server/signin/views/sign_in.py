"""Signing in. No session is authenticated until the second factor, where one applies, is met."""

import time

from django.contrib.auth import login, logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from ambeat_server.access import for_anyone_signed_in
from ambeat_server.accounts import second_factor
from ambeat_server.accounts.models import Role, User
from ambeat_server.accounts.throttle import TOO_MANY, attempt_begin, client_address
from ambeat_server.audit.services import audit
from ambeat_server.signin.forms import CodeForm, SignInForm
from ambeat_server.signin.views.authenticator import set_up_authenticator

_PENDING_LIFETIME_S = 600
_FAILURES_AN_ADDRESS = 50
_FAILED_CODES_A_USER = 5
_HOME_OF = {
    Role.ADMIN: "manage:patients",
    Role.CLINICIAN: "review:worklist",
    Role.TECHNICIAN: "review:worklist",
    Role.PATIENT: "myhealth:home",
}


@require_GET
@for_anyone_signed_in
def home(request: HttpRequest) -> HttpResponse:
    return redirect(_HOME_OF[request.user.role])


@require_GET
@for_anyone_signed_in
def session(request: HttpRequest) -> HttpResponse:
    return HttpResponse(status=204)


@sensitive_post_parameters()
@require_http_methods(["GET", "POST"])
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(request, request.POST if request.method == "POST" else None)
    if form.is_bound:
        attempt = attempt_begin("sign_in", client_address(request), limit=_FAILURES_AN_ADDRESS)
        if attempt is None:
            return locked_out(request)
        if form.is_valid():
            attempt.delete()
            return _after_password(request, form.get_user())
    return render(request, "accounts/sign_in.html", {"form": form})


def locked_out(request: HttpRequest, *_: object) -> HttpResponse:
    return render(request, "accounts/locked_out.html", {"reason": TOO_MANY}, status=429)


def _after_password(request: HttpRequest, user: User) -> HttpResponse:
    next_url = request.GET.get("next", "")
    if not url_has_allowed_host_and_scheme(next_url, None) or not next_url.startswith("/"):
        next_url = "/"
    is_on = second_factor.is_on(user)
    if not is_on and not second_factor.is_required(user):
        _begin_session(request, user)
        return redirect(next_url)
    logout(request)
    request.session["pending"] = {
        "user_id": str(user.id),
        "password_state": user.get_session_auth_hash(),
        "until_s": time.time() + _PENDING_LIFETIME_S,
        "next_url": next_url,
    }
    return redirect("accounts:code" if is_on else "accounts:first_authenticator")


def _pending_user(request: HttpRequest) -> User | None:
    pending = request.session.get("pending")
    if pending is None or time.time() > pending["until_s"]:
        return None
    user = User.objects.filter(pk=pending["user_id"], is_active=True).first()
    return user if user and user.get_session_auth_hash() == pending["password_state"] else None


def _begin_session(request: HttpRequest, user: User) -> None:
    request.session.pop("pending", None)
    login(request, user, "django.contrib.auth.backends.ModelBackend")
    request.session["active_at_s"] = time.time()
    audit(user, "account.sign_in", object_id=user.id)


@sensitive_post_parameters()
@require_http_methods(["GET", "POST"])
def code(request: HttpRequest) -> HttpResponse:
    if (user := _pending_user(request)) is None:
        return redirect("accounts:sign_in")
    form = CodeForm(request.POST or None)
    if form.is_valid():
        if (attempt := attempt_begin("code", user.id, limit=_FAILED_CODES_A_USER)) is None:
            return locked_out(request)
        if second_factor.code_verify(user, form.cleaned_data["code"]):
            attempt.delete()
            next_url = request.session["pending"]["next_url"]
            _begin_session(request, user)
            return redirect(next_url)
        form.add_error("code", "This code is wrong or was already used.")
    return render(request, "accounts/code.html", {"form": form})


@sensitive_post_parameters()
@require_http_methods(["GET", "POST"])
def first_authenticator(request: HttpRequest) -> HttpResponse:
    """Staff who must have a second factor set it up before their first session."""
    user = _pending_user(request)
    if user is None or second_factor.is_on(user):
        return redirect("accounts:sign_in")
    response, confirmed = set_up_authenticator(request, user)
    if confirmed:
        _begin_session(request, user)
    return response


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    logout(request)
    return redirect("accounts:sign_in")
