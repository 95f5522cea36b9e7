"""Draining the outbox. Nothing leaves it until the server says that it has it."""

import asyncio
import contextlib
import dataclasses
import logging
import math
import random
from collections.abc import Callable
from enum import StrEnum

import httpx

from ambeat_mobile.store.account import Account, load_account, save_account
from ambeat_mobile.store.database import Database, StoreError
from ambeat_mobile.store.outbox import Item, Outbox
from ambeat_mobile.store.recordings import load_recording
from ambeat_mobile.upload.api import Api, LimitError, RefusedError, RevokedError, UnreachableError

_POLL_S = 1.0
_LONGEST_WAIT_S = 60.0
_RETRY_WAIT_RANGE_S = (120.0, 6 * 3600.0)
_LIMIT_WAIT_S = 600.0
_CONFIG_EVERY_S = 900.0
_REPORTS_EVERY_S = 6 * 3600.0

logger = logging.getLogger(__name__)


class UploadState(StrEnum):
    IDLE = "idle"
    SENDING = "sending"
    OFFLINE = "offline"
    NO_WIFI = "no_wifi"
    REVOKED = "revoked"


class Uploader:
    """Serves one enrolment. ``on_wifi`` is asked only if the patient chose Wi-Fi only."""

    def __init__(
        self,
        database: Database,
        account: Account,
        *,
        on_wifi: Callable[[], bool],
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        self.state = UploadState.SENDING
        self.has_looked = False  # for the clinic's news, with or without success
        self.is_over_limit = False
        self._database = database
        self._account = account
        self._outbox = Outbox(database, account.patient)
        self._on_wifi = on_wifi
        self._api = Api(account.server, account.token, transport=transport)
        self._announced: set[str] = set()
        self._refused_but_not_marked: set[int] = set()
        self._sent_but_not_removed: set[int] = set()
        self._config_due_s = self._reports_due_s = -math.inf
        self._retry_wait_s = _RETRY_WAIT_RANGE_S[0]
        self._retry_refused()

    @property
    def is_held_up(self) -> bool:
        return self.state in (UploadState.OFFLINE, UploadState.NO_WIFI)

    def has_work(self) -> bool:
        """False once all that remains is what the server has just refused."""
        return self.state != UploadState.REVOKED and self._next() is not None

    async def run(self) -> None:
        wait_s = _POLL_S
        async with self._api:
            while True:
                try:
                    await self._drain()
                    wait_s = _POLL_S
                except UnreachableError as error:
                    if wait_s == _POLL_S:
                        logger.warning("%s Nothing is lost; trying again.", error)
                    self.state = UploadState.OFFLINE
                    # Spread out, so that a clinic's phones do not all return at one moment.
                    wait_s = min(wait_s * random.uniform(1.5, 2.0), _LONGEST_WAIT_S)
                except RevokedError as error:
                    self._note_revoked(error)
                    wait_s = _CONFIG_EVERY_S
                self.has_looked = True
                await asyncio.sleep(wait_s)

    async def _drain(self) -> None:
        self._remove_sent()
        if _now_s() >= self._retry_due_s:
            self._retry_refused()
        while (item := self._next()) is not None or _now_s() >= self._config_due_s:
            if self._database.get("wifi_only") and not self._on_wifi():
                self.state = UploadState.NO_WIFI
                return
            if item is None:
                await self._refresh_config()
            else:
                await self._deliver(item)
            if self.state == UploadState.REVOKED:  # the refusal was a passing fault
                self._put_if_still_enrolled("revoked", None)
            self.state = UploadState.SENDING
        self.state = UploadState.IDLE
        if self._retry_due_s == math.inf:  # nothing is set aside any more
            self._retry_wait_s, self.is_over_limit = _RETRY_WAIT_RANGE_S[0], False

    def _next(self) -> Item | None:
        return self._outbox.next(skip=self._refused_but_not_marked | self._sent_but_not_removed)

    def _retry_refused(self) -> None:
        """A refusal may be a server's passing fault, so it is tried again, ever more rarely."""
        self._retry_due_s = math.inf
        self._refused_but_not_marked.clear()
        try:
            self._outbox.clear_refusals()
        except StoreError:
            self._retry_due_s = _now_s() + _RETRY_WAIT_RANGE_S[0]

    async def _deliver(self, item: Item) -> None:
        was_announced = item.recording in self._announced
        try:
            if item.recording is not None and not was_announced:
                description = load_recording(self._database, item.recording).description
                await self._api.call("PUT", f"recordings/{item.recording}/", description)
                self._announced.add(item.recording)
            await self._api.send(item.method, item.path, item.body, is_chunk=item.is_chunk)
        except RefusedError as error:
            if error.status == 404 and was_announced:  # a server restored from an older backup
                self._announced.discard(str(item.recording))
                return
            lacks_route = error.status == 404 and item.recording in self._announced
            if not (lacks_route and item.is_optional):
                await self._set_aside(item, error)
                return
        self._sent_but_not_removed.add(item.id)
        self._remove_sent()

    async def _set_aside(self, item: Item, error: RefusedError) -> None:
        """Keep it for another try, and let the rest go ahead."""
        is_limit = isinstance(error, LimitError)
        self.is_over_limit |= is_limit and item.recording is not None
        if error.status >= 500 and not is_limit:
            try:  # if the whole server is at fault, the queue waits and keeps its order
                await self._api.config()
            except RefusedError:
                raise UnreachableError(str(error)) from error
        logger.warning("%s is kept for later. %s", item.path, error)
        if self._retry_due_s == math.inf:
            self._retry_due_s = _now_s() + self._retry_wait_s
            longest_s = _LIMIT_WAIT_S if is_limit else _RETRY_WAIT_RANGE_S[1]
            self._retry_wait_s = min(2 * self._retry_wait_s, longest_s)
        try:
            if item.recording is None or (item.recording in self._announced and not is_limit):
                self._outbox.mark_refused(item.id, str(error))
            else:
                self._outbox.mark_recording_refused(item.recording, str(error))
        except StoreError:
            self._refused_but_not_marked.add(item.id)

    def _remove_sent(self) -> None:
        with contextlib.suppress(StoreError):  # on a full disk, the rest must still be sent
            for item_id in sorted(self._sent_but_not_removed):
                self._outbox.remove(item_id)
                self._sent_but_not_removed.remove(item_id)

    async def _refresh_config(self) -> None:
        """The clinic may change the rate limits or the plan, or sign a report, at any time."""
        with contextlib.suppress(RefusedError, StoreError):
            account = dataclasses.replace(self._account, config=await self._api.config())
            with self._database.transaction():
                if self._is_still_enrolled():
                    save_account(self._database, account)
                    self._database.put("revoked", None)
            await self._look_for_reports(account.config.get("report_count"))
        self._config_due_s = _now_s() + _CONFIG_EVERY_S

    async def _look_for_reports(self, count: int | None) -> None:
        """Each listing is audited. Only a server that gives no count is asked on the off chance."""
        known = {report["id"] for report in self._database.get("reports", [])}
        if count == len(known) or (count is None and _now_s() < self._reports_due_s):
            return
        reports = await self._api.call("GET", "reports/")
        self._reports_due_s = _now_s() + _REPORTS_EVERY_S
        if isinstance(reports, list):
            with self._database.transaction():
                if {report["id"] for report in reports} - known:
                    self._put_if_still_enrolled("new_report", "untold")
                self._put_if_still_enrolled("reports", reports)

    def _note_revoked(self, error: RevokedError) -> None:
        if self.state != UploadState.REVOKED:
            logger.error("%s Unsent data is kept.", error)
        self.state = UploadState.REVOKED
        self._put_if_still_enrolled("revoked", True)

    def _put_if_still_enrolled(self, name: str, value: object) -> None:
        with contextlib.suppress(StoreError), self._database.transaction():
            if self._is_still_enrolled():
                self._database.put(name, value)

    def _is_still_enrolled(self) -> bool:
        current = load_account(self._database)
        return current is not None and current.token == self._account.token


def _now_s() -> float:
    return asyncio.get_running_loop().time()
