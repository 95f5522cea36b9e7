"""A clinician's day in Chromium."""

import re
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from unittest import mock

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from ambeat.simulate import Event
from ambeat_server.corrections.models import Correction
from ambeat_server.corrections.selectors import review_of
from ambeat_server.recordings.selectors import clock_of
from tests.support.browser import (  # noqa: F401
    DESKTOP,
    TABLET,
    assert_accessible,
    assert_fits_width,
    browser,
    needs_chromium,
    sign_in,
    watched_page,
)
from tests.support.jobs import run_jobs
from tests.support.people import PASSWORD
from tests.support.reviewing import analysed, mark_symptom, wearing

pytestmark = [needs_chromium, pytest.mark.django_db(transaction=True)]

GUTTER_PX, PX_PER_S, PX_PER_MV = 40, 100, 40


@pytest.fixture
def visit(browser, live_server, clinician):  # noqa: F811
    def visit(**options):
        page = pages.enter_context(watched_page(browser, **options))
        page.on("dialog", lambda dialog: dialog.accept("Chosen by the reviewer"))
        sign_in(page, live_server.url, clinician.email, PASSWORD)
        return page

    with ExitStack() as pages:
        yield visit


def settle(page):
    expect(page.locator("#viewer")).to_have_attribute("aria-busy", "false")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    settle(page)


