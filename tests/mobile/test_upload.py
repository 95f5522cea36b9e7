import asyncio
import contextlib
import dataclasses
import logging
import sqlite3
import stat

import httpx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambeat import AmbeatError
from ambeat_mobile.belts.driver import Stream
from ambeat_mobile.store.account import forget_account, load_account, save_account
from ambeat_mobile.store.database import FILE_NAME, Database, StoreError
from ambeat_mobile.store.outbox import Outbox
from ambeat_mobile.store.piece import Piece
from ambeat_mobile.store.recordings import begin_recording, finish_recording, seal_chunk
from ambeat_mobile.upload.address import (
    AddressError,
    InsecureAddressError,
    Invitation,
    check_server,
    parse_invitation,
)
from ambeat_mobile.upload.api import Api
from ambeat_mobile.upload.uploader import Uploader, UploadState
from tests.support.phone import (
    ACCOUNT,
    CONFIG,
    START_NS,
    StandInServer,
    enrolled_database,
    in_skipping_time,
)

EVERYTHING = ["symptom", "0", "1", "2", "finish"]


@pytest.fixture
def outbox(tmp_path):
    database = enrolled_database(tmp_path / "home")
    recording_id = begin_recording(database, ACCOUNT.patient, {})
    for start_ns in range(START_NS, START_NS + 3 * 10**9, 10**9):
        piece = Piece(Stream.ECG, start_ns, start_ns + 10**9, 0.001, np.arange(130))
        seal_chunk(database, recording_id, [piece])
    finish_recording(database, recording_id)
    outbox = Outbox(database, ACCOUNT.patient)
    outbox.add_symptom("symptom", START_NS)
    return outbox


@contextlib.asynccontextmanager
async def uploading(outbox, answer=None, account=ACCOUNT, on_wifi=lambda: True):
    server = StandInServer(answer)
    uploader = Uploader(outbox.database, account, on_wifi=on_wifi, transport=server.transport())
    task = asyncio.create_task(uploader.run())
    await asyncio.sleep(10)
    yield server, uploader
    assert not task.done()
    task.cancel()


def delivered(server):
    return [name for path in server.paths() if (name := path.split("/")[-2]) in EVERYTHING]


def no_network(path):
    raise httpx.ConnectError("No route")


@pytest.mark.parametrize(
    "outage",
    [
        no_network,
        lambda path: httpx.Response(503),
        lambda path: httpx.Response(500),
        lambda path: httpx.Response(429),
        lambda path: httpx.Response(302, headers={"Location": "https://hotel.example/"}),
        lambda path: httpx.Response(200, html="<h1>Welcome to the hotel</h1>"),
    ],
)
@in_skipping_time
async def test_after_an_outage_the_queue_drains_in_order_symptoms_first(outbox, outage):
    async with uploading(outbox, outage) as (server, uploader):
        await asyncio.sleep(3600)
        assert (uploader.state, outbox.backlog().items) == (UploadState.OFFLINE, 5)
        server.answer = None
        await asyncio.sleep(61)
    assert (delivered(server), outbox.backlog().items) == (EVERYTHING, 0)


@pytest.mark.parametrize("status", [400, 404, 409, 413, 500])
@in_skipping_time
async def test_a_refused_chunk_is_kept_and_blocks_nothing(outbox, status):
    def refuse(path):
        return httpx.Response(status, json={"detail": "No."}) if "chunks/1" in path else None

    async with uploading(outbox, refuse) as (server, uploader):
        assert delivered(server) == ["symptom", "0", "2", "finish"]
        assert (outbox.backlog().items, outbox.backlog().refused) == (1, 1)
        assert not uploader.has_work()
        server.answer = None
        await asyncio.sleep(121)
    assert (delivered(server)[-1], outbox.backlog().items) == ("1", 0)


@pytest.mark.parametrize(("status", "code"), [(429, "rate_limit"), (507, "storage_limit")])
@in_skipping_time
async def test_at_a_limit_all_is_kept_and_symptoms_still_go(outbox, status, code):
    refused = []

    def refuse(path):
        if "chunks/" not in path:
            return None
        refused.append(path)
        return httpx.Response(status, json={"code": code, "detail": "Too much."})

    async with uploading(outbox, refuse) as (server, uploader):
        assert (delivered(server), len(refused), outbox.backlog().refused) == (["symptom"], 1, 4)
        await asyncio.sleep(86400)
        assert (uploader.is_over_limit, uploader.state) == (True, UploadState.IDLE)
        server.answer = None
        await asyncio.sleep(602)
        assert (delivered(server), uploader.is_over_limit) == (EVERYTHING, False)


@in_skipping_time
async def test_refusals_that_are_over_do_not_delay_the_next_retry(outbox):
    def refuse(path):
        return httpx.Response(500) if path.startswith("symptoms/") else None

    async with uploading(outbox) as (server, _):
        for _ in range(3):
            server.answer = refuse
            outbox.add_symptom("symptom", START_NS)
            await asyncio.sleep(5)
            assert outbox.backlog().refused == 1
            server.answer = None
            await asyncio.sleep(121)
            assert outbox.backlog().items == 0


