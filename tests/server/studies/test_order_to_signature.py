"""A fortnight's study in Chromium, from its order to one signed PDF, in few keys and clicks."""

from contextlib import ExitStack
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect
from pypdf import PdfReader

from ambeat.simulate import Event, simulate
from ambeat_server.reports.models import SignedReport
from ambeat_server.studies.models import Study
from tests.support.browser import assert_fits_width, needs_chromium, sign_in, watched_page
from tests.support.jobs import run_jobs, run_periodic
from tests.support.people import PASSWORD, enrol_phone, make_user
from tests.support.pictures import picture
from tests.support.studies import DAY_S, later, upload_at

pytestmark = [needs_chromium, pytest.mark.django_db(transaction=True)]

PAUSES, RUNS = 50, 4
# The browser does the counting. All that is typed into one field counts as one.
_COUNTER = """
for (const type of ["keydown", "mousedown", "input"]) {
  addEventListener(type, (event) => {
    const isCounted = { keydown: event.key !== "Shift", input: event.target.type !== "checkbox" };
    if (isCounted[type] ?? true) console.debug("acted");
  }, true);
}
"""


@pytest.fixture
def visit(browser, live_server):
    """Return a function that gives a user's page. Its ``acts`` are all that they did after that."""

    def visit(user):
        page = pages.enter_context(watched_page(browser))
        page.add_init_script(_COUNTER)
        sign_in(page, live_server.url, user.email, PASSWORD)
        page.on("console", lambda line: line.text == "acted" and visit.acts.append(user.role))
        page.on("dialog", lambda dialog: (visit.acts.append(user.role), dialog.accept()))
        return page

    visit.acts = []
    with ExitStack() as pages:
        yield visit


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    expect(page.locator("#viewer")).to_have_attribute("aria-busy", "false")


def receive_a_fortnight(study):
    """Five short recordings from two phones, out of order, and then the study's last hour."""
    script = [Event("pause", 10 + 7 * at, 3.1 + at / 50) for at in range(PAUSES)]
    script += [Event("v_run", 380 + 15 * at, 2) for at in range(RUNS)]
    signal, phones = (
        simulate(450, script=script).recording,
        [enrol_phone(study.patient) for _ in "ab"],
    )
    for phone, day in ((0, 0), (0, 3), (1, 9), (1, 13), (0, 6)):
        upload_at(phones[phone], study, day * DAY_S + 65, signal).whole()
        run_jobs(lanes=["live"])
    with later(hours=2):
        run_periodic("studies.advance", lanes=())
        run_jobs()


def test_a_fortnight_goes_from_order_to_one_signed_pdf_in_under_40_keys_and_clicks(
    visit, clinician, live_server
):
    technician = make_user("technician", "Tess Technician")
    doctor = visit(clinician)
    doctor.get_by_role("link", name="My patients").click()
    doctor.get_by_role("link", name="Enrol a patient").click()
    start = timezone.localtime() - timedelta(days=14, hours=-1)
    for label, text in {
        "Name": "Simulated Patient",
        "Date of birth": "1950-03-04",
        "Indication": "Unexplained syncope",
        "Medication": "Bisoprolol",
        "Referrer": "Dr Example",
        "Start": f"{start:%Y-%m-%dT%H:%M}",
    }.items():
        doctor.get_by_label(label, exact=True).fill(text)
    doctor.get_by_label("Tess Technician").check()
    doctor.get_by_role("button", name="Enrol and order").click()
    doctor.get_by_role("button", name="Enrol a phone").click()
    expect(doctor.locator("#code")).to_be_visible()

    study = Study.objects.get()
    receive_a_fortnight(study)
    assert (study.planned_days, study.timeline.parts.count()) == (14, 5)

    page = visit(technician)
    page.get_by_role("link", name="Open the ECG of Simulated Patient").click()
    expect(page.locator("#group-pause")).to_contain_text(str(5 * PAUSES))
    press(page, "g")
    page.locator("#group-pause").click()
    expect(page.locator("#rest-count")).to_have_text(f"The rest: {5 * PAUSES}")
    press(page, "r", "Shift+C")
    expect(page.locator("#rest-count")).to_have_text("The rest: 0")
    page.locator("#group-v_run").click()
    expect(page.locator("#rest-count")).to_have_text(f"The rest: {5 * RUNS}")
    press(page, "Shift+C")
    expect(page.locator("#rest-count")).to_have_text("The rest: 0")
    picture(page, "study-grid")
    page.get_by_role("button", name="Hand on").click()
    expect(page.get_by_text("handed on for signing")).to_be_visible()

    doctor.get_by_role("link", name="Worklist", exact=True).click()
    expect(doctor.get_by_text("Prepared by Tess Technician")).to_be_visible()
    doctor.get_by_role("link", name="Open the ECG of Simulated Patient").click()
    doctor.get_by_role("link", name="still open").click()
    doctor.get_by_role("button", name="Acknowledge all").click()
    expect(doctor.get_by_role("button", name="Acknowledge")).to_have_count(0)
    doctor.get_by_role("link", name="Report", exact=True).click()
    picture(doctor, "study-report")
    doctor.get_by_role("button", name="Sign the report").click()
    expect(doctor.get_by_text("is frozen as a PDF")).to_be_visible()
    doctor.get_by_role("link", name="Worklist", exact=True).click()
    expect(doctor.get_by_text("Nothing is waiting")).to_be_visible()

    assert 20 < len(visit.acts) < 40
    with SignedReport.objects.get().pdf.open("rb") as file:
        text = " ".join(PdfReader(file).pages[0].extract_text().split())
    for words in (
        "Unexplained syncope",
        "Tess Technician",
        clinician.name,
        f"{5 * PAUSES - 1} episodes",
    ):
        assert words in text

    study.patient.account = make_user("patient")
    study.patient.save()
    pages = {
        doctor: (f"/patients/{study.patient_id}/", f"/recordings/{study.timeline_id}/study/"),
        visit(study.patient.account): ("/my/",),
    }
    for page, paths in pages.items():
        page.set_viewport_size({"width": 390, "height": 800})
        for path in paths:
            page.goto(live_server.url + path)
            assert_fits_width(page)
