"""A patient's way through the app, tap by tap, in a real window against a real server."""

import asyncio
import json

import numpy as np
import pytest
import pytest_asyncio

from ambeat.movement import DEFAULT_MOVEMENTS
from ambeat.simulate import Event, simulate
from ambeat_mobile import language
from ambeat_mobile.belts.driver import Stream
from ambeat_mobile.belts.radio import Belt, Radio
from ambeat_mobile.clock import Clock
from ambeat_mobile.equipment import Equipment
from ambeat_mobile.phone import Phone
from ambeat_mobile.problems import Problem, advice_for
from ambeat_mobile.recorder.service import Service
from ambeat_mobile.recorder.status import Status, write_status
from ambeat_mobile.store.account import Account, save_account
from ambeat_mobile.store.course import DAY_NS
from ambeat_mobile.store.database import Database
from ambeat_mobile.store.piece import Piece
from ambeat_mobile.store.recordings import finish_recording, seal_chunk
from ambeat_mobile.virtual.backend import virtual_radio
from ambeat_mobile.virtual.h10 import ReplayClock, VirtualH10
from ambeat_mobile.virtual.peripheral import Peripheral
from ambeat_mobile.virtual.tape import Tape
from tests.support.clinic import running_clinic
from tests.support.phone import CONFIG, BenchHost, enrolled_database
from tests.support.services import free_port

pytestmark = pytest.mark.asyncio(loop_scope="module")

LENGTH_S = 4 * 3600
CONCLUSION = "Normal rhythm throughout, with no pauses. No treatment is needed."
ORDER = """
from datetime import UTC, datetime, timedelta
from ambeat_server.studies.orders import Order, study_order
start = datetime.now(UTC) - timedelta(hours=5)  # a fast replay is dated back
clinician = User.objects.get(email=email)
study_order(patient=Patient.objects.get(), order=Order("Falls"), days=14, start=start, by=clinician)
"""
END = """
from ambeat_server.studies.orders import study_stop
study_stop(study=Study.objects.get(), by=User.objects.get(email=email))
"""
SIGN = """
from ambeat_server.reports.signing import draft_of, report_sign, summary_rebuild
recording, clinician = Study.objects.get().timeline, User.objects.get(email=email)
summary_rebuild(recording)
recording.result.refresh_from_db()
digest = draft_of(recording).digest
report_sign(recording=recording, by=clinician, conclusion=conclusion, seen=digest)
"""


class RecorderHost(BenchHost):
    """Runs the recorder on the window's own loop, so that the two share the fast clock."""

    serving = None

    def __init__(self, home, equipment):
        super().__init__()
        self._parts = Database(home), equipment.radio, equipment.clock

    def start_recorder(self):
        if self.serving is None or self.serving.done():
            self.serving = asyncio.create_task(Service(*self._parts, self).run())


def offline_phone(home, **config):
    """Enrolled and recording, with no server and no recorder: a test writes the status itself."""
    database = enrolled_database(home)
    config = CONFIG | {"features": ["diary"], "clinic_phone": "+44 20 7946 0000"} | config
    save_account(database, Account(f"http://127.0.0.1:{free_port()}", "simulated-token", config))
    phone = Phone(database, Equipment(Radio(), Clock()), BenchHost())
    phone.start_recording(Belt("F0:00:00:00:00:01", "Polar H10 0A1B2C3D"))
    return phone


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def finger(tmp_path_factory):
    from tests.support.window import open_window  # importing it opens the window

    async with open_window(offline_phone(tmp_path_factory.mktemp("phone"))) as finger:
        yield finger


@pytest.fixture
def clinic(tmp_path):
    with running_clinic(tmp_path / "clinic") as clinic:
        yield clinic


def wear(belt, *script):
    """From now on, the wearer does this."""
    source = simulate(LENGTH_S, acc_fs_hz=25, script=script)
    belt.tapes.update({name: Tape(source, name, tape.fs_hz) for name, tape in belt.tapes.items()})


