"""The page that answers "is it working?"."""

from kivy.metrics import dp

from ambeat_mobile.language import _
from ambeat_mobile.problems import News, Problem, advice_for
from ambeat_mobile.store.plan import remembered_belt
from ambeat_mobile.ui import theme
from ambeat_mobile.ui.page import Page, Shell
from ambeat_mobile.ui.pages.belt import WearPage
from ambeat_mobile.ui.pages.enrolment import WelcomePage
from ambeat_mobile.ui.pages.history import ReportsPage
from ambeat_mobile.ui.pages.menu import MenuPage
from ambeat_mobile.ui.pages.symptom import SymptomPage
from ambeat_mobile.ui.theme import Tone
from ambeat_mobile.ui.trace import Trace
from ambeat_mobile.ui.widgets import Card, Fact, Notice, Row, Stack, TapButton, Text
from ambeat_mobile.ui.wording import (
    UNKNOWN,
    activity_text,
    backlog_text,
    course_text,
    duration_text,
)
from ambeat_mobile.upload.uploader import UploadState

_TRACE_HEIGHTS_DP = (72, 260)
_ABOUT_THE_HEART = (Problem.RATE_HIGH, Problem.RATE_LOW, Problem.NO_HEARTBEAT)
_NO_HARM_YET = (Problem.LOW_BATTERY, Problem.LOW_SPACE, Problem.NOT_SENDING, Problem.OVER_LIMIT)
_CALM = (Problem.BELT_OFF, Problem.RATE_RAISED)
_USUAL_BACKLOG_S = 120.0


