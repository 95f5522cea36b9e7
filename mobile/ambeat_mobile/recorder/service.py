"""The recorder process. It does what the store says, so it can be killed and started at will."""

import asyncio
import contextlib
import logging
import math

import httpx

from ambeat import AmbeatError
from ambeat.rate_limits import DEFAULT_LIMITS, RateLimits
from ambeat_mobile.belts.radio import Radio
from ambeat_mobile.clock import SECOND_NS, Clock
from ambeat_mobile.host import Host
from ambeat_mobile.problems import News, Problem
from ambeat_mobile.recorder.notices import Notices
from ambeat_mobile.recorder.session import Session
from ambeat_mobile.recorder.status import Status, watched_stamp, write_status
from ambeat_mobile.recorder.writer import Writer
from ambeat_mobile.store.account import Account, load_account
from ambeat_mobile.store.course import is_report_awaited, load_course
from ambeat_mobile.store.database import LOW_SPACE_BYTES, Database, StoreError
from ambeat_mobile.store.outbox import Outbox
from ambeat_mobile.store.plan import Plan, end_plan, load_plan, plan_recording
from ambeat_mobile.store.recordings import finish_recording, load_recording, unfinished_recordings
from ambeat_mobile.upload.uploader import Uploader, UploadState

_TICK_S = 1.0
_WATCHED_TICK_S = 0.2
_WATCHED_FOR_S = 3.0
_HOUSEKEEPING_EVERY_S = 60.0
_LONG_UNSENT_S = 3600.0
_LONGEST_RECORDING_NS = 30 * 86400 * SECOND_NS  # the server takes 45 days at most

logger = logging.getLogger(__name__)