async def enrol(finger, clinic, code):
    await finger.look("welcome")
    await finger.type("7K3M-9QXA")
    await finger.tap("Next")
    await finger.see("The code is too short")
    await finger.type("7K3M-9QXA-2BFD")
    await finger.tap("Next")
    await finger.type("http://clinic.example")
    await finger.tap("Next")
    await finger.see("That address is not safe")
    await finger.look("address")
    await finger.type(f"http://127.0.0.1:{free_port()}")
    await finger.tap("Next")
    await finger.see("That address does not answer")
    await finger.type(f"{clinic.url}/sign-in/?next=/my/")
    await finger.tap("Next")
    await finger.see("Your consent")
    await finger.look("consent")
    await finger.tap("I agree")
    await finger.see("That code did not work")
    await finger.look("wrong_code")
    await finger.type(f"{clinic.url}/enrol/#{code}")
    await finger.tap("Next")
    await finger.tap("I agree")
    await finger.see("Hello, Test Patient.")
    await finger.look("wear")


async def pair(finger):
    await finger.tap("I am wearing it")
    await finger.see("Polar H10 Virtual")
    await finger.tap("Sport strap")
    await finger.see("This strap sends no ECG")
    await finger.look("scan")
    await finger.tap("Polar H10 Virtual")
    for text in ("It is working", "Good", "Resting", "90%"):
        await finger.see(text)
    await finger.until(lambda: finger.page.trace.marks_shown >= 3, "beat marks")
    await finger.until(lambda: 55 < (finger.page.phone.status.hr_bpm or 0) < 85, "a heart rate")
    await finger.see("Day 1 of 14")
    await finger.until(lambda: finger.page.phone.worn_today_s, "the wear time")
    await finger.look("home")
    assert finger.page.body.height <= finger.page.scroller.height


async def report_symptom(finger):
    await finger.tap("I feel something")
    await finger.look("symptom")
    await finger.tap("Dizzy")
    await finger.see("Sent to your clinic.")
    await finger.look("note")
    await finger.type("On the stairs")
    for button in ("How long?", "5 minutes", "What were you doing?", "Walking", "Done"):
        await finger.tap(button)


async def calibrate(finger, belt):
    await finger.tap("Menu")
    await finger.look("menu")
    await finger.tap("Teach my movements")
    await finger.tap("Begin")
    await finger.look("movement")
    await finger.tap("Start")
    await finger.see("Keep going")
    await finger.look("timer")
    await finger.see("Well done")
    await finger.look("checked")
    await finger.tap("Next")
    await finger.tap("Skip this one")
    await finger.tap("Back")
    await finger.tap("Walking")
    wear(belt, Event("lead_off", 0, LENGTH_S))
    await finger.tap("Start")
    await finger.see("The signal was not clear")
    await finger.look("unclear")
    wear(belt, Event("walking", 0, LENGTH_S, 4))
    await finger.tap("Try again")
    await finger.tap("Start")
    await finger.see("Well done")
    await finger.tap("Back")
    await finger.look("movements")
    await finger.tap("Finish")
    await finger.look("learning")


async def read_results(finger):
    await finger.tap("Menu")
    await finger.tap("My days")
    await finger.see("a minute")
    await finger.look("days")
    await finger.tap("Back")
    await finger.tap("My reports")
    await finger.tap("Report")
    assert CONCLUSION in finger.texts()
    await finger.look("report")
    await finger.tap("Open the full report")


