"""SRU's lane past the middleware."""

from django.http import HttpRequest, HttpResponse

from consortium.core import express


def join_portal() -> None:
    express.register("/sru/", _answer)


def _answer(request: HttpRequest) -> HttpResponse | None:
    from catalog.sruserver import views  # slow to import, and no command needs it

    return views.express(request)
