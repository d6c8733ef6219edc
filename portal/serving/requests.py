"""Logs and times each request. Its query is left out, as it may hold anything."""

import logging
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from prometheus_client import Histogram

logger = logging.getLogger(__name__)

PROBES = ("/healthz", "/metrics")
DURATIONS = Histogram(
    "airtally_request_seconds",
    "Time to the start of an answer, in this web process",
    ["status"],
    buckets=(0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
    registry=None,
)


class RequestLogMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        started_s = time.monotonic()
        response = self.get_response(request)
        duration_s, status = time.monotonic() - started_s, response.status_code
        if request.path in PROBES and status == 200:
            return response
        DURATIONS.labels(f"{status // 100}xx").observe(duration_s)
        # Only if a view has asked already: looking the user up would cost two queries.
        user = vars(request).get("_cached_user")
        fields = {
            "method": request.method,
            "path": request.path,
            "status": status,
            "duration_ms": round(1000 * duration_s),
            "address": request.META.get("REMOTE_ADDR"),
            "account": user and user.pk,
        }
        logger.info("%s %r %d", request.method, request.path, status, extra={"fields": fields})
        return response
