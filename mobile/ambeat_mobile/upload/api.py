"""The server's device API."""

import socket
import ssl
from typing import Any, Self

import httpx

from ambeat import AmbeatError, __version__
from ambeat_mobile.store.account import Account, save_account
from ambeat_mobile.store.database import Database
from ambeat_mobile.upload.address import (
    AddressError,
    check_code,
    check_server,
    enclosing_addresses,
    is_loopback,
)
from ambeat_mobile.upload.trust import tls_context

_TIMEOUT = httpx.Timeout(60.0, connect=10.0)
_TRY_LATER_STATUSES = (408, 425, 429, 502, 503, 504)
_LIMIT_CODES = ("rate_limit", "storage_limit")
_CONFIG_KEYS = {"patient_id", "patient_name", "clinic_name", "limits", "movements"}


class UnreachableError(AmbeatError):
    """No usable answer came. The request may or may not have arrived."""


class UnknownHostError(UnreachableError):
    """No computer has that name, or there is no network on which to ask."""


class UntrustedError(UnreachableError):
    """The server's certificate is not one that this device accepts."""


class NotAmbeatError(UnreachableError):
    """Something answered, and it is not an Ambeat server."""


class RevokedError(AmbeatError):
    """The clinic no longer accepts this phone's token."""


class RefusedError(AmbeatError):
    """The server answered, and would not take this one request."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(f"The server answered {status}: {detail}")
        self.status = status


class LimitError(RefusedError):
    """This phone has sent more than the clinic allows, so the like of it would be refused too."""


class Api:
    def __init__(
        self, server: str, token: str = "", *, transport: httpx.AsyncBaseTransport | None = None
    ) -> None:
        self.server = check_server(server)
        # The comment tells the server that a refusal at a limit will be understood.
        headers = {"User-Agent": f"ambeat-phone/{__version__}"}
        if token:
            headers["Authorization"] = f"Device {token}"
        try:
            self._http = httpx.AsyncClient(
                base_url=f"{self.server}/api/v1/device/",
                headers=headers,
                timeout=_TIMEOUT,
                transport=transport,
                verify=tls_context(),
                trust_env=not is_loopback(self.server),  # plain HTTP never goes through a proxy
            )
        except (httpx.InvalidURL, UnicodeError) as error:
            raise AddressError(f"{self.server} is not a web address: {error}") from error

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._http.aclose()

    async def call(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        response = await self._request(method, path, json=body)
        try:
            return response.json() if response.content else None
        except ValueError as error:
            raise NotAmbeatError(f"{self.server} does not answer as Ambeat does.") from error

    async def send(self, method: str, path: str, body: bytes, *, is_chunk: bool) -> None:
        media_type = "application/octet-stream" if is_chunk else "application/json"
        await self._request(method, path, content=body, headers={"Content-Type": media_type})

    async def download(self, path: str) -> bytes:
        return (await self._request("GET", path)).content

    async def config(self) -> dict[str, Any]:
        return self.check_config(await self.call("GET", "config/"))

    def check_config(self, config: Any) -> dict[str, Any]:
        if not isinstance(config, dict) or not config.keys() >= _CONFIG_KEYS:
            raise NotAmbeatError(f"{self.server} does not answer as Ambeat does.")
        return config

    async def is_ambeat(self) -> bool:
        """Ask with no token, which an Ambeat server refuses in its own way."""
        response = await self._exchange("GET", "config/")
        if response.status_code in _TRY_LATER_STATUSES:
            raise UnreachableError(
                f"{self.server} is not ready: it answered {response.status_code}."
            )
        challenge = response.headers.get("WWW-Authenticate", "")
        return response.status_code == 401 and challenge == "Device"

    async def _exchange(self, method: str, path: str, **content: Any) -> httpx.Response:
        try:
            return await self._http.request(method, path, **content)
        except (httpx.HTTPError, OSError, UnicodeError) as error:
            reason = str(error).rstrip(".") or type(error).__name__
            raise _kind_of(error)(f"{self.server} cannot be reached: {reason}.") from error

    async def _request(self, method: str, path: str, **content: Any) -> httpx.Response:
        response = await self._exchange(method, path, **content)
        status = response.status_code
        # A web page in place of an answer is some gateway's, and no acknowledgement.
        is_page = response.headers.get("Content-Type", "").startswith("text/html")
        if response.is_success and not (is_page and response.content):
            return response
        if _stated(response, "code") in _LIMIT_CODES:
            raise LimitError(status, _detail(response))
        if status == 429 and path == "enrol/":
            raise RefusedError(status, _detail(response))
        if status < 400 or status in _TRY_LATER_STATUSES:
            raise UnreachableError(f"{self.server} is not ready: it answered {status}.")
        if status == 401:
            raise RevokedError("The clinic has disconnected this phone. Enrol with a new code.")
        raise RefusedError(status, _detail(response))


async def find_server(text: str) -> str:
    """Return the base address of the server to which an address, of any of its pages, belongs.

    Raises `AddressError`, or an `UnreachableError` of the kind that names the fault.
    """
    for server in enclosing_addresses(text):
        async with Api(server) as api:
            if await api.is_ambeat():
                return server
    raise NotAmbeatError(f"{server} answers, and is not an Ambeat server.")


async def enrol(database: Database, server: str, code: str, device_name: str) -> Account:
    """Trade the one-time code, and the patient's consent, for this phone's token."""
    check_code(code)
    async with Api(await find_server(server)) as api:
        request = {"code": code, "device_name": device_name, "consent": True}
        answer = await api.call("POST", "enrol/", request)
        answer = answer if isinstance(answer, dict) and "token" in answer else {}
        config = api.check_config(answer.get("config"))
    account = Account(api.server, answer["token"], config)
    with database.transaction():
        save_account(database, account)
        database.put("revoked", None)
    return account


def _kind_of(error: BaseException | None) -> type[UnreachableError]:
    while error is not None:
        if isinstance(error, socket.gaierror):
            return UnknownHostError
        if isinstance(error, ssl.SSLCertVerificationError):
            return UntrustedError
        error = error.__cause__ or error.__context__
    return UnreachableError


def _detail(response: httpx.Response) -> str:
    return _stated(response, "detail") or response.reason_phrase


def _stated(response: httpx.Response, field: str) -> str:
    try:
        return str(response.json()[field])[:300]
    except (ValueError, KeyError, TypeError):
        return ""
