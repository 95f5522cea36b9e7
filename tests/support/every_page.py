"""Each page of the app in each of its states, made directly, for checks of the layout."""

import contextlib
from dataclasses import replace

from kivy.metrics import Metrics

from ambeat_mobile.belt_check import Outcome, Step
from ambeat_mobile.calibration import Calibration
from ambeat_mobile.host import NoAppError
from ambeat_mobile.problems import Problem
from ambeat_mobile.recorder.status import Status
from ambeat_mobile.ui.pages import belt, calibration, enrolment, history, home, menu, symptom
from ambeat_mobile.ui.pages.help import CheckPage, HelpPage
from ambeat_mobile.upload import address, api

DAY = {"date": "2026-09-30", "wear_s": 80000, "readable_s": 70000, "steps": 12000, "symptoms": 2}
DAY |= {"mean_hr_bpm": 71, "min_hr_bpm": 48, "max_hr_bpm": None}
REPORT = {"id": "1", "signed_at": "2026-09-30T12:00:00Z", "amendment": True}
REPORT |= {"signed_by": "Simulated Clinician", "conclusion": "Simulated conclusion."}
ERRORS = (
    *(address.CodeError(8), address.AddressError(), address.InsecureAddressError(), NoAppError()),
    *(api.UnknownHostError(), api.UntrustedError(), api.NotAmbeatError(), api.UnreachableError()),
)


@contextlib.contextmanager
def text_scaled(scale):
    Metrics.fontscale = scale
    try:
        yield
    finally:
        Metrics.fontscale = 1


def every_page(shell, finished_phone):
    """Yield a name and a page. Each must be checked before the next is asked for."""
    phone, back = shell.phone, shell.go_home
    phone.database.put("days", [DAY])
    phone.database.put("reports", [REPORT, REPORT | {"withdrawn": True}])
    entry = phone.change_symptom(phone.mark_symptom(), kind="palpitations", activity="standing")
    invitation = address.Invitation("https://clinic.example", "7K3M-9QXA-2BFD")
    lessons = Calibration(phone)
    for page, *arguments in (
        (enrolment.AddressPage, invitation),
        (enrolment.ConsentPage, invitation),
        (belt.WearPage,),
        (belt.ScanPage,),
        (menu.MenuPage,),
        (menu.SettingsPage,),
        (menu.StopPage,),
        (menu.SignOutPage,),
        (HelpPage, back),
        (CheckPage, back),
        (history.HistoryPage, back),
        (history.ReportsPage, back),
        (history.ReportPage, REPORT | {"withdrawn": True}, back),
        (symptom.DiaryPage, back),
        (symptom.SymptomPage, entry, back),
        (symptom.EntryPage, entry, back),
        (symptom.WhenPage, entry, back),
        (symptom.DeletePage, entry, back),
        (symptom.DetailPage, entry, back, "duration_s"),
        (symptom.DetailPage, entry, back, "activity"),
        (calibration.ListPage, lessons),
        (calibration.ResultPage, lessons),
        (calibration.TimerPage, lessons, lessons.movements[0]),
        (calibration.CheckedPage, lessons, lessons.movements[0], "gap"),
        *((calibration.MovementPage, lessons, movement) for movement in lessons.movements),
    ):
        yield page.__name__, page(shell, *arguments)
    checking = CheckPage(shell, back)
    checking.body.fill(checking._steps)
    for step in Step:
        checking._show(Outcome(step, error=TimeoutError()))
    yield "steps", checking
    for error in ERRORS:
        (page := enrolment.WelcomePage(shell)).fail(error)
        yield type(error).__name__, page
    streaming = Status(is_streaming=True, hr_bpm=148, state_kmh=6, battery_percent=90)
    for problem in (None, *Problem):
        phone.status = replace(streaming, problems=[problem] if problem else [], contact="poor")
        yield f"home_{problem}", home.HomePage(shell)
    shell.phone = finished_phone
    yield "finished", home.HomePage(shell)
