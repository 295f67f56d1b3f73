"""Limits that hold for every request, checked before its body is read."""

import time
from collections import Counter
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from consortium.views.errors import error_response


def client_address(request: HttpRequest) -> str:
    """The peer's address, or behind proxies, the one that the outermost of ours saw."""
    if settings.PROXY_COUNT:
        hops = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
        if len(hops) >= settings.PROXY_COUNT and hops[-settings.PROXY_COUNT]:
            return str(hops[-settings.PROXY_COUNT].strip())
    return str(request.META.get("REMOTE_ADDR", ""))


class _RequestCounter:
    """Requests by address in the current minute.

    Kept in the process: a shared counter would cost a round trip on every request, and would
    take pages down with the broker.
    """

    def __init__(self) -> None:
        self.minute = 0
        self.counts: Counter[str] = Counter()

    def admit(self, request: HttpRequest) -> bool:
        if not settings.REQUESTS_PER_MINUTE:
            return True
        if (minute := int(time.time() // 60)) != self.minute:
            self.minute, self.counts = minute, Counter()
        address = client_address(request)
        self.counts[address] += 1
        return bool(self.counts[address] <= settings.REQUESTS_PER_MINUTE)


request_counter = _RequestCounter()


class LimitsMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return _refusal(request) or self.get_response(request)


def _refusal(request: HttpRequest) -> HttpResponse | None:
    if not request_counter.admit(request):
        text = _("More than %(limit)s requests a minute came from your address. Wait a moment.")
        response = error_response(request, 429, text % {"limit": settings.REQUESTS_PER_MINUTE})
        response["Retry-After"] = str(60 - int(time.time() % 60))
        return response
    # SRU has limits of its own, and its clients expect a numbered diagnostic.
    query = "" if request.path.startswith("/sru/") else request.META.get("QUERY_STRING", "")
    if len(request.path) + len(query) > settings.MAX_QUERY_LENGTH:
        text = _("The address is longer than %(limit)s characters.")
        return error_response(request, 414, text % {"limit": settings.MAX_QUERY_LENGTH})
    length = str(request.META.get("CONTENT_LENGTH", ""))
    if length.isdecimal() and int(length) > settings.MAX_UPLOAD_BYTES:
        text = _("An upload may be at most %(limit)s MB. Split the file.")
        return error_response(request, 413, text % {"limit": settings.MAX_UPLOAD_BYTES // 2**20})
    if "\0" in request.path or "%00" in query:
        return error_response(request, 400, _("The address holds a NUL character."))
    return None
