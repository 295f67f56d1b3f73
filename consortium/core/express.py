"""A lane past the middleware, for open machine-to-machine routes that must be fast.

An express view sees no session, user, language or CSRF check. It returns `None` for whatever
it does not want to answer, and the request then takes the ordinary way.
"""

import logging
import time
from collections.abc import Callable, Iterable
from typing import Any

from django.core.handlers.wsgi import WSGIHandler, WSGIRequest
from django.db import close_old_connections
from django.http import HttpRequest, HttpResponse

from consortium.core import limits

ExpressView = Callable[[HttpRequest], HttpResponse | None]
# Is told of each answer: the request, the route, the status and the seconds it took.
Observer = Callable[[HttpRequest, str, int, float], None]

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
    def __init__(self, portal: WSGIHandler, observe: Observer = lambda *facts: None) -> None:
        self.portal = portal
        self.observe = observe

    def __call__(
        self, environ: dict[str, Any], start_response: Callable[..., Any]
    ) -> Iterable[bytes]:
        response = self._answer(environ) if environ["REQUEST_METHOD"] == "GET" else None
        if response is None:
            return self.portal(environ, start_response)
        start_response(
            f"{response.status_code} {response.reason_phrase}", [*response.items(), *_HEADERS]
        )
        return [response.content]

    def _answer(self, environ: dict[str, Any]) -> HttpResponse | None:
        path, script = environ.get("PATH_INFO", ""), environ.get("SCRIPT_NAME", "")
        for prefix, view in _views.items():
            if path.startswith(prefix):
                started = time.perf_counter()
                request = WSGIRequest(environ)
                if (response := _call(view, request)) is None:
                    # Django has decoded these in place, and will do so again.
                    environ.update(PATH_INFO=path, SCRIPT_NAME=script)
                    return None
                self.observe(request, prefix, response.status_code, time.perf_counter() - started)
                return response
        return None


def _call(view: ExpressView, request: HttpRequest) -> HttpResponse | None:
    if limits.breach(request):
        return None  # the ordinary way words the refusal in the reader's language
    try:
        return view(request)
    except Exception:
        # Most often the database was restarted. The ordinary way reconnects, or reports the error.
        logger.warning("Express view failed for %r", request.path, exc_info=True)
        close_old_connections()
        return None
