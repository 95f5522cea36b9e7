"""What the phone's uploads share: their refusals, time fields and responses."""

import logging
from typing import Any
from uuid import UUID

from django.core.exceptions import ObjectDoesNotExist
from django.db import IntegrityError, InterfaceError, OperationalError
from django.http import Http404
from rest_framework import serializers
from rest_framework.response import Response

from ambeat.chunks import ChunkError
from ambeat.errors import InputError
from ambeat_server.access import writable_by_phone
from ambeat_server.api.errors import ApiError, errors
from ambeat_server.api.phone.limits import LIMIT_STATUSES, LimitedApi
from ambeat_server.recordings import ingest
from ambeat_server.recordings.models import Recording

_logger = logging.getLogger(__name__)


_REFUSALS: dict[type[Exception], tuple[int, str]] = {
    ChunkError: (400, "corrupt_chunk"),
    ingest.ForeignChunkError: (400, "foreign_chunk"),
    ingest.ConflictError: (409, "conflict"),
    InputError: (400, "invalid"),
}


class UploadApi(LimitedApi):
    """Tells a fault of the request (4xx) from one of the server's (503)."""

    def handle_exception(self, error: Exception) -> Response:
        if type(error) in _REFUSALS:
            error = ApiError(*_REFUSALS[type(error)], str(error))
        elif isinstance(error, ObjectDoesNotExist):
            error = Http404()
        elif isinstance(error, (OSError, OperationalError, InterfaceError, IntegrityError)):
            _logger.error("An upload could not be stored.", exc_info=error)
            error = ApiError(503, "unavailable", "The server cannot store this now. Try again.")
        return super().handle_exception(error)

    def own_recording(self, recording_id: UUID) -> Recording:
        return writable_by_phone(self.request.auth, recording_id)

    def valid(self, shape: type[serializers.Serializer]) -> dict[str, Any]:
        sent = shape(data=self.request.data)
        sent.is_valid(raise_exception=True)
        return sent.validated_data


def time_ns_field(**options: Any) -> serializers.IntegerField:
    # The year 2100, so that a recording's whole span stays within what a chunk can state.
    latest_ns = 4_102_444_800 * 10**9
    return serializers.IntegerField(
        min_value=0, max_value=latest_ns, help_text="Unix time in ns.", **options
    )


def put_responses(receipt: type[serializers.Serializer], *refusals: int) -> dict[int, Any]:
    return {200: receipt, 201: receipt, **errors(400, 401, 404, *LIMIT_STATUSES, *refusals, 503)}
