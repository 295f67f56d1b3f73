"""A lane past the middleware, for open machine-to-machine routes that must be fast.

An express view sees no session, user, language or CSRF check. It returns `None` for whatever
it does not want to answer, and the request then takes the ordinary way.
"""

import logging
from collections.abc import Callable, Iterable
from typing import Any

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler, WSGIRequest
from django.db import close_old_connections
from django.http import HttpRequest, HttpResponse

from consortium.limits import request_counter

ExpressView = Callable[[HttpRequest], HttpResponse | None]

logger = logging.getLogger(__name__)
_views: dict[str, ExpressView] = {}
_HEADERS = [
    ("X-Content-Type-Options", "nosniff"),
    ("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'"),
]


def register(prefix: str, view: ExpressView) -> None:
    """Offer the view every GET whose path starts with the prefix."""
    _views[prefix] = view


class ExpressLane:
    def __init__(self, portal: WSGIHandler) -> None:
        self.portal = portal

    def __call__(
        self, environ: dict[str, Any], start_response: Callable[..., Any]
    ) -> Iterable[bytes]:
        response = _answer(environ) if environ["REQUEST_METHOD"] == "GET" else None
        if response is None:
            return self.portal(environ, start_response)
        start_response(
            f"{response.status_code} {response.reason_phrase}", [*response.items(), *_HEADERS]
        )
        return [response.content]


def _answer(environ: dict[str, Any]) -> HttpResponse | None:
    path = environ.get("PATH_INFO", "")
    for prefix, view in _views.items():
        if path.startswith(prefix):
            # A copy, because Django decodes the path in place, and the portal may need it next.
            return _call(view, WSGIRequest(environ.copy()))
    return None


def _call(view: ExpressView, request: HttpRequest) -> HttpResponse | None:
    address = request.path + request.META.get("QUERY_STRING", "")
    if len(address) > settings.MAX_QUERY_LENGTH or "\0" in address or "%00" in address:
        return None
    if not request_counter.admit(request):
        return None
    try:
        return view(request)
    except Exception:
        # Most often the database was restarted. The ordinary way reconnects, or reports the error.
        logger.warning("Express view failed for %r", request.path, exc_info=True)
        close_old_connections()
        return None