class Service:
    """The caller holds `recorder_lock`."""

    def __init__(
        self,
        database: Database,
        radio: Radio,
        clock: Clock,
        host: Host,
        *,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        self.session: Session | None = None
        self.uploader: Uploader | None = None
        self._database = database
        self._radio = radio
        self._clock = clock
        self._host = host
        self._transport = transport
        self._notices = Notices(host)
        self._account: Account | None = None
        self._recording: asyncio.Task[None] | None = None
        self._uploading: asyncio.Task[None] | None = None
        self._closing: list[Writer] = []  # stopped, but the disk has not yet taken everything
        self._has_unfinished = True
        self._is_low_on_space = self._is_far_behind = False
        self._housekeeping_due_s = -math.inf
        self._checked: tuple[int | None, str | None] = (None, None)
        self._watched = (0, -math.inf)  # the file's time stamp, and when it last changed

    async def run(self) -> None:
        """Return once nothing is to be recorded and nothing can be sent."""
        try:
            while await self._tick():
                await asyncio.sleep(_WATCHED_TICK_S if self._is_watched() else _TICK_S)
            self._tell_of_report()
            self._notices.look_again_later(self._is_report_awaited())
        finally:
            await _cancel(self._recording)
            await _cancel(self._uploading)
            write_status(self._database.home, Status())

    async def _tick(self) -> bool:
        await self._follow_account()
        await self._follow_plan()
        now_s = asyncio.get_running_loop().time()
        if now_s >= self._housekeeping_due_s:
            self._housekeeping_due_s = now_s + _HOUSEKEEPING_EVERY_S
            self._keep_house()
        problems = self._problems()
        self._notices.update(problems, self._clock.steady_ns() / SECOND_NS)
        if self._is_watched():
            write_status(self._database.home, self._status(problems))
        is_sending = self.uploader is not None and self.uploader.has_work()
        if self.session is not None or self._has_unfinished or is_sending:
            return True
        has_yet_to_look = self.uploader is not None and not self.uploader.has_looked
        return has_yet_to_look and self._is_report_awaited()

    async def _follow_account(self) -> None:
        account, previous = load_account(self._database), self._account
        self._account = account
        if _has_failed(self._uploading, "uploader") or _login(account) != _login(previous):
            await _cancel(self._uploading)
            self.uploader = self._uploading = None
            if account is not None:
                self.uploader = Uploader(
                    self._database, account, on_wifi=self._host.on_wifi, transport=self._transport
                )
                self._uploading = asyncio.create_task(self.uploader.run())
        if self.session is not None and account != previous:
            self.session.live.limits = self._limits()

    async def _follow_plan(self) -> None:
        plan = load_plan(self._database)
        if self.session is not None and plan != self.session.plan:
            await _cancel(self._recording)
            self._closing.append(self.session.writer)
            self.session, self._has_unfinished = None, True
        if self.session is None and plan is not None:
            self.session = Session(self._database, plan, self._radio, self._clock, self._limits())
            self._recording = asyncio.create_task(self.session.run())
        elif self.session is not None and _has_failed(self._recording, "recording"):
            self._recording = asyncio.create_task(self.session.run())
        if self._has_unfinished:
            self._finish_old_recordings()

    def _finish_old_recordings(self) -> None:
        for writer in self._closing:
            writer.flush()
        self._closing = [writer for writer in self._closing if writer.is_failing]
        if not self._closing:
            with contextlib.suppress(StoreError):
                with self._database.transaction():  # or a plan made this instant could be ended
                    plan = load_plan(self._database)
                    for recording in unfinished_recordings(self._database):
                        if plan is None or recording.id != plan.recording_id:
                            finish_recording(self._database, recording.id)
                self._has_unfinished = False

    def _keep_house(self) -> None:
        self._database.tidy()
        self._is_low_on_space = self._database.free_bytes() < LOW_SPACE_BYTES
        self._tell_of_report()
        if self._account is not None:
            unsent_s = Outbox(self._database, self._account.patient).backlog().signal_s
            self._is_far_behind = unsent_s > _LONG_UNSENT_S
        if self.session is not None:
            self._end_if_over(self.session.plan, self.session.clock.now_ns())
            self._renew_if_too_long(self.session.plan, self.session.clock.now_ns())

    def _end_if_over(self, plan: Plan, now_ns: int) -> None:
        course = None if self._account is None else load_course(self._database, self._account)
        if course is not None and course.is_over(now_ns):
            with contextlib.suppress(StoreError):
                with self._database.transaction():
                    if load_plan(self._database) != plan:
                        return
                    end_plan(self._database)
                self._notices.tell(News.FINISHED)

    def _is_report_awaited(self) -> bool:
        account, now_ns = self._account, self._clock.wall_ns()
        return account is not None and is_report_awaited(self._database, account, now_ns)

    def _tell_of_report(self) -> None:
        if self._database.get("new_report") == "untold":
            with contextlib.suppress(StoreError):
                self._database.put("new_report", "told")
                self._notices.tell(News.REPORT_READY)

    def _renew_if_too_long(self, plan: Plan, now_ns: int) -> None:
        recording = load_recording(self._database, plan.recording_id)
        if now_ns - recording.description.get("start_ns", now_ns) > _LONGEST_RECORDING_NS:
            simulated = recording.description["simulated"]
            with contextlib.suppress(StoreError), self._database.transaction():
                if load_plan(self._database) == plan:
                    plan_recording(
                        self._database, recording.patient, plan.belt, simulated=simulated
                    )

    def _limits(self) -> RateLimits:
        try:
            return RateLimits(**self._account.config["limits"]) if self._account else DEFAULT_LIMITS
        except (AmbeatError, TypeError) as error:
            logger.error("The clinic's rate limits are unusable, so the usual apply: %s", error)
            return DEFAULT_LIMITS

    def _problems(self) -> list[Problem]:
        found = set() if self.session is None else set(self.session.problems())
        if self._closing:
            found.add(Problem.DISK_FULL)
        if self._is_low_on_space:
            found.add(Problem.LOW_SPACE)
        if self.uploader is not None and self.uploader.state == UploadState.REVOKED:
            found.add(Problem.REVOKED)
        elif self.uploader is not None and self.uploader.is_over_limit:
            found.add(Problem.OVER_LIMIT)
        elif self._is_far_behind and self.uploader is not None and self.uploader.is_held_up:
            found.add(Problem.NOT_SENDING)
        return [problem for problem in Problem if problem in found]

    def _status(self, problems: list[Problem]) -> Status:
        status = Status(problems=list(problems))
        if self.uploader is not None:
            status.upload = self.uploader.state
        if self.session is not None:
            self.session.describe(status)
            self._check_stretch(self.session)
            status.checked_end_ns, status.checked_fault = self._checked
        return status

    def _check_stretch(self, session: Session) -> None:
        start_ns, end_ns = self._database.get("check", (None, None))
        if end_ns not in (None, self._checked[0]) and session.can_check(end_ns):
            try:
                self._checked = end_ns, session.check(start_ns, end_ns)
            except Exception:  # the server checks again
                logger.exception("The calibration check failed. Recording goes on.")
                self._checked = end_ns, None

    def _is_watched(self) -> bool:
        now_s = asyncio.get_running_loop().time()
        if (stamp := watched_stamp(self._database.home)) != self._watched[0]:
            self._watched = stamp, now_s
        return now_s - self._watched[1] < _WATCHED_FOR_S


def _login(account: Account | None) -> tuple[str, str] | None:
    return None if account is None else (account.server, account.token)


def _has_failed(task: asyncio.Task[None] | None, name: str) -> bool:
    if task is None or not task.done():
        return False
    logger.error("The %s failed, and starts again.", name, exc_info=task.exception())
    return True


async def _cancel(task: asyncio.Task[None] | None) -> None:
    if task is not None:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)
