"""Everything that the screens can see and do, with no Kivy in it."""

import asyncio
import contextlib
import time
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote
from uuid import uuid4

from ambeat import AmbeatError
from ambeat_mobile.belts.radio import Belt
from ambeat_mobile.equipment import Equipment
from ambeat_mobile.host import Host
from ambeat_mobile.problems import Problem
from ambeat_mobile.recorder.recording_clock import RecordingClock
from ambeat_mobile.recorder.status import Status, is_recorder_running, mark_watched, read_status
from ambeat_mobile.store import belt_off
from ambeat_mobile.store.account import Account, forget_account, load_account
from ambeat_mobile.store.course import Course, is_report_awaited, load_course, worn_today_s
from ambeat_mobile.store.database import Database, StoreError
from ambeat_mobile.store.diary import Entry, load_entries, save_entry
from ambeat_mobile.store.outbox import Backlog, Outbox
from ambeat_mobile.store.plan import end_plan, load_plan, plan_recording
from ambeat_mobile.store.recordings import recorded_spans, unfinished_recordings
from ambeat_mobile.upload.api import Api, RevokedError, enrol

_UPKEEP_EVERY_S = 1.0
_SIGN_OUT_WAIT_S = 5.0
_START_AGAIN_AFTER_S = 10.0
_RETRY_REFUSED_AFTER_S = 3600.0
# A recorder that is alive but says nothing must not leave a reassuring picture on the screen.
_STALE_AFTER_S = 8.0
_UNSEALED_NS = 60 * 10**9  # the newest signal is in no chunk yet


