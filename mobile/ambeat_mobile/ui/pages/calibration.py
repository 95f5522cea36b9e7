"""Guided calibration: the list, each movement with its timer and check, and the result."""

import asyncio
import contextlib
import math
from collections.abc import Callable
from typing import Any

from kivy.metrics import dp

from ambeat import AmbeatError
from ambeat_mobile.calibration import Calibration, Movement
from ambeat_mobile.clock import SECOND_NS
from ambeat_mobile.language import _
from ambeat_mobile.problems import Advice, Problem, advice_for
from ambeat_mobile.ui import theme
from ambeat_mobile.ui.page import Page, Shell
from ambeat_mobile.ui.pictures import Dial
from ambeat_mobile.ui.widgets import Notice, TapButton, Text

_GET_READY_NS = 5 * SECOND_NS
_CHECK_WAIT_NS = 120 * SECOND_NS
_POLL_S = 2.0


def calibration_page(shell: Shell) -> Page:
    calibration = Calibration(shell.phone)
    return (ListPage if calibration.sent_id is None else ResultPage)(shell, calibration)


class ListPage(Page):
    def __init__(self, shell: Shell, calibration: Calibration) -> None:
        super().__init__(shell, _("Your movements"), back=shell.go_home)
        self._calibration = calibration
        upcoming = calibration.next_movement()
        if upcoming is not None:
            lead = _("Ambeat learns how you move. Skip anything that feels unsafe.")
            label = _("Begin") if upcoming == calibration.movements[0] else _("Continue")
            self.foot.fill(TapButton(label, self._open(upcoming), theme.PRIMARY))
        elif calibration.can_send():
            lead = _("That is all of them. Tap one to do it again, or finish.")
        else:
            lead = _("Ambeat needs at least two movements. Tap one that you can do.")
        if calibration.can_send():
            tone = theme.PRIMARY if upcoming is None else theme.SECONDARY
            self.foot.add_widget(TapButton(_("Finish"), self._send, tone))
        self.body.spacing = dp(8)
        self.body.fill(Text(lead), *map(self._entry, calibration.movements))

    def _open(self, movement: Movement) -> Callable[[], None]:
        return self.go(MovementPage, self._calibration, movement)

    def _entry(self, movement: Movement) -> TapButton:
        state = _("Skipped") if self._calibration.is_skipped(movement) else _("To do")
        state = _("Done") if self._calibration.is_done(movement) else state
        entry = TapButton(_(movement.name), self._open(movement), theme.PLAIN, detail=state)
        if self._calibration.is_done(movement):
            entry.detail.color, entry.detail.bold = theme.GOOD.ink, True
        return entry

    def _send(self) -> None:
        self._calibration.send()
        self.go(ResultPage, self._calibration)()


class _StepPage(Page):
    def __init__(self, shell: Shell, calibration: Calibration, movement: Movement) -> None:
        super().__init__(shell, _(movement.name), back=self.go(ListPage, calibration))
        self.calibration, self.movement = calibration, movement

    def go_on(self) -> None:
        if (upcoming := self.calibration.next_movement()) is None:
            self.go(ListPage, self.calibration)()
        else:
            self.go(MovementPage, self.calibration, upcoming)()

    def skip(self) -> None:
        self.calibration.skip(self.movement)
        self.go_on()


class MovementPage(_StepPage):
    def __init__(self, shell: Shell, calibration: Calibration, movement: Movement) -> None:
        super().__init__(shell, calibration, movement)
        count = {"n": calibration.movements.index(movement) + 1, "of": len(calibration.movements)}
        timing = _("Keep going for {seconds} seconds. Stop if you feel unwell.")
        self.body.fill(
            Text(_("Movement {n} of {of}").format(**count), colour=theme.MUTED),
            Text(_(movement.instruction), theme.HEADING_SP),
            Text(timing.format(seconds=round(movement.duration_s))),
        )
        self.foot.fill(
            TapButton(_("Start"), self._start, theme.PRIMARY),
            TapButton(_("Skip this one"), self.skip),
        )

    def _start(self) -> None:
        if self.phone.plan is None:
            self.warn(Advice(_("Not recording"), _("Go back and start recording first.")))
        elif not self.phone.status.is_streaming:
            self.warn(advice_for(Problem.UNREACHABLE))
        else:
            self.go(TimerPage, self.calibration, self.movement)()


