"""Counting a phone's requests and bytes, and refusing those past its limits."""

import math
import time

from django.conf import settings

from ambeat import AmbeatError
from ambeat_server.allowances.models import Usage
from ambeat_server.clinic.models import Device
from ambeat_server.lib.quick_sql import Insert

_HOUR_S = 3600
_SYMPTOMS_AN_HOUR = 1000
_KEEP_IT = "Nothing of this request was stored. Keep it, and send it again"
_TABLE = Usage._meta.db_table
_ADD_TO_ROW = (
    "ON CONFLICT (device_id) DO UPDATE SET hour = excluded.hour, "
    f"stored_bytes = {_TABLE}.stored_bytes + excluded.stored_bytes, "
) + ", ".join(
    f"{count} = excluded.{count} + "
    f"CASE WHEN {_TABLE}.hour = excluded.hour THEN {_TABLE}.{count} ELSE 0 END"
    for count in ("requests", "symptoms")
)


class RateLimitError(AmbeatError):
    """A phone has made all the requests that it may in this hour."""

    def __init__(self, limit: int, wait_s: int) -> None:
        super().__init__(
            f"This phone has reached its limit of {limit:,} requests an hour. "
            f"{_KEEP_IT} in {math.ceil(wait_s / 60)} min."
        )
        self.wait_s = wait_s


class StorageLimitError(AmbeatError):
    """A phone has stored all the signal that it may."""

    def __init__(self) -> None:
        super().__init__(
            f"This phone has reached its storage limit of {settings.PHONE_STORAGE_BYTES / 1e9:g} "
            f"GB. {_KEEP_IT} once the clinic has raised the limit or enrolled the phone anew."
        )


def allowance_check(device: Device, *, is_symptom: bool, is_signal: bool) -> None:
    """Raise `RateLimitError` or `StorageLimitError` if the phone may not make such a request."""
    if (usage := getattr(device, "usage", None)) is None:
        return
    hour, past_s = divmod(int(time.time()), _HOUR_S)
    count, limit = (
        (usage.symptoms, _SYMPTOMS_AN_HOUR)
        if is_symptom
        else (usage.requests, settings.PHONE_REQUESTS_AN_HOUR)
    )
    if usage.hour == hour and count >= limit:
        raise RateLimitError(limit, _HOUR_S - past_s)
    if is_signal and usage.is_full:
        raise StorageLimitError


def usage_add(device: Device, *, is_symptom: bool, stored_bytes: int) -> None:
    usage_insert(device, is_symptom=is_symptom, stored_bytes=stored_bytes).run()


def usage_insert(device: Device, *, is_symptom: bool, stored_bytes: int) -> Insert:
    """Return what counts one request, by itself or as part of the statement that adds a chunk."""
    usage = Usage(
        device_id=device.pk,
        stored_bytes=stored_bytes,
        hour=int(time.time()) // _HOUR_S,
        requests=int(not is_symptom),
        symptoms=int(is_symptom),
    )
    return Insert(usage, _ADD_TO_ROW)
