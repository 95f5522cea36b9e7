"""Chromium for page tests. Import the fixtures `browser` and `page` into the test module.

Playwright's sync API leaves an asyncio loop running in the thread. That would break asyncio tests
and Django's guard on the ORM, so the browser lasts for one module and no longer.
"""

import os
import shutil
from contextlib import contextmanager
from unittest import mock

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import needs_program

needs_chromium = needs_program("chromium")

DESKTOP = {"width": 1440, "height": 900}
TABLET = {"width": 820, "height": 1180}
PATIENCE_MS = 30_000
_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
)


@contextmanager
def chromium():
    with (
        mock.patch.dict(os.environ, DJANGO_ALLOW_ASYNC_UNSAFE="1"),
        sync_playwright() as playwright,
    ):
        expect.set_options(timeout=PATIENCE_MS)
        launched = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[*_OFFLINE, "--disable-gpu"]
        )
        try:
            yield launched
        finally:
            launched.close()


@contextmanager
def watched_page(browser, **context_options):
    """A page with cookies of its own, which fails on leaving if its console showed an error.

    Chromium logs each 4xx answer as an error. A test that provokes one takes it out of
    ``page.console_errors``.
    """
    context = browser.new_context(**{"viewport": DESKTOP, **context_options})
    context.set_default_timeout(PATIENCE_MS)
    opened = context.new_page()
    errors = opened.console_errors = []
    opened.on("console", lambda line: errors.append(line.text) if line.type == "error" else None)
    opened.on("pageerror", lambda error: errors.append(str(error)))
    try:
        yield opened
    finally:
        context.close()
    assert errors == []


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened


def assert_fits_width(page):
    # A click returns once the next page has begun to arrive, perhaps before it has any element.
    page.wait_for_load_state()
    width = page.evaluate("document.documentElement.scrollWidth")
    assert width <= page.viewport_size["width"], page.url


def assert_accessible(page):
    """Fail on any serious or critical finding of axe on the page as it now stands."""
    page.wait_for_load_state()
    findings = [
        f"{finding['id']}: {node['html'][:160]} {node.get('failureSummary', '')}"
        for finding in Axe().run(page).response["violations"]
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]
    assert findings == [], "\n".join(findings)


def sign_in(page, base_url, email, password):
    page.goto(base_url)
    page.locator("input[name=username]").fill(email)
    page.locator("input[name=password]").fill(password)
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