def click(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def drag(page, from_x, to_x, rise=0):
    box = page.locator("#paper").bounding_box()
    page.mouse.move(box["x"] + from_x, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + to_x, box["y"] + 150 - rise)
    page.mouse.up()


def inked_columns(canvas):
    """Which pixel columns hold the dark ink of a trace."""
    return canvas.evaluate(
        """(canvas) => {
          const { width, height } = canvas;
          const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
          const inked = Array(width).fill(false);
          for (let at = 0; at < data.length; at += 4) {
            const [red, , blue, opacity] = data.subarray(at, at + 4);
            if (opacity > 200 && red < 100 && blue < 100) inked[(at / 4) % width] = true;
          }
          return inked;
        }"""
    )


def test_from_the_worklist_to_a_signed_report(visit, recording, clinician):
    mark_symptom(recording, 79)
    run_jobs()
    page = visit()
    position, counts = page.locator("#position"), page.locator("#counts")
    assert_accessible(page)
    page.get_by_role("link", name="Open the ECG").click()

    # It opens on the worst finding, and the keys lead through the rest.
    expect(position).to_have_text("1 of 2 · Pause, longest first")
    expect(page.locator("#episodes")).to_contain_text("4.5 s")
    press(page, "c", "j", "r", "j")
    expect(position).to_have_text("1 of 1 · Symptom: Dizziness")
    expect(page.locator("#group-pause .number")).to_have_text("1")
    expect(page.get_by_text("4.5 s; 1 more rejected")).to_be_visible()
    click(page, "Acknowledge")
    expect(page.get_by_text("Open alerts")).to_be_hidden()
    assert recording.alerts.filter(acknowledged_by=clinician).count() == 1

    click(page, "Ventricular ectopic beats")
    press(page, "f")
    expect(counts).to_contain_text("V 2 · F 1")
    press(page, "u")
    expect(counts).to_contain_text("V 3 · F 0")
    press(page, ".", "Delete", "a")
    deleted, added = Correction.objects.filter(change__kind__in=["delete_beat", "add_beat"])
    assert added.time_s == pytest.approx(deleted.time_s, abs=0.03)

    drag(page, 200, 200 + 0.8 * PX_PER_S, rise=PX_PER_MV)
    expect(page.locator("#measurement")).to_have_text("800 ms · 75 bpm · 1.00 mV")
    click(page, "50 mm/s")
    click(page, "20 mm/mV")
    drag(page, 200, 200 + 0.8 * PX_PER_S, rise=PX_PER_MV)
    expect(page.locator("#measurement")).to_have_text("400 ms · 150 bpm · 0.50 mV")
    press(page, "x", "b")
    expect(page.locator("#corrections")).to_contain_text("Marked 0.4 s as noise")
    click(page, "Artifact")
    page.get_by_label("Cleaning method").select_option("swt")
    settle(page)
    assert_accessible(page)

    # The address is a link to this view.
    moment, paper = page.locator("#moment").inner_text(), page.locator("#paper").bounding_box()
    page.reload()
    expect(page.locator("#moment")).to_have_text(moment)
    expect(page.get_by_label("Cleaning method")).to_have_value("swt")
    settle(page)
    assert page.locator("#paper").bounding_box()["height"] == paper["height"]

    press(page, "d")
    assert sum(inked_columns(page.locator("#disclosure"))) > 50
    click(page, "Families")
    page.get_by_role("group", name="labelled V").get_by_role("button", name="Q").click()
    expect(counts).to_contain_text("V 0")
    assert_accessible(page)

    page.get_by_role("link", name="Report").click()
    expect(page.locator("#strips")).to_have_attribute("aria-busy", "false")
    chosen = page.get_by_role("img", name="Chosen by the reviewer")
    assert sum(inked_columns(chosen.first)) > 300
    assert_accessible(page)
    page.get_by_role("textbox", name="Conclusion").fill("One pause of 4.5 s, with dizziness.")
    expect(page.get_by_text("Draft saved.")).to_be_visible()
    page.get_by_role("button", name="Sign the report").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the signed PDF").click()
    text = " ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages)
    assert "One pause of 4.5 s, with dizziness." in text
    assert "Chosen by the reviewer" in text

    page.get_by_role("link", name=recording.patient.name).click()
    expect(page.get_by_text(f"Acknowledged by {clinician.name}").first).to_be_visible()
    assert_accessible(page)
    page.get_by_role("link", name="Worklist").click()
    expect(page.get_by_text("Nothing is waiting")).to_be_visible()


def test_a_grid_takes_verdicts_on_one_a_selection_and_all_the_rest(visit, live_server, patient):
    pauses = [Event("pause", 10 + 13 * at, 3.1 + at / 10) for at in range(14)]
    with mock.patch("ambeat_server.results.jobs.strips_prepare"):
        recording = analysed(patient, 220, script=[*pauses, Event("v_run", 200, 2)])
    page = visit()
    page.goto(f"{live_server.url}/recordings/{recording.pk}/?mode=grid&finding=pause")
    tiles, rest = page.locator("#tiles").get_by_role("option"), page.locator("#rest-count")
    expect(page.locator("#grid-position")).to_have_text("1 to 12 of 14, longest first")
    assert sum(inked_columns(tiles.first.locator("canvas"))) > 20

    press(page, "r", " ", "ArrowRight", " ", "m")
    assert_accessible(page)
    click(page, "AV block, 2:1")
    expect(page.locator("#group-av_block")).to_contain_text("2:1")
    tiles.nth(1).click()
    expect(rest).to_have_text("The rest: 10")
    press(page, "Shift+C")
    expect(tiles.locator(".badge", has_text="confirmed")).to_have_count(10)
    press(page, "u", "Escape")
    expect(rest).to_have_text("The rest: 11")
    assert_accessible(page)

    # Confirming on the paper fetches no ECG again, and the next finding is in hand.
    press(page, "Enter")
    asked = strips_asked_for(page)
    with page.expect_response("**/panel/*"):
        press(page, "c")
    expect(page.get_by_role("button", name="Confirm", pressed=True)).to_be_visible()
    assert asked == []
    assert page.evaluate("document.documentElement.scrollHeight") == DESKTOP["height"]

    press(page, "g")
    page.locator("#group-v_run").click()
    press(page, "r", "s")
    expect(page.locator("#counts")).to_contain_text("V 0")
    expect(page.locator("#group-s_run")).to_be_visible()

    # The pauses lie at the far end of the histogram.
    press(page, "i")
    box = page.locator("#histogram").bounding_box()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], box["y"] + 60)
    page.mouse.up()
    expect(page.locator("#grid-position")).to_contain_text("of 13")


