"""The two SRU endpoints."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.templatetags.static import static
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from catalog.accesspoints.models import CentreSettings
from catalog.sru.database import Backend, Database, Index, Schema
from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.requests import MAX_BYTES
from catalog.sru.server import CONTENT_TYPE, Server
from catalog.sruserver import catalog, centre
from consortium.core.access import ActorRequest
from consortium.core.limits import limits_own_query


class _Closed:
    """Stands in for a database that the administrator has closed to the public."""

    def search(self, *args: object, **kwargs: object) -> NoReturn:
        raise DiagnosticError(Diagnostic.AUTHENTICATION, "This database is not open to the public")

    scan = scan_value = search


@dataclass(frozen=True)
class _Endpoint:
    title: str
    description: str
    indexes: tuple[Index, ...]
    schemas: tuple[Schema, ...]
    backend: Callable[[], Backend]
    is_public: Callable[[], bool]

    @cached_property
    def database(self) -> Database:
        stylesheets = {"records": static("accesspoints/records.xsl")}
        return Database(self.title, self.description, self.indexes, self.schemas, stylesheets)

    def answer(self, request: HttpRequest, *, is_open: bool) -> HttpResponse:
        url = f"{request.scheme}://{request.get_host()}{request.path}"
        server = Server(self.database, self.backend() if is_open else _Closed(), url)
        form = request.META.get("QUERY_STRING", "").encode("latin-1", "replace")
        if request.method != "POST":
            body = server.answer_form(form)
        elif (request.content_type or "").endswith("xml"):
            body = server.answer_soap(request.read(MAX_BYTES + 1))
        else:
            charset = (request.content_params or {}).get("charset", "")
            body = server.answer_form(request.read(MAX_BYTES + 1) or form, charset)
        return HttpResponse(body, content_type=CONTENT_TYPE)


_ENDPOINTS = {
    "catalog": _Endpoint(
        "Union catalog",
        "The bibliographic records of the consortium's libraries",
        catalog.INDEXES,
        catalog.SCHEMAS,
        catalog.CatalogBackend,
        catalog.catalog_is_public,
    ),
    "access-points": _Endpoint(
        "Access-point centre",
        "Persons, bodies, meetings and titles, each with all the forms of its name",
        centre.INDEXES,
        centre.SCHEMAS,
        centre.CentreBackend,
        lambda: CentreSettings.load().is_public,
    ),
}


@limits_own_query
@login_not_required
@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
def endpoint(request: ActorRequest, database: str) -> HttpResponse:
    chosen = _ENDPOINTS[database]
    return chosen.answer(request, is_open=chosen.is_public() or request.actor.is_known)


def express(request: HttpRequest) -> HttpResponse | None:
    """The same without the middleware, while it does not matter who is asking."""
    chosen = _ENDPOINTS.get(request.path_info.removeprefix("/sru/"))
    return chosen.answer(request, is_open=True) if chosen and chosen.is_public() else None
