"""Limits that hold for every request, checked before its body is read."""

import time
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import Resolver404, resolve

from consortium.core.problems import Message
from consortium.core.views.errors import error_response
from consortium.core.wording import say

_View = TypeVar("_View", bound=Callable[..., object])
_VERDICT = "jangseo.breach"


class Breach(NamedTuple):
    status: int
    why: Message


def limits_own_query(view: _View) -> _View:
    """Declare that a view bounds and checks its query itself, to refuse in its protocol's way."""
    view.limits_own_query = True  # type: ignore[attr-defined]
    return view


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


_counter = _RequestCounter()


def breach(request: HttpRequest) -> Breach | None:
    """The limit that a request is past. However often this is asked, the request counts once."""
    if _VERDICT not in request.META:
        request.META[_VERDICT] = _judge(request)
    verdict: Breach | None = request.META[_VERDICT]
    return verdict


def _judge(request: HttpRequest) -> Breach | None:
    if not _counter.admit(request):
        why = Message(
            "More than %(limit)s requests a minute came from your address. Wait a moment.",
            limit=settings.REQUESTS_PER_MINUTE,
        )
        return Breach(429, why)
    length = str(request.META.get("CONTENT_LENGTH", ""))
    if not length and "HTTP_TRANSFER_ENCODING" in request.META:  # Django would read nothing
        return Breach(411, Message("Send the request with a Content-Length, not in chunks."))
    if length.isdecimal() and int(length) > settings.MAX_UPLOAD_BYTES:
        limit = settings.MAX_UPLOAD_BYTES // 2**20
        return Breach(
            413, Message("An upload may be at most %(limit)s MB. Split the file.", limit=limit)
        )
    found = _judge_address(request.path, request.META.get("QUERY_STRING", ""))
    if found and _limits_own_query(request):
        return _judge_address(request.path, "")
    return found


def _judge_address(path: str, query: str) -> Breach | None:
    if len(path) + len(query) > (limit := settings.MAX_QUERY_LENGTH):
        return Breach(414, Message("The address is longer than %(limit)s characters.", limit=limit))
    if "\0" in path or "\0" in query or "%00" in query:
        return Breach(400, Message("The address holds a NUL character."))
    return None


def _limits_own_query(request: HttpRequest) -> bool:
    try:
        return hasattr(resolve(request.path_info).func, "limits_own_query")
    except Resolver404:
        return False


class LimitsMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if (found := breach(request)) is None:
            return self.get_response(request)
        response = error_response(request, found.status, say(found.why))
        if found.status == 429:
            response["Retry-After"] = str(60 - int(time.time() % 60))
        return response
