import pytest
from playwright.sync_api import expect

from ambeat_server.reports import long_exports
from tests.support.browser import (  # noqa: F401
    assert_accessible,
    browser,
    needs_chromium,
    page,
    sign_in,
)
from tests.support.jobs import run_jobs
from tests.support.people import PASSWORD

pytestmark = [needs_chromium, pytest.mark.django_db(transaction=True)]


def test_a_refused_signature_back_signing_withdrawal_and_a_long_export(
    page,  # noqa: F811
    live_server,
    reviewer,
    clinician,
    monkeypatch,
):
    monkeypatch.setattr(long_exports, "LONG_FROM_S", 60)
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in(page, live_server.url, clinician.email, PASSWORD)
    page.goto(address := live_server.url + reviewer.url("reports:report"))
    expect(page.locator("#strips")).to_have_attribute("aria-busy", "false")
    reviewer.correct("mark_noise", start_s=70, end_s=84)
    sign = page.get_by_role("button", name="Sign the report")
    sign.click()
    expect(page.get_by_text("Nothing was signed").first).to_be_visible()
    page.console_errors[:] = [error for error in page.console_errors if "409" not in error]
    expect(page).to_have_url(address)

    page.locator("#to-patient").click()
    page.go_back()
    sign.click()
    expect(page.get_by_role("link", name="Download the signed PDF")).to_be_visible()
    assert "Pause: 1 episode" in reviewer.recording.reports.get().conclusion

    page.get_by_text("Withdraw this report").click()
    page.get_by_label("Why it is withdrawn").fill("Another patient wore the belt.")
    page.get_by_role("button", name="Withdraw").click()
    expect(page.get_by_text("The signed report is withdrawn")).to_be_visible()
    expect(page.locator("#strips")).to_have_attribute("aria-busy", "false")
    assert_accessible(page)

    page.locator("#to-exports").click()
    page.get_by_role("button", name="Full disclosure").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    run_jobs()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename.endswith("full-disclosure.pdf")