class HomePage(Page):
    def __init__(self, shell: Shell) -> None:
        menu = TapButton(_("Menu"), self.go(MenuPage), height_dp=48)
        super().__init__(shell, "", corner=menu)
        self.trace = Trace()
        self._verdict = Notice()
        self._rate = Text(UNKNOWN, 48, bold=True, halign="center", size_hint_x=0.55)
        self._activity = Text(size_sp=theme.HEADING_SP, bold=True)
        self._contact = Fact(_("Skin contact"))
        self._battery = Fact(_("Belt battery"))
        self._waiting = Fact(_("Waiting to send"))
        beside_rate = Stack(Text(_("beats a minute"), theme.SMALL_SP, theme.MUTED), gap_dp=0)
        beside_rate.add_widget(self._activity)
        self._pulse = Row(self._rate, beside_rate)
        self._worn = Fact(_("Worn today"))
        self._facts = Card()
        self._layout: tuple[object, ...] = ()
        self.body.spacing = dp(8)
        self.body.bind(height=self._fit_trace)
        self.scroller.bind(height=self._fit_trace)
        feel = TapButton(_("I feel something"), self._feel, theme.PRIMARY, size_sp=28, height_dp=88)
        self.foot.fill(feel)
        self.tick()

    def tick(self) -> None:
        status, problems = self.phone.status, self.phone.problems()
        if self.phone.plan is None:  # little else matters as much as not recording
            problems = [each for each in problems if each is Problem.REVOKED]
        problem = problems[0] if problems else None
        self._verdict.say(*self._judge(problem))
        self._arrange(problem)
        self.title.text = self._heading()
        self._worn.value.text = duration_text(self.phone.worn_today_s)
        self._rate.text = UNKNOWN if status.hr_bpm is None else str(status.hr_bpm)
        self._activity.text = "" if status.state_kmh is None else activity_text(status.state_kmh)
        contacts = {"good": _("Good"), "fair": _("Fair"), "poor": _("Poor")}
        self._contact.value.text = contacts.get(status.contact or "", UNKNOWN)
        percent = status.battery_percent
        self._battery.value.text = UNKNOWN if percent is None else _("{n}%").format(n=percent)
        self._waiting.value.text = self._waiting_text()
        self.trace.show(status)

    def _heading(self) -> str:
        course = self.phone.course
        if course is None or self.phone.plan is None:
            return _("Your heart")
        return course_text(course, self.phone.now_ns())

    def _is_finished(self) -> bool:
        course = self.phone.course
        return (
            self.phone.plan is None and course is not None and course.is_over(self.phone.now_ns())
        )

    def _judge(self, problem: Problem | None) -> tuple[str, str, Tone]:
        if problem is not None:
            tone = theme.DANGER if problem in _ABOUT_THE_HEART else theme.WARNING
            tone = theme.SECONDARY if problem in _CALM else tone
            title, text = advice_for(problem)
            if problem is Problem.BELT_OFF and self.phone.status.hr_bpm is not None:
                title, text = (
                    _("Take the belt off now"),
                    _("Unsnap the sensor, to save its battery."),
                )
            if problem in _NO_HARM_YET and self.phone.status.is_streaming:
                text += " " + _("Recording goes on.")
            return title, text, tone
        if self.phone.plan is None:
            return self._judge_ending()
        if not self.phone.status.is_streaming:
            return _("Connecting…"), _("Keep the phone near the belt."), theme.SECONDARY
        backlog, upload = self.phone.backlog, self.phone.status.upload
        is_held_up = backlog.items and upload in (UploadState.OFFLINE, UploadState.NO_WIFI)
        if is_held_up or backlog.refused or backlog.signal_s > _USUAL_BACKLOG_S:
            return _("Recording"), _("Saved on this phone. Not all is sent yet."), theme.SECONDARY
        return _("Recording"), _("It is working. Carry on as usual."), theme.GOOD

    def _judge_ending(self) -> tuple[str, str, Tone]:
        course = self.phone.course
        if course is None or (course.days is not None and not self._is_finished()):
            return _("Not recording"), _("Put on the belt, then start."), theme.WARNING
        title, ending = (
            advice_for(News.FINISHED) if self._is_finished() else (_("Not recording"), "")
        )
        if self.phone.backlog.items or self.phone.is_finishing:
            text = _("Not all is sent yet. Stay online, and keep the app until it is.")
            return title, f"{ending} {text}".strip(), theme.WARNING
        text = _(
            "All is sent. Your clinic reviews it next. Keep the app: your report arrives here."
        )
        if self.phone.has_new_report or not self.phone.awaits_report:
            text = _("Nothing is waiting to be sent.")
        return title, f"{ending} {text}".strip(), theme.GOOD if ending else theme.SECONDARY

    def _arrange(self, problem: Problem | None) -> None:
        phone = self.phone
        is_on, is_streaming = phone.plan is not None, phone.status.is_streaming
        layout = (problem, is_on, is_streaming, phone.said_off, phone.has_new_report)
        if (*layout, self._is_finished()) == self._layout:
            return
        self._layout = (*layout, self._is_finished())
        parts = [self._verdict, self._remedy(problem)]
        if phone.equipment.simulated:
            parts.insert(0, Text(_("Simulated belt"), theme.SMALL_SP, theme.MUTED))
        if phone.has_new_report:
            reports = self.go(ReportsPage, self.shell.go_home)
            parts.append(TapButton(advice_for(News.REPORT_READY).title, reports, theme.PRIMARY))
        if is_streaming and problem is not Problem.BELT_OFF:
            parts += [self._pulse, self.trace]
        self._facts.fill(*[self._worn, self._contact, self._battery] * is_on, self._waiting)
        parts.append(self._facts)
        if is_on and problem not in (Problem.BELT_OFF, Problem.NO_SIGNAL, Problem.NO_HEARTBEAT):
            parts.append(
                TapButton(_("I am taking the belt off"), phone.take_belt_off, height_dp=48)
            )
        self.body.fill(*filter(None, parts))

    def _fit_trace(self, *_changed: object) -> None:
        """The trace takes whatever height is spare."""
        if self.trace.parent is not None:
            others = sum(part.height for part in self.body.children if part is not self.trace)
            gaps = self.body.spacing * len(self.body.children)
            spare = self.scroller.height - others - gaps
            self.trace.height = min(max(spare, dp(_TRACE_HEIGHTS_DP[0])), dp(_TRACE_HEIGHTS_DP[1]))

    def _remedy(self, problem: Problem | None) -> TapButton | None:
        if problem is Problem.REVOKED:
            return TapButton(_("Enter a new code"), self.go(WelcomePage))
        if problem is Problem.NO_ECG:
            return TapButton(_("Choose another belt"), self.go(WearPage))
        if problem is not None and problem in self.phone.host.fixable:
            return TapButton(_("Open settings"), lambda: self.phone.host.fix(problem))
        if self.phone.plan is None:
            is_due = not self._is_finished()
            return TapButton(_("Start recording"), self._start, theme.PRIMARY) if is_due else None
        if problem is Problem.BELT_OFF and self.phone.said_off is not None:
            return TapButton(_("The belt is back on"), self.phone.put_belt_back)
        if problem in (Problem.NO_SIGNAL, Problem.NO_HEARTBEAT):
            return TapButton(_("I took the belt off"), self._say_off_anew)
        if problem is Problem.UNREACHABLE:
            return TapButton(_("Show me how"), self.go(WearPage, False))
        return None

    def _waiting_text(self) -> str:
        backlog, upload = self.phone.backlog, self.phone.status.upload
        if not backlog.items:
            return _("Nothing")
        reasons = {UploadState.OFFLINE: _("No connection"), UploadState.NO_WIFI: _("Needs Wi-Fi")}
        reason = reasons.get(UploadState(upload), _("Tell your clinic") if backlog.refused else "")
        return f"{backlog_text(backlog)}\n{reason}".strip()

    def _start(self) -> None:
        if (belt := remembered_belt(self.phone.database)) is None:
            self.go(WearPage)()
        else:
            self.phone.start_recording(belt)

    def _say_off_anew(self) -> None:
        """A tap made after the beats have gone settles what an earlier one could not."""
        self.phone.put_belt_back()
        self.phone.take_belt_off()

    def _feel(self) -> None:
        self.go(SymptomPage, self.phone.mark_symptom(), self.shell.go_home)()
