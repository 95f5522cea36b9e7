"""A patient's way through the app, tap by tap, in a real window against a real server."""

import asyncio
import subprocess
from pathlib import Path

import pytest
import pytest_asyncio

import ambeat_mobile
from ambeat.simulate import Event, simulate
from ambeat_mobile import language
from ambeat_mobile.belts.radio import Belt, Radio
from ambeat_mobile.clock import Clock
from ambeat_mobile.equipment import Equipment
from ambeat_mobile.phone import Phone
from ambeat_mobile.problems import Problem, advice_for
from ambeat_mobile.recorder.service import Service
from ambeat_mobile.recorder.status import Status, write_status
from ambeat_mobile.store.database import Database
from ambeat_mobile.virtual.backend import virtual_radio
from ambeat_mobile.virtual.h10 import ReplayClock, VirtualH10
from ambeat_mobile.virtual.peripheral import Peripheral
from ambeat_mobile.virtual.tape import Tape
from tests.support.clinic import running_clinic
from tests.support.needs import needs_program
from tests.support.phone import CONFIG, BenchHost, enrolled_database

pytestmark = pytest.mark.asyncio(loop_scope="module")

LENGTH_S = 4 * 3600
CONCLUSION = "Normal rhythm throughout, with no pauses. No treatment is needed."
SIGN = """
from ambeat_server.reports.signing import draft_of, report_sign, summary_rebuild
recording, clinician = Recording.objects.get(), User.objects.get(email=email)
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


def offline_phone(home):
    """Enrolled and recording, with no server and no recorder: a test writes the status itself."""
    database = enrolled_database(home)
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
    await finger.type("7K3M-9QXA-2BFD")
    await finger.tap("Next")
    await finger.type("http://clinic.example")
    await finger.tap("Next")
    await finger.see("That address is not safe")
    await finger.look("address")
    await finger.type(clinic.url)
    await finger.tap("Next")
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
    await finger.look("home")
    assert finger.page.body.height <= finger.page.scroller.height


async def report_symptom(finger):
    await finger.tap("I feel something")
    await finger.look("symptom")
    await finger.tap("Dizzy")
    await finger.type("On the stairs")
    await finger.look("note")
    await finger.tap("Done")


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
    symptoms = clinic.run("result = list(Symptom.objects.values_list('kind', 'note'))")
    assert symptoms == [["dizziness", "On the stairs"]]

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
    for button in ("Skip", "Menu", "Settings", "Send on Wi-Fi only: Off"):
        await finger.tap(button)
    assert phone.database.get("wifi_only")
    await finger.look("settings")
    await finger.tap("Sign out")
    await finger.see("Not yet sent: 1 symptom")
    await finger.look("sign_out")


@needs_program("xgettext", "msgen", "msgfilter", "msgfmt")
async def test_the_screens_can_be_translated(finger, tmp_path):
    sources = sorted(Path(ambeat_mobile.__file__).parent.rglob("*.py"))
    catalogue = subprocess.check_output(["xgettext", "--from-code=UTF-8", "-o-", *sources])
    catalogue = catalogue.replace(
        b"nplurals=INTEGER; plural=EXPRESSION", b"nplurals=2; plural=n!=1"
    )
    for command in (
        ["msgen", "-"],
        ["msgfilter", "--keep-header", "sed", "s/^/»/"],
        ["msgfmt", "-o-", "-"],
    ):
        catalogue = subprocess.check_output(command, input=catalogue, env={"LC_ALL": "C.UTF-8"})
    (folder := tmp_path / "xx" / "LC_MESSAGES").mkdir(parents=True)
    (folder / "ambeat.mo").write_bytes(catalogue)
    language.use_language(["xx"], tmp_path)
    try:
        finger.pick_up(offline_phone(tmp_path))
        seen = set()
        for button in (
            "I feel",
            "Chest",
            "Done",
            "Menu",
            "Teach",
            "Back",
            "Menu",
            "Settings",
            "Change",
        ):
            await finger.tap(f"»{button}")
            seen |= {text for text in finger.texts() if "»" not in text}
    finally:
        language.use_language([])
    names = f"{CONFIG['patient_name']}\n{CONFIG['clinic_name']}"
    assert seen == {names, "Polar H10 0A1B2C3D", "–", "1", "2", "3"}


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
