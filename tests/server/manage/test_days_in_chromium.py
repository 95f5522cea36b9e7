"""The admin and the patient in a real browser."""

import base64
import re

from django_otp.oath import totp
from playwright.sync_api import expect

from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.phones import device_enrol
from tests.support.browser import (
    TABLET,
    assert_accessible,
    assert_fits_width,
    needs_chromium,
    sign_in,
    watched_page,
)
from tests.support.jobs import run_jobs
from tests.support.people import PASSWORD
from tests.support.pictures import picture
from tests.support.world import CONCLUSION, NAME, NOTE, make_world

pytestmark = needs_chromium


def look(page, name):
    assert_accessible(page)
    assert_fits_width(page)
    picture(page, name)


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def told(page, text):
    expect(page.get_by_role("status")).to_contain_text(text)


def test_the_admins_day(page, live_server, settings):
    settings.BASE_URL = live_server.url
    world = make_world()
    settings.STAFF_NEED_SECOND_FACTOR = True
    page.on("dialog", lambda dialog: dialog.accept())

    page.goto(live_server.url)
    look(page, "sign-in")
    page.get_by_label("E-mail").fill(world.admin.email)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    key = base64.b32decode(page.locator("#secret").inner_text().replace(" ", ""))
    look(page, "authenticator")
    page.get_by_label("Code", exact=True).fill(f"{totp(key):06d}")
    press(page, "Turn on")
    follow(page, "I have kept them")
    look(page, "patients")

    follow(page, "Staff")
    follow(page, "Invite a colleague")
    page.get_by_label("Name").fill("Test Colleague")
    page.get_by_label("E-mail").fill("colleague@example.org")
    press(page, "Send invitation")
    expect(page.get_by_role("row", name="Test Colleague")).to_contain_text("Invited")
    look(page, "staff")

    follow(page, "Patients")
    follow(page, "Enrol a patient")
    page.get_by_label("Name").fill("Тест 患者")
    page.get_by_label("Date of birth").fill("1951-04-02")
    page.get_by_label("Time zone").select_option("Europe/Prague")
    page.get_by_label("Test Colleague").check()
    look(page, "enrol")
    press(page, "Save")
    press(page, "New enrolment code")
    code, link = page.locator("#code").inner_text(), page.locator("#link").input_value()
    look(page, "code")
    page.goto(link)
    expect(page.get_by_role("link", name="Open the app")).to_have_attribute(
        "href", re.compile(f"^ambeat://enrol.*{code}$")
    )
    look(page, "enrolment-link")
    device, _ = device_enrol(code=code, name="Kitchen phone")
    page.goto(f"{live_server.url}/manage/patients/{device.patient_id}/")
    look(page, "patient")
    press(page, "Revoke")
    told(page, "The phone is revoked")
    follow(page, "Erase")
    page.get_by_label("Type the patient's name").fill("Тест 患者")
    press(page, "Erase for good")
    told(page, "The patient is erased")
    assert Patient.objects.get() == world.patient

    follow(page, "Movements")
    follow(page, "Add a movement")
    page.get_by_label("Name").fill("Gardening")
    page.get_by_label("Instruction").fill("Kneel, and dig gently.")
    press(page, "Save")
    expect(page.get_by_role("row", name="Gardening")).to_contain_text("In use")
    look(page, "movements")

    follow(page, "Jobs")
    expect(page.get_by_role("row", name="The disk is full")).to_be_visible()
    look(page, "jobs")
    press(page, "Retry")
    expect(page.get_by_text("No job has failed")).to_be_visible()

    follow(page, "Models")
    look(page, "models")
    follow(page, NAME)
    press(page, "Retrain")
    told(page, "Training has begun")
    run_jobs()
    page.reload()
    press(page, re.compile("Activate|Roll back to this"))
    told(page, "is active")
    look(page, "patient-models")
    follow(page, "Version 1")
    expect(page.get_by_text("same wearing").first).to_be_visible()
    expect(page.get_by_role("img", name="Eigenvectors of")).to_have_count(2)
    look(page, "model")

    follow(page, "Audit log")
    expect(page.get_by_role("cell", name="patient.erase")).to_be_visible()
    look(page, "audit")
    follow(page, "Security")
    look(page, "security")


def test_the_patients_day(browser, live_server, settings, signed_in, mailoutbox):
    settings.BASE_URL = live_server.url
    world = make_world()
    world.job.delete()
    admin = signed_in(world.admin)
    admin.post(f"/manage/patients/{world.patient.pk}/account/close/")
    admin.post(f"/manage/patients/{world.patient.pk}/account/", {"email": "home@example.org"})
    run_jobs()

    with watched_page(browser, viewport=TABLET) as tablet:
        tablet.goto(re.search(r"http\S+", mailoutbox[-1].body)[0])
        for field in tablet.get_by_label("New password").all():
            field.fill(PASSWORD)
        press(tablet, "Save password")
        told(tablet, "Your password is set")
        sign_in(tablet, live_server.url, "home@example.org", PASSWORD)
        expect(tablet.get_by_text(CONCLUSION)).to_be_visible()
        expect(tablet.get_by_role("row", name="Tuesday 10 March")).to_be_visible()
        look(tablet, "my-heart")
        for name, start in (
            ("Download the report", b"%P"),
            ("Download my data", b"PK"),
            ("Download everything", b"PK"),
        ):
            with tablet.expect_download() as download:
                tablet.get_by_role("link", name=name).click()
            assert download.value.path().read_bytes()[:2] == start
        follow(tablet, "See all")
        expect(tablet.get_by_role("row", name="10 March 2026, 09:00")).to_contain_text(NOTE)
        press(tablet, "Sign out")
        expect(tablet.get_by_role("button", name="Sign in")).to_be_visible()