class TimerPage(_StepPage):
    def __init__(self, shell: Shell, calibration: Calibration, movement: Movement) -> None:
        super().__init__(shell, calibration, movement)
        self._start_ns = self.phone.now_ns() + _GET_READY_NS
        self._end_ns = self._start_ns + round(movement.duration_s * SECOND_NS)
        self._dial, self._phase = Dial(), 0
        self._prompt = Text(size_sp=theme.TITLE_SP, bold=True, halign="center")
        self.body.fill(self._prompt, self._dial, Text(_(movement.instruction), halign="center"))
        self.foot.fill(TapButton(_("Stop"), self.go(MovementPage, calibration, movement)))
        calibration.ask_for_check(self._start_ns, self._end_ns)
        self.phone.host.keep_screen_on(True)

    def tick(self) -> None:
        now_ns, status = self.phone.now_ns(), self.phone.status
        phase = (now_ns >= self._start_ns) + (now_ns >= self._end_ns)
        if phase != self._phase:
            self._phase = phase
            self.phone.host.vibrate()
        self._prompt.text = (_("Get ready"), _("Keep going"), _("You can stop. Checking…"))[phase]
        left_ns = max((self._end_ns if phase else self._start_ns) - now_ns, 0)
        share = 1 - left_ns / (self._end_ns - self._start_ns) if phase else 0.0
        self._dial.show(math.ceil(left_ns / SECOND_NS), share)
        is_checked = status.checked_end_ns == self._end_ns
        if is_checked or now_ns > self._end_ns + _CHECK_WAIT_NS:
            fault = status.checked_fault if is_checked else "gap"
            if fault is None:
                self.calibration.accept(self.movement, self._start_ns, self._end_ns)
            self.go(CheckedPage, self.calibration, self.movement, fault)()

    def leave(self) -> None:
        self.phone.host.keep_screen_on(False)
        super().leave()


class CheckedPage(_StepPage):
    def __init__(
        self, shell: Shell, calibration: Calibration, movement: Movement, fault: str | None
    ) -> None:
        super().__init__(shell, calibration, movement)
        again = self.go(MovementPage, calibration, movement)
        if fault is None:
            self.body.fill(Notice(_("Well done"), _("The signal was good."), theme.GOOD))
            main, other = (_("Next"), self.go_on), (_("Do it again"), again)
        else:
            problem = Problem.UNREACHABLE if fault in ("gap", "too_short") else Problem.POOR_CONTACT
            self.body.fill(
                Notice(_("The signal was not clear"), advice_for(problem).text, theme.WARNING)
            )
            main, other = (_("Try again"), again), (_("Skip this one"), self.skip)
        self.foot.fill(TapButton(*main, theme.PRIMARY), TapButton(*other))


class ResultPage(Page):
    def __init__(self, shell: Shell, calibration: Calibration) -> None:
        super().__init__(shell, _("Your movements"), back=shell.go_home)
        self._calibration = calibration
        waiting = _("This needs the internet, and a minute or two. You can come back later.")
        self.body.fill(Notice(_("Learning…"), waiting))
        self._offer(_("Teach again"), None, is_main=False)
        self.run(self._wait_for_result())

    async def _wait_for_result(self) -> None:
        result = {"status": "waiting"}
        while True:
            with contextlib.suppress(AmbeatError):  # offline, or still in the outbox
                result = await self.phone.fetch(f"calibrations/{self._calibration.sent_id}/")
            if result["status"] != "waiting":
                break
            await asyncio.sleep(_POLL_S)
        (self._show_trained if result["status"] == "trained" else self._show_failed)(result)

    def _show_trained(self, result: dict[str, Any]) -> None:
        score = ""
        if result["accuracy"] is not None:
            score = _("It recognised your movements {percent}% of the time.")
            score = score.format(percent=round(100 * result["accuracy"]))
        if not result["active"]:
            remark = _("What it learned before works better, so it keeps that.")
        elif result["validation"] == "another_wearing":
            remark = _("That was tested on a day that it had not learned from.")
        else:
            remark = _(
                "That was tested only on today's signal. "
                "To improve it, teach it again on another day."
            )
        self.body.fill(Notice(_("Ambeat has learned"), score, theme.GOOD), Text(remark))

    def _show_failed(self, result: dict[str, Any]) -> None:
        names = [
            _(each.name) for each in self._calibration.movements if each.key in result["repeat"]
        ]
        text = _("Please do these again:") if names else _("Wet the belt, then try once more.")
        if result.get("alike"):
            text = _("Some looked the same. Do these again more clearly, or skip one:")
        self.body.fill(
            Notice(_("Not learned yet"), text, theme.WARNING),
            *(Text(name, bold=True) for name in names),
        )
        self._offer(_("Try again"), result["repeat"], is_main=True)

    def _offer(self, label: str, keys: list[str] | None, *, is_main: bool) -> None:
        def reopen() -> None:
            self._calibration.reopen(keys)
            self.go(ListPage, self._calibration)()

        if is_main:
            self.foot.fill(TapButton(label, reopen, theme.PRIMARY))
        else:
            self.foot.fill(
                TapButton(_("Done"), self.shell.go_home, theme.PRIMARY), TapButton(label, reopen)
            )
