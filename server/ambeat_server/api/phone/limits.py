"""The base of the phone's operations, which holds each phone to its allowance."""

import logging
from typing import Any

from django.db import Error as DatabaseError
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat_server.allowances.services import (
    RateLimitError,
    StorageLimitError,
    allowance_check,
    usage_add,
)
from ambeat_server.api.authentication import DeviceApi
from ambeat_server.api.errors import ApiError

LIMIT_STATUSES = (403, 429)

# It takes a 429 for a lost connection, and tells the patient so. After a 403 it keeps the item,
# sends what it can, tries again, and says "Tell your clinic".
_RELEASED_PHONE = "ambeat-phone/0.1.0"

_logger = logging.getLogger(__name__)


class LimitedApi(DeviceApi):
    is_symptom = is_signal = is_still_to_count = False

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        try:
            allowance_check(request.auth, is_symptom=self.is_symptom, is_signal=self.is_signal)
        except StorageLimitError as error:
            raise _refusal(request, 507, "storage_limit", error) from error
        except RateLimitError as error:
            self.headers["Retry-After"] = str(error.wait_s)
            raise _refusal(request, 429, "rate_limit", error) from error
        self.is_still_to_count = True

    def finalize_response(
        self, request: Request, response: Response, *args: Any, **kwargs: Any
    ) -> Response:
        if self.is_still_to_count and response.status_code != 503:
            try:
                usage_add(request.auth, is_symptom=self.is_symptom, stored_bytes=0)
            except DatabaseError as error:  # what was stored must still be acknowledged
                _logger.error("A phone's request could not be counted.", exc_info=error)
        return super().finalize_response(request, response, *args, **kwargs)


def _refusal(request: Request, status: int, code: str, error: Exception) -> ApiError:
    is_released = request.headers.get("User-Agent") == _RELEASED_PHONE
    return ApiError(403 if is_released else status, code, str(error))
