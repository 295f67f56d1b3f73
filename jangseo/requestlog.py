"""One log line for each request, at level INFO, with its facts as separate fields."""

import logging
import time
from collections.abc import Callable

from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponse

from consortium.limits import client_address

logger = logging.getLogger("jangseo.request")


class RequestLogMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        if not logger.isEnabledFor(logging.INFO):
            raise MiddlewareNotUsed
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        started = time.perf_counter()
        response = self.get_response(request)
        # Without the query: what a reader searches for is nobody's business.
        facts = {
            "method": request.method,
            "path": request.path,
            "status": response.status_code,
            "ms": round((time.perf_counter() - started) * 1000),
            "client": client_address(request),
        }
        logger.info("%(method)s %(path)r %(status)s %(ms)s ms", facts, extra=facts)
        return response
