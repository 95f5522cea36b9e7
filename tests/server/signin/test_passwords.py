import re
from datetime import timedelta
from io import StringIO
from unittest import mock

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from ambeat_server.accounts.models import PersonalToken
from ambeat_server.accounts.password_links import password_link
from tests.support.jobs import run_jobs
from tests.support.people import PASSWORD
from tests.support.world import script_of

NEW = "quite another password"


def choose(link, password=NEW):
    return Client().post(link, {"new_password1": password, "new_password2": password})


def signs_in(email, password):
    return Client().post("/sign-in/", {"username": email, "password": password}).status_code == 302


def test_a_reset_link_works_once_and_ends_sessions_tokens_and_lockouts(
    client, clinician, signed_in, mailoutbox
):
    session, script = signed_in(clinician), script_of(clinician)
    for _ in range(5):
        signs_in(clinician.email, "wrong")
    client.post("/password/reset/", {"email": clinician.email.upper()})
    run_jobs()
    link = re.search(r"http\S+", mailoutbox[0].body)[0]
    assert choose(link).url == "/sign-in/"
    assert choose(link, "the thief's own choice").url == "/password/reset/"
    assert signs_in(clinician.email, NEW)
    assert session.get("/session/").status_code == 302
    assert script.get("/api/v1/me/").status_code == 401


def test_a_reset_does_not_show_who_has_an_account(clinician, mailoutbox):
    pages = [
        Client().post("/password/reset/", {"email": email}, follow=True).context["messages"]
        for email in (clinician.email, "nobody@example.org")
    ]
    run_jobs()
    assert list(pages[0]) == list(pages[1])
    assert [message.to for message in mailoutbox] == [[clinician.email]]


def test_resets_cannot_flood_a_mailbox(client, clinician, mailoutbox):
    for _ in range(6):
        client.post("/password/reset/", {"email": clinician.email})
        run_jobs()
    assert len(mailoutbox) == 3


def test_an_old_or_altered_link_is_refused(clinician):
    link = password_link(clinician)
    assert choose(link[:-2]).url == "/password/reset/"
    with mock.patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(hours=3)):
        assert choose(link).url == "/password/reset/"
    assert signs_in(clinician.email, PASSWORD)


def test_a_short_password_is_refused(clinician):
    assert "at least 12 characters" in choose(password_link(clinician), "tiny-one").text


def test_changing_the_password_keeps_this_session(clinician, signed_in):
    client = signed_in(clinician)
    change = {"old_password": PASSWORD, "new_password1": NEW, "new_password2": NEW}
    assert client.post("/account/password/", change).url == "/account/"
    assert client.get("/session/").status_code == 204
    assert signs_in(clinician.email, NEW)


def test_a_token_needs_the_password_and_is_stored_only_as_a_digest(clinician, signed_in):
    client, wish = signed_in(clinician), {"name": "Audit script", "days": 2}
    assert (
        "password is wrong" in client.post("/account/tokens/new/", {**wish, "password": "x"}).text
    )
    token = client.post("/account/tokens/new/", {**wish, "password": PASSWORD}).context["token"]
    assert token not in str(list(PersonalToken.objects.values()))
    script = Client(headers={"Authorization": f"Bearer {token}"})
    assert script.get("/api/v1/me/").json()["email"] == clinician.email
    PersonalToken.objects.update(expires_at=timezone.now())
    assert script.get("/api/v1/me/").status_code == 401


def test_the_first_admin_gets_a_link_and_no_password(db):
    out = StringIO()
    call_command("create_admin", email="First@example.org", name="First Admin", stdout=out)
    choose(out.getvalue().strip())
    assert signs_in("first@example.org", NEW)
    with pytest.raises(CommandError, match="already exists"):
        call_command("create_admin", email="first@example.org", name="Again")
    with (
        mock.patch.object(connection.introspection, "table_names", list),
        pytest.raises(CommandError, match="Run `ambeat-server migrate`"),
    ):
        call_command("create_admin", email="second@example.org", name="Too Early")
