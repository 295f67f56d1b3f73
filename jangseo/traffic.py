"""Each answered request is counted, timed and, at level INFO, logged."""

import logging
import os
import time
from collections.abc import Callable
from functools import cache

from django.http import HttpRequest, HttpResponse
from prometheus_client import CollectorRegistry, Counter, Histogram
from prometheus_client.multiprocess import MultiProcessCollector

from consortium.core.limits import client_address

logger = logging.getLogger("jangseo.request")

_requests = Counter("jangseo_requests", "Requests answered", ["route", "status"], registry=None)
_seconds = Histogram(
    "jangseo_request_seconds",
    "Time until the answer began",
    ["route"],
    buckets=(0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10, 60),
    registry=None,
)


def report_to(registry: CollectorRegistry) -> None:
    """Add the figures of all the web processes that `jangseo web` started, else of this one."""
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(_requests)
        registry.register(_seconds)


@cache
def _meters(route: str, status: int) -> tuple[Counter, Histogram]:
    return _requests.labels(route, status), _seconds.labels(route)


def observe(request: HttpRequest, route: str, status: int, seconds: float) -> None:
    counter, histogram = _meters(route, status)
    counter.inc()
    histogram.observe(seconds)
    if logger.isEnabledFor(logging.INFO):
        # Without the query: what a reader searches for is nobody's business.
        facts = {
            "method": request.method,
            "path": request.path,
            "status": status,
            "ms": round(seconds * 1000),
            "client": client_address(request),
        }
        logger.info("%(method)s %(path)r %(status)s %(ms)s ms", facts, extra=facts)


class TrafficMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        started = time.perf_counter()
        response = self.get_response(request)
        # By name, never by path, of which callers can make up any number.
        route = request.resolver_match.view_name if request.resolver_match else "other"
        observe(request, route, response.status_code, time.perf_counter() - started)
        return response
