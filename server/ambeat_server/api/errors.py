"""Every API error is ``{"code": ..., "detail": ...}``."""

from typing import Any

from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.utils import OpenApiResponse
from rest_framework import serializers
from rest_framework.exceptions import APIException, NotFound, ValidationError
from rest_framework.response import Response


class ApiError(APIException):
    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail, code)
        self.status_code = status


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField()
    detail = serializers.CharField()


def errors(*statuses: int) -> dict[int, OpenApiResponse]:
    """Describe error responses for OpenAPI."""
    return {status: OpenApiResponse(ErrorSerializer, "Refused.") for status in statuses}


def error_response(error: Exception, context: dict[str, Any]) -> Response | None:
    # Imported late: rest_framework.views loads the settings that name this function.
    from rest_framework.views import exception_handler

    if isinstance(error, Http404):
        error = NotFound()
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, ValidationError):
        response.data = {"code": "invalid", "detail": " ".join(_sentences(error.detail))}
    else:
        detail = response.data["detail"]
        response.data = {"code": detail.code, "detail": str(detail)}
    return response


@csrf_exempt
def unknown_route(request: HttpRequest) -> JsonResponse:
    return JsonResponse(
        {"code": "not_found", "detail": "No such address. Does it lack its closing slash?"},
        status=404,
    )


def _sentences(detail: Any, field: str = "") -> list[str]:
    if isinstance(detail, dict):
        named = {key: "" if key == "non_field_errors" else f"{key}: " for key in detail}
        return [line for key in detail for line in _sentences(detail[key], field + named[key])]
    if isinstance(detail, list):
        return [line for item in detail for line in _sentences(item, field)]
    return [f"{field}{detail}"]