def strips_asked_for(page):
    """Wait until the viewer has fetched all that it will, and list what it fetches from then on."""
    asked = []
    page.on("request", lambda request: "/strip/" in request.url and asked.append(request.url))
    expect(page.locator("#viewer")).to_have_attribute("data-ahead", "done")
    asked.clear()
    return asked


def test_on_a_tablet_beside_another_reviewer(visit, live_server, colleague):
    page = visit(viewport=TABLET, has_touch=True, is_mobile=True)
    page.goto(f"{live_server.url}{colleague.url('viewer')}?t=103&traces=raw")
    settle(page)
    assert_fits_width(page)

    # The gap, from 100 to 106 s, lies in the middle of the paper and has no trace through it.
    inked = inked_columns(page.locator("#paper"))[GUTTER_PX:]
    middle = len(inked) // 2
    assert not any(inked[middle - 295 : middle + 295])
    assert sum(inked[middle + 305 :]) > 20

    beat_s = colleague.beat_near(60)
    page.goto(f"{live_server.url}{colleague.url('viewer')}?t={beat_s - 1}")
    settle(page)
    page.locator("#paper").tap(position={"x": GUTTER_PX + middle + PX_PER_S + 6, "y": 100})
    relabel = page.get_by_role("group", name="Beat").get_by_role("button", name="V", exact=True)
    expect(relabel).to_be_enabled()

    def overtaken(route):
        colleague.correct("relabel_beat", time_s=beat_s, label="S")
        route.continue_()

    page.route("**/corrections/", overtaken, times=1)
    relabel.tap()
    expect(page.locator("#message")).to_contain_text("Second Reviewer: Relabelled a beat as S")
    expect(page.get_by_role("button", name="S", exact=True, pressed=True)).to_be_visible()
    assert "409" in page.console_errors.pop()
    relabel.tap()
    expect(page.locator("#counts")).to_contain_text("V 4")


def test_a_recording_in_progress_updates_by_itself(visit, live_server, phone):
    recording, send = wearing(phone.device, 90)
    page = visit()
    page.goto(f"{live_server.url}/recordings/{recording.pk}/")
    expect(page.get_by_text("Waiting for signal")).to_be_visible()
    send()
    run_jobs()
    end = clock_of(recording).label(90)
    expect(page.get_by_text(f"Provisional results, up to {end}.")).to_be_visible()
    expect(page.locator("#doing")).to_have_text(re.compile(r"\d\d bpm"))
    assert sum(inked_columns(page.locator("#paper"))) > 500


def test_times_are_the_patients_across_a_clock_change(visit, live_server, patient):
    recording = analysed(patient, start=datetime(2026, 10, 25, 0, 59, tzinfo=UTC))
    page = visit(timezone_id="Asia/Tokyo")
    for time_s, shown in ((30.5, "02:59:30 CEST"), (90.5, "02:00:30 CET")):
        page.goto(f"{live_server.url}/recordings/{recording.pk}/?t={time_s}")
        expect(page.locator("#moment")).to_have_text(f"Sun 25 Oct {shown}")


def test_leaving_keeps_the_last_words_and_an_abandoned_screen_clears_itself(
    visit, live_server, patient, settings
):
    recording, page = analysed(patient, 20), visit()
    page.clock.install()
    page.goto(f"{live_server.url}/recordings/{recording.pk}/report/")
    page.clock.pause_at(time.time() + 30)
    page.get_by_role("textbox", name="Conclusion").fill("Typed just before leaving.")
    page.locator("#to-patient").click()
    expect(page.get_by_role("heading", name="Rate limits")).to_be_visible()
    deadline = time.monotonic() + 10
    while not review_of(recording).conclusion and time.monotonic() < deadline:
        time.sleep(0.05)
    assert review_of(recording).conclusion == "Typed just before leaving."

    settings.IDLE_TIMEOUT_S = 0
    page.clock.run_for(61_000)
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()
    expect(page.get_by_text(patient.name)).to_have_count(0)