class Phone:
    def __init__(self, database: Database, equipment: Equipment, host: Host) -> None:
        self.database = database
        self.equipment = equipment
        self.host = host
        self.status = Status()
        self.backlog = Backlog()
        self.plan = load_plan(database)
        self.is_revoked = False
        self.course: Course | None = None
        self.worn_today_s = 0.0
        self.has_new_report = self.is_finishing = self.awaits_report = False
        self.said_off: belt_off.Period | None = None
        self._unsaved_symptoms: dict[str, tuple[Account, Entry]] = {}
        self._upkeep_due_s = self._start_due_s = self._retry_refused_due_s = 0.0
        self._heard = (0, 0.0)  # the last status's serial number, and when it came

    @property
    def account(self) -> Account | None:
        return load_account(self.database)

    @property
    def enrolled(self) -> Account:
        if (account := self.account) is None:
            raise RevokedError("This phone is not enrolled.")
        return account

    @property
    def outbox(self) -> Outbox:
        return Outbox(self.database, self.enrolled.patient)

    def now_ns(self) -> int:
        """The time as the recording counts it."""
        recording_id = "" if self.plan is None else self.plan.recording_id
        return RecordingClock(self.database, self.equipment.clock, recording_id).now_ns()

    def problems(self) -> list[Problem]:
        found = {*self.status.problems, *([Problem.REVOKED] if self.is_revoked else [])}
        if self.said_off is not None:
            found = found - {Problem.UNREACHABLE, Problem.POOR_CONTACT} | {Problem.BELT_OFF}
        if self._unsaved_symptoms:
            found.add(Problem.DISK_FULL)
        return [problem for problem in Problem if problem in found]

    def refresh(self) -> None:
        """Read the recorder's news, and start it if it has work and is not running."""
        now_s = time.monotonic()
        if now_s >= self._upkeep_due_s:
            self._upkeep_due_s = now_s + _UPKEEP_EVERY_S
            self._keep_up(now_s)
        status = read_status(self.database.home)
        if status is not None and status.serial != self._heard[0]:
            if self._heard[0]:  # the first one read may be left from long ago
                self.status = status
            self._heard = status.serial, now_s
        wanted_id = None if self.plan is None else self.plan.recording_id
        if now_s - self._heard[1] > _STALE_AFTER_S or self.status.recording_id != wanted_id:
            self.status = Status()

    def _keep_up(self, now_s: float) -> None:
        mark_watched(self.database.home)
        self._save_symptoms()
        self.plan = load_plan(self.database)
        recording_id = "" if self.plan is None else self.plan.recording_id
        self.said_off = belt_off.open_period(self.database, belt_off.Source.SAID, recording_id)
        self.backlog = Backlog() if self.account is None else self.outbox.backlog()
        self.is_revoked = bool(self.database.get("revoked"))
        account, now_ns = self.account, self.now_ns()
        self.course = None if account is None else load_course(self.database, account)
        self.worn_today_s = worn_today_s(self.database, now_ns)
        self.awaits_report = bool(account and is_report_awaited(self.database, account, now_ns))
        self.has_new_report = bool(self.database.get("new_report"))
        self.is_finishing = self.plan is None and bool(unfinished_recordings(self.database))
        is_retry_due = now_s >= self._retry_refused_due_s
        is_blocked = self.backlog.items == self.backlog.refused or self.is_revoked
        has_work = (
            self.plan is not None
            or self.is_finishing
            or (is_retry_due and self.awaits_report)
            or (self.backlog.items and (is_retry_due or not is_blocked))
        )
        if has_work and now_s >= self._start_due_s and not is_recorder_running(self.database.home):
            self._start_due_s = now_s + _START_AGAIN_AFTER_S
            self._retry_refused_due_s = now_s + _RETRY_REFUSED_AFTER_S
            self.host.start_recorder()

    def _changed(self) -> None:
        self._upkeep_due_s = self._start_due_s = 0.0
        self.refresh()

    async def enrol(self, server: str, code: str) -> None:
        await enrol(self.database, server, code, self.host.device_name())
        self._changed()

    def start_recording(self, belt: Belt) -> None:
        simulated = self.equipment.simulated
        plan_recording(self.database, self.enrolled.patient, belt, simulated=simulated)
        self._changed()

    def stop_recording(self) -> None:
        end_plan(self.database)
        self._changed()

    def take_belt_off(self) -> None:
        if self.plan is not None:
            owner = self.enrolled.patient, self.plan.recording_id
            belt_off.begin_period(self.database, belt_off.Source.SAID, *owner, self.now_ns())
        self._changed()

    def put_belt_back(self) -> None:
        if self.said_off is not None:
            belt_off.end_period(self.database, self.said_off, self.now_ns())
        self._changed()

    def mark_symptom(self) -> Entry:
        """Store the moment now. What was felt can follow through `change_symptom`."""
        return self.change_symptom(Entry(str(uuid4()), self.now_ns()))

    def change_symptom(self, entry: Entry, **changes: Any) -> Entry:
        changed = replace(entry, revision=entry.revision + 1, **changes)
        self._unsaved_symptoms[entry.id] = self.enrolled, changed
        self._changed()
        return changed

    def diary(self) -> list[Entry]:
        """Newest first."""
        entries = {each.id: each for each in load_entries(self.database, self.enrolled.patient)}
        for account, entry in self._unsaved_symptoms.values():
            if account.patient == self.enrolled.patient:
                entries[entry.id] = entry
        standing = (entry for entry in entries.values() if not entry.deleted)
        return sorted(standing, key=lambda entry: entry.at_ns, reverse=True)

    def is_sent(self, entry: Entry) -> bool:
        return entry.id not in self._unsaved_symptoms and not self.outbox.holds_symptom(entry.id)

    def may_have_ecg(self, at_ns: int) -> bool:
        """False where it is certain that the belt recorded nothing at a moment."""
        is_recording = self.status.is_streaming and Problem.BELT_OFF not in self.problems()
        spans = recorded_spans(self.database, self.enrolled.patient)
        if self.now_ns() - at_ns < _UNSEALED_NS and is_recording:
            return True
        return any(start_ns <= at_ns <= end_ns for start_ns, end_ns in spans.values())

    def _save_symptoms(self) -> None:
        with contextlib.suppress(StoreError):  # on a full disk they wait here, and it is shown
            for account, entry in list(self._unsaved_symptoms.values()):
                save_entry(self.database, account, entry)
                del self._unsaved_symptoms[entry.id]

    async def fetch(self, path: str) -> Any:
        async with self._api() as api:
            return await api.call("GET", path)

    async def fetch_list(self, name: str) -> tuple[list[dict[str, Any]], bool]:
        """Return the "days" or the "reports", and False if they are the copy from last time."""
        try:
            rows = await self.fetch(f"{name}/")
        except AmbeatError:
            return self.database.get(name, []), False
        with contextlib.suppress(StoreError):
            self.database.put(name, rows)
            if name == "reports":
                self.database.put("new_report", None)
        return rows, True

    async def report_pdf(self, report_id: str, *, withdrawn: bool = False) -> Path:
        name = quote(str(report_id), safe="")
        # A signed report never changes, but the copy of a withdrawn one is marked.
        path = self.database.home / "reports" / f"{name}{'-withdrawn' * withdrawn}.pdf"
        if not path.exists():
            async with self._api() as api:
                pdf = await api.download(f"reports/{name}/pdf/")
            path.parent.mkdir(mode=0o700, exist_ok=True)
            path.with_suffix(".part").write_bytes(pdf)
            path.with_suffix(".part").replace(path)
        return path

    async def wait_until_sent(self, wait_s: float) -> bool:
        """Whether, within the wait, every recording was finished and the outbox emptied."""
        deadline_s = time.monotonic() + wait_s
        while unfinished_recordings(self.database) or self.outbox.backlog().items:
            if time.monotonic() > deadline_s:
                self._changed()
                return False
            await asyncio.sleep(0.1)
        return True

    async def sign_out(self) -> None:
        """Works offline too: the token is destroyed here whether or not the server hears of it."""
        try:
            with contextlib.suppress(AmbeatError, TimeoutError):
                async with asyncio.timeout(_SIGN_OUT_WAIT_S), self._api() as api:
                    await api.call("POST", "sign-out/")
        finally:
            forget_account(self.database)
            self._changed()

    def _api(self) -> Api:
        return Api(self.enrolled.server, self.enrolled.token)
