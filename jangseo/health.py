"""Checks for load balancers and monitors."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, HttpResponsePermanentRedirect, JsonResponse
from django.middleware import common
from django.views.decorators.cache import never_cache

from consortium.core.jobs import Queue
from consortium.models import Pulse


class CommonMiddleware(common.CommonMiddleware):
    """Lets probes ask under any host name: they call each server by an address of its own."""

    def process_request(self, request: HttpRequest) -> HttpResponsePermanentRedirect | None:
        is_probe = request.path_info[1:] in settings.PROBES
        return None if is_probe else super().process_request(request)


def _answer(parts: dict[str, bool]) -> JsonResponse:
    up = all(parts.values())
    return JsonResponse({"status": "up" if up else "down", **parts}, status=200 if up else 503)


@login_not_required
@never_cache
def livez(request: HttpRequest) -> JsonResponse:
    """This web process answers."""
    return _answer({})


@login_not_required
@never_cache
def readyz(request: HttpRequest) -> JsonResponse:
    """This web process can serve pages."""
    try:
        Pulse.objects.exists()
    except Error:
        return _answer({"database": False})
    return _answer({"database": True})


@login_not_required
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Everything is up: the database, a worker for each queue, the scheduler and the broker."""
    try:
        alive = Pulse.objects.alive()
    except Error:
        return _answer({"database": False})
    parts = (Pulse.SCHEDULER, *Queue.values)
    return _answer({"database": True} | {part: part in alive for part in parts})