async def test_from_the_clinics_code_to_the_signed_report(finger, clinic, tmp_path):
    person = clinic.enrol()
    clinic.run(ORDER, email=person.clinician_email)
    clinic.run("Movement.objects.update(duration_s=30)")
    belt = VirtualH10(simulate(LENGTH_S, acc_fs_hz=25), speed=10)
    radio, _ = await virtual_radio(belt, Peripheral("Sport strap 4471", "F0:00:00:00:00:02"))
    equipment = Equipment(radio, ReplayClock(belt), belt, simulated=True)
    host = RecorderHost(tmp_path / "phone", equipment)
    phone = Phone(Database(tmp_path / "phone"), equipment, host)
    finger.pick_up(phone)

    await enrol(finger, clinic, person.code)
    await pair(finger)
    await report_symptom(finger)
    await calibrate(finger, belt)
    for button in ("Done", "Menu", "Stop recording"):
        await finger.tap(button)
    await finger.look("stop")
    await finger.tap("Yes, stop")
    await finger.see("Not recording")
    await host.serving
    belt.switch_off()
    await finger.look("stopped")

    await asyncio.to_thread(clinic.wait_until_idle, timeout_s=600)
    await finger.tap("Menu")
    await finger.tap("Teach my movements")
    await finger.see("Ambeat has learned")
    await finger.look("learned")
    await finger.tap("Done")
    symptoms = clinic.run("result = [(each.kind, each.account) for each in Symptom.objects.all()]")
    assert symptoms == [["dizziness", "Lasted about 5 min. While walking. On the stairs"]]

    clinic.run(END, email=person.clinician_email)
    await asyncio.to_thread(clinic.wait_until_idle, timeout_s=600)
    clinic.run(SIGN, email=person.clinician_email, conclusion=CONCLUSION)
    await read_results(finger)
    await finger.until(lambda: host.opened, "the PDF")
    assert host.opened[0].read_bytes().startswith(b"%PDF")

    for button in ("Back", "Back", "Settings", "Sign out", "Yes, sign out"):
        await finger.tap(button)
    await finger.see("Welcome to Ambeat")
    assert clinic.run("result = Device.objects.filter(revoked_at=None).count()") == 0
    assert not host.opened[0].exists()


async def test_each_problem_is_shown_with_what_to_do(finger, tmp_path):
    finger.pick_up(phone := offline_phone(tmp_path))
    for problem in Problem:
        status = {"recording_id": phone.plan.recording_id, "problems": [problem]}
        if problem in (Problem.RATE_HIGH, Problem.POOR_CONTACT, Problem.REVOKED):
            is_poor = problem is Problem.POOR_CONTACT
            status |= {"is_streaming": True, "state_kmh": 0, "battery_percent": 90}
            status |= {"contact": "poor"} if is_poor else {"contact": "good", "hr_bpm": 148}
        await finger.until(
            lambda problem=problem, status=status: (
                write_status(tmp_path, Status(**status))
                or set(advice_for(problem)) <= set(finger.texts())
            )
        )
        await finger.look(problem)


async def test_a_symptom_is_stored_at_once_offline_and_sign_out_warns_of_it(finger, tmp_path):
    finger.pick_up(phone := offline_phone(tmp_path))
    await finger.tap("I feel something")
    assert Phone(Database(tmp_path), phone.equipment, phone.host).outbox.backlog().symptoms == 1
    for button in ("Skip", "Done", "Menu", "Settings", "Send on Wi-Fi only: Off"):
        await finger.tap(button)
    assert phone.database.get("wifi_only")
    await finger.look("settings")
    await finger.tap("Sign out")
    await finger.see("Not yet sent: 1 symptom")
    await finger.look("sign_out")


async def test_a_double_tap_does_not_answer_the_next_pages_question(finger, tmp_path, monkeypatch):
    finger.pick_up(phone := offline_phone(tmp_path))
    await finger.tap("Menu")
    await finger.tap("Stop recording")
    monkeypatch.setattr("ambeat_mobile.ui.page._DOUBLE_TAP_S", 1e9)  # however slow this machine
    await finger.tap_again()
    assert phone.plan is not None
    monkeypatch.setattr("ambeat_mobile.ui.page._DOUBLE_TAP_S", 0)
    await finger.tap_again()
    assert phone.plan is None


def recorded(phone, days_ago):
    """Give the phone's recording a second of signal, that long ago."""
    start_ns = phone.now_ns() - round(days_ago * DAY_NS)
    piece = Piece(Stream.ECG, start_ns, start_ns + 10**9, 0.001, np.arange(130))
    seal_chunk(phone.database, phone.plan.recording_id, [piece])


def keep_saying(phone, **status):
    status = {"recording_id": phone.plan.recording_id, **status}
    phone.refresh = lambda: (Phone.refresh(phone), setattr(phone, "status", Status(**status)))