@in_skipping_time
async def test_a_retry_that_falls_while_the_disk_takes_no_writes_is_made_later(outbox):
    def refuse(path):
        return httpx.Response(400) if "chunks/1" in path else None

    async with uploading(outbox, refuse) as (server, _):
        server.answer = None
        outbox.database.connection.execute("PRAGMA query_only = ON")
        await asyncio.sleep(121)
        outbox.database.connection.execute("PRAGMA query_only = OFF")
        await asyncio.sleep(121)
    assert (delivered(server)[-1], outbox.backlog().items) == ("1", 0)


@in_skipping_time
async def test_a_refused_recording_costs_one_request_and_holds_up_no_symptom(outbox):
    asked = []

    def refuse(path):
        if path.startswith("recordings/"):
            asked.append(path)
            return httpx.Response(400)

    async with uploading(outbox, refuse) as (server, _):
        assert (delivered(server), len(asked), outbox.backlog().refused) == (["symptom"], 1, 4)


@in_skipping_time
async def test_a_revoked_token_keeps_the_data_and_is_never_logged(outbox, caplog):
    caplog.set_level(logging.DEBUG)
    async with uploading(outbox, lambda path: httpx.Response(401)) as (_, uploader):
        assert (uploader.state, outbox.database.get("revoked")) == (UploadState.REVOKED, True)
    assert outbox.backlog().items == 5
    assert "disconnected this phone" in caplog.text
    assert ACCOUNT.token not in caplog.text + repr(ACCOUNT)


@in_skipping_time
async def test_unsent_data_goes_only_to_the_patient_it_came_from(outbox):
    forget_account(outbox.database)
    assert load_account(outbox.database) is None
    for patient, expected in (("someone-else", []), (ACCOUNT.patient, EVERYTHING)):
        account = dataclasses.replace(ACCOUNT, config={**CONFIG, "patient_id": patient})
        save_account(outbox.database, account)
        async with uploading(outbox, account=account) as (server, _):
            assert delivered(server) == expected


@in_skipping_time
async def test_wifi_only_waits_for_wifi(outbox):
    outbox.database.put("wifi_only", True)
    wifi = asyncio.Event()
    async with uploading(outbox, on_wifi=wifi.is_set) as (server, uploader):
        assert (uploader.state, server.received) == (UploadState.NO_WIFI, [])
        wifi.set()
        await asyncio.sleep(2)
    assert delivered(server) == EVERYTHING


@in_skipping_time
async def test_a_symptom_described_while_it_is_being_sent_is_sent_again(outbox):
    descriptions = ["dizziness"]

    def describe_meanwhile(path):
        if descriptions:
            outbox.add_symptom("symptom", START_NS, descriptions.pop())

    async with uploading(outbox, describe_meanwhile) as (server, _):
        assert [body["kind"] for body in server.bodies("symptom")] == ["", "dizziness"]


@in_skipping_time
async def test_a_disk_that_takes_no_writes_does_not_stop_the_sending(outbox):
    outbox.database.connection.execute("PRAGMA query_only = ON")
    async with uploading(outbox) as (server, _):
        assert (delivered(server), outbox.backlog().items) == (EVERYTHING, 5)
        outbox.database.connection.execute("PRAGMA query_only = OFF")
        await asyncio.sleep(2)
    assert (delivered(server), outbox.backlog().items) == (EVERYTHING, 0)


def test_only_the_owner_can_read_the_store_and_a_token_leaves_no_trace(outbox):
    home = outbox.database.home
    assert not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in (home, *home.iterdir()))
    forget_account(outbox.database)
    assert not any(ACCOUNT.token.encode() in path.read_bytes() for path in home.iterdir())


def test_a_newer_or_damaged_store_is_refused_and_left_alone(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / FILE_NAME)) as newer:
        newer.execute("PRAGMA user_version = 99")
    with pytest.raises(StoreError, match="newer Ambeat"):
        Database(tmp_path)
    (tmp_path / FILE_NAME).write_bytes(b"damaged" * 1000)
    with pytest.raises(StoreError, match="cannot be opened"):
        Database(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == b"damaged" * 1000


@pytest.mark.parametrize(
    ("text", "server", "code"),
    [
        (" https://clinic.example/enrol/#7K3M-9QXA \n", "https://clinic.example", "7K3M-9QXA"),
        ("clinic.example/heart/enrol/#7k3m", "https://clinic.example/heart", "7k3m"),
        ("ambeat://enrol?server=http%3A%2F%2F%5B::1%5D:8000&code=7K", "http://[::1]:8000", "7K"),
        ("7k3m 9qxa 2bfd", "", "7k3m9qxa2bfd"),
    ],
)
def test_invitations(text, server, code):
    assert parse_invitation(text) == Invitation(server, code)


@pytest.mark.parametrize("host", ["clinic.example", "localhost.example", "127.0.0.1.example"])
def test_plain_http_is_for_loopback_alone(host):
    with pytest.raises(InsecureAddressError):
        Api(f"http://{host}")


@pytest.mark.parametrize("text", ["", "ftp://a.example", "http://localhost@a.example", "a:b", "["])
def test_what_is_no_address_is_refused(text):
    with pytest.raises(AddressError):
        check_server(text)


@given(st.sampled_from(["", "https://", "ambeat://enrol?server="]), st.text(max_size=20))
def test_any_text_is_an_invitation_or_an_ambeat_error(opening, text):
    with contextlib.suppress(AmbeatError):
        server = parse_invitation(f"{opening}{text}/enrol/#CODE").server
        assert server == "" or server.startswith("https://")
