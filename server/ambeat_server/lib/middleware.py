"""Guards that hold for every request and response."""

from collections.abc import Callable
from urllib.parse import unquote

from django.http import HttpRequest, HttpResponse, JsonResponse

Handler = Callable[[HttpRequest], HttpResponse]

CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "font-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'"
)


def guard_responses(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        # PostgreSQL refuses NUL in any query, which would surface as a server error.
        if "\0" in request.path or "\0" in unquote(request.META.get("QUERY_STRING", "")):
            error = {"code": "invalid", "detail": "The address holds a NUL character."}
            response = JsonResponse(error, status=400)
        else:
            response = get_response(request)
        response["Content-Security-Policy"] = CONTENT_SECURITY_POLICY
        # Health data must not outlive the session in a shared computer's cache.
        response["Cache-Control"] = "no-store"
        return response

    return middleware