async def test_a_faint_is_dated_back_and_a_slip_of_the_finger_is_deleted(finger, tmp_path):
    finger.pick_up(phone := offline_phone(tmp_path))
    for button in ("I feel something", "Fainted"):
        await finger.tap(button)
    await finger.see("Not sent to your clinic yet. The belt was not recording then.")
    (tapped,) = phone.diary()
    for button in ("When did it begin?", "− 10 min", "+ 1 min"):
        await finger.tap(button)
    await finger.look("when")
    for button in ("Save", "Done", "I feel something", "Skip", "Done", "Menu", "My diary"):
        await finger.tap(button)
    await finger.look("diary")
    for button in ("Not described", "Delete this entry", "Yes, delete"):
        await finger.tap(button)
    assert [(each.kind, tapped.at_ns - each.at_ns) for each in phone.diary()] == [
        ("fainting", 540e9)
    ]
    queued = phone.database.connection.execute("SELECT body FROM outbox ORDER BY id").fetchall()
    assert [json.loads(body)["deleted"] for (body,) in queued] == [False, True]


async def test_the_home_page_follows_the_course_to_its_end(finger, tmp_path):
    phone = offline_phone(tmp_path, planned_days=14)
    recorded(phone, days_ago=2.5)
    keep_saying(phone, is_streaming=True, hr_bpm=70, upload="offline")
    finger.pick_up(phone)
    for text in ("Day 3 of 14", "Not all is sent yet"):
        await finger.see(text)
    await finger.tap("I am taking the belt off")
    await finger.see("Take the belt off now")
    keep_saying(phone, problems=["unreachable"])
    await finger.see("The belt is off")
    await finger.look("belt_off")
    for button in ("The belt is back on", "Menu", "Help", "Call the clinic"):
        await finger.tap(button)
    await finger.look("help")
    assert (phone.said_off, phone.host.opened) == (None, ["+44 20 7946 0000"])

    finger.pick_up(phone := finished_phone(tmp_path / "finished"))
    await finger.see("Stay online")
    phone.database.connection.execute("DELETE FROM outbox")
    await finger.see("All is sent")
    phone.database.put("new_report", "told")
    for text in ("You have finished", "Nothing is waiting to be sent", "Your report is ready"):
        await finger.see(text)
    await finger.look("finished")


def finished_phone(home):
    phone = offline_phone(home, planned_days=14)
    recorded(phone, days_ago=14.1)
    finish_recording(phone.database, phone.plan.recording_id)
    phone.stop_recording()
    return phone


async def test_the_check_names_the_step_that_fails(finger, tmp_path, monkeypatch):
    monkeypatch.setattr("ambeat_mobile.belt_check._HAND_OVER_S", 0)
    phone = offline_phone(tmp_path)
    old_firmware = Peripheral(phone.plan.belt.name, phone.plan.belt.address)
    phone.equipment = Equipment((await virtual_radio(old_firmware))[0], Clock())
    finger.pick_up(phone)
    for button in ("Menu", "Check the belt", "Start", "Share the log"):
        await finger.tap(button)
    await finger.see("Failed: Connecting")
    await finger.look("check")
    assert "FAILED connect" in phone.host.opened[0].read_text()


@pytest.mark.parametrize("code", ["en", *sorted(path.name for path in language.LOCALES.iterdir())])
async def test_no_word_breaks_or_overflows_with_large_text(finger, tmp_path, code):
    from tests.support.every_page import every_page, text_scaled

    language.use_language([code])
    phone = offline_phone(
        tmp_path, planned_days=14, movements=[each._asdict() for each in DEFAULT_MOVEMENTS]
    )
    recorded(phone, days_ago=11.5)
    try:
        with text_scaled(1.6):
            finger.pick_up(phone)
            for name, page in every_page(finger.app.root, finished_phone(tmp_path / "finished")):
                finger.app.root.show(page)
                finger.lay_out()
                finger.check(f"large_{code}_{name}")
    finally:
        language.use_language([])
        finger.pick_up(phone)
