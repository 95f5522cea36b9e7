from django.template.loader import render_to_string
from django.test import Client
from django.urls import reverse

NOTICE = "not a certified medical device or an emergency service"


def test_navigation_offers_each_role_its_own_pages(signed_in, clinician, admin):
    link = 'href="{}" aria-current="{}"'.format
    page = signed_in(clinician).get(reverse("review:worklist")).text
    assert link(reverse("review:worklist"), "page") in page
    assert link(reverse("review:patients"), "false") in page
    assert reverse("manage:staff") not in page
    assert reverse("manage:staff") in signed_in(admin).get(reverse("review:worklist")).text


def test_error_pages_are_the_portals_own(db):
    missing = Client().get("/no/such/page/")
    expired = Client(enforce_csrf_checks=True).post(reverse("accounts:sign_in"))
    assert (missing.status_code, expired.status_code) == (404, 403)
    # Django renders these two with no request at all.
    bare = [render_to_string(name) for name in ("400.html", "500.html")]
    assert all(NOTICE in text for text in (missing.text, expired.text, *bare))
