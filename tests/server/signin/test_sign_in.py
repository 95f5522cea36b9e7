import re
import time
from datetime import timedelta
from unittest import mock

import pytest
from axes.models import AccessAttempt
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from ambeat_server.accounts.second_factor import recovery_codes_replace
from ambeat_server.accounts.services import token_create
from tests.support.people import PASSWORD, make_user


def sign_in(client, user, password=PASSWORD, url="/sign-in/", **request):
    return client.post(url, {"username": user.email, "password": password}, **request)


def is_signed_in(client, **request):
    return client.get("/session/", **request).status_code == 204


@pytest.fixture
def authenticator(clinician):
    return TOTPDevice.objects.create(user=clinician, confirmed=True)


def test_any_letter_case_of_the_address_signs_in(client, clinician):
    clinician.email = clinician.email.upper()
    assert sign_in(client, clinician).url == "/"
    assert client.get("/").url == "/worklist/"


@pytest.mark.parametrize(
    ("wish", "goal"),
    [
        ("/patients/", "/patients/"),
        ("//example.org/", "/"),
        ("https://example.org/", "/"),
        ("a:b", "/"),
    ],
)
def test_next_leads_only_into_the_portal(client, clinician, wish, goal):
    assert sign_in(client, clinician, url=f"/sign-in/?next={wish}").url == goal


def test_five_wrong_passwords_lock_the_account_for_a_while(client, clinician, outsider):
    for case in (str.lower, str.upper, str.title, str.lower, str.upper):
        client.post("/sign-in/", {"username": case(clinician.email), "password": "wrong"})
    assert sign_in(client, clinician).status_code == 429
    assert not is_signed_in(client)
    assert sign_in(Client(), outsider).status_code == 302
    assert "example.org" not in str(list(AccessAttempt.objects.values())).lower()
    long_ago = timezone.now() - timedelta(minutes=16)
    AccessAttempt.objects.update(attempt_time=long_ago)
    assert sign_in(client, clinician).status_code == 302


def test_one_address_cannot_try_many_accounts(client, clinician, settings):
    settings.BEHIND_PROXY = True
    for number in range(50):
        forged = {"X-Forwarded-For": f"198.51.100.{number}, 192.0.2.1"}
        client.post(
            "/sign-in/", {"username": f"{number}@example.org", "password": "x"}, headers=forged
        )
    assert sign_in(client, clinician, headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 429
    assert sign_in(client, clinician, headers={"X-Forwarded-For": "192.0.2.2"}).status_code == 302


def test_a_password_alone_is_no_session_once_there_is_an_authenticator(
    client, clinician, authenticator
):
    assert sign_in(client, clinician).url == "/sign-in/code/"
    assert not is_signed_in(client)
    assert client.get("/sign-in/authenticator/").url == "/sign-in/"
    client.post("/sign-in/code/", {"code": f"{totp(authenticator.bin_key):06d}"})
    assert is_signed_in(client)


@pytest.mark.parametrize("kind", ["authenticator", "recovery"])
def test_a_code_works_once(clinician, authenticator, kind):
    code = f"{totp(authenticator.bin_key):06d}"
    if kind == "recovery":
        code = recovery_codes_replace(clinician)[0].lower()
    outcomes = []
    for client in (Client(), Client()):
        sign_in(client, clinician)
        client.post("/sign-in/code/", {"code": code})
        outcomes.append(is_signed_in(client))
    assert outcomes == [True, False]


def test_guessing_codes_is_stopped_even_across_sign_ins(client, clinician, authenticator):
    right = recovery_codes_replace(clinician)[0]
    for _ in range(5):
        sign_in(client, clinician)
        client.post("/sign-in/code/", {"code": "wrong"})
    assert client.post("/sign-in/code/", {"code": right}).status_code == 429


def test_where_it_is_required_staff_set_up_an_authenticator_first(client, clinician, settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    assert sign_in(Client(), make_user("patient")).url == "/"
    url = sign_in(client, clinician).url
    client.get(url)
    assert not is_signed_in(client)
    page = client.post(url, {"code": f"{totp(TOTPDevice.objects.get().bin_key):06d}"})
    assert len(re.findall(r"<code>\w{4}-\w{4}-\w{4}</code>", page.text)) == 10
    assert is_signed_in(client)


def test_an_idle_session_ends_though_its_page_keeps_polling(client, clinician):
    sign_in(client, clinician)
    polling, now_s = {"headers": {"X-Background": "1"}}, time.time()
    states = []
    for minutes, request in ((10, {}), (20, polling), (24, polling), (26, polling)):
        with mock.patch("time.time", return_value=now_s + 60 * minutes):
            states.append(is_signed_in(client, **request))
    assert states == [True, True, True, False]


def test_signing_in_needs_the_csrf_token(clinician):
    assert sign_in(Client(enforce_csrf_checks=True), clinician).status_code == 403


def test_a_reset_of_the_second_factor_signs_out_everywhere(
    admin, clinician, outsider, authenticator, signed_in
):
    browsers, halfway = [signed_in(clinician), signed_in(clinician)], Client()
    assert sign_in(halfway, clinician).url == reverse("accounts:code")
    token = token_create(user=clinician, name="Script", lifetime=timedelta(days=1))
    script = Client(headers={"Authorization": f"Bearer {token}"})
    colleague, office = signed_in(outsider), signed_in(admin)
    office.post(reverse("manage:reset_second_factor", args=[clinician.pk]))
    assert list(map(is_signed_in, [*browsers, colleague, office])) == [False, False, True, True]
    assert halfway.get(reverse("accounts:first_authenticator")).url == "/sign-in/"
    assert script.get("/api/v1/patients/").status_code == 401


def test_a_new_authenticator_ends_the_other_sessions(clinician, authenticator, signed_in):
    here, elsewhere = signed_in(clinician), signed_in(clinician)
    here.post(reverse("accounts:new_authenticator"), {"password": PASSWORD}, follow=True)
    code = totp(TOTPDevice.objects.get(confirmed=False).bin_key)
    here.post(reverse("accounts:authenticator"), {"code": f"{code:06d}"})
    assert (is_signed_in(here), is_signed_in(elsewhere)) == (True, False)
