"""Someone on call answers an alert on a phone, in Chromium."""

import pytest
from playwright.sync_api import expect

from ambeat.simulate import Event
from tests.support.browser import (  # noqa: F401
    assert_accessible,
    assert_fits_width,
    browser,
    needs_chromium,
    sign_in,
    watched_page,
)
from tests.support.people import PASSWORD
from tests.support.reviewing import analysed

pytestmark = [needs_chromium, pytest.mark.django_db(transaction=True)]

PHONE = {"width": 390, "height": 664}


def assert_fits(page):
    assert_fits_width(page)
    assert_accessible(page)


def test_an_alert_is_read_and_answered_at_390_px(browser, live_server, patient, clinician):  # noqa: F811
    patient.name = "Margarethe Oberhausen-Lindqvist von Hohenzollernsigmaringen"
    patient.save()
    analysed(patient, 60, script=[Event("pause", 15, 3.1), Event("pause", 40, 5.9)])
    with watched_page(browser, viewport=PHONE, has_touch=True) as page:
        sign_in(page, live_server.url, clinician.email, PASSWORD)
        expect(page.get_by_text("2 episodes; worst 5.9 s")).to_be_in_viewport(ratio=1)
        assert_fits(page)
        page.get_by_role("link", name="Pause", exact=True).click()
        expect(page.get_by_role("img", name="Five seconds of ECG").first).to_be_visible()
        assert_fits(page)
        page.get_by_label("Called the patient").check()
        page.get_by_label("Note").fill("She is on her way in.")
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.get_by_text("You acknowledged 1 alert.")).to_be_visible()

        page.get_by_role("link", name=patient.name, exact=True).click()
        assert_fits(page)
        page.get_by_role("link", name="Pause", exact=True).click()
        page.get_by_role("button", name="Reopen").click()
        page.get_by_role("link", name="Worklist").click()
        page.get_by_label("What was done").select_option("Referred")
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.get_by_text("You acknowledged 1 alert.")).to_be_visible()
    answers = patient.alerts.get().follow_ups.values_list("outcome", "note")
    assert list(answers) == [("called", "She is on her way in."), ("", ""), ("referred", "")]
