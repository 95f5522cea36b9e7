"""Routes for the operator's monitors. None holds anything about a patient."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from ambeat_server.ops.health import service_states
from ambeat_server.ops.metrics import ClinicCollector
from ambeat_server.settings.environment import PRODUCTION


@require_safe
def health(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"alive": True})


@require_safe
def readiness(request: HttpRequest) -> HttpResponse:
    states = service_states()
    # Uploads are safe without the broker, so its loss must not turn phones away.
    is_ready = states["database"] and states["storage"]
    return JsonResponse({"ready": is_ready, **states}, status=200 if is_ready else 503)


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    token, sent = settings.METRICS_TOKEN, request.headers.get("Authorization", "")
    if not (constant_time_compare(sent, f"Bearer {token}") if token else not PRODUCTION):
        raise Http404
    return HttpResponse(generate_latest(ClinicCollector()), CONTENT_TYPE_LATEST)
