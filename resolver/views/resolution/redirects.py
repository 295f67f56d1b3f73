"""Send a reader on to one location. This is the hot path, and it runs outside the middleware."""

import json
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from django.db import connection
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.encoding import iri_to_uri

from consortium.core.problems import Refused
from resolver.models import Identifier
from resolver.schemes.handles import fold_case
from resolver.schemes.locations import Target, choose, extend_url
from resolver.schemes.pasted import parse_identifier

# What `?format=` and `Accept` may ask for. The first that suits is given.
FORMATS = {
    "text/html": "html",
    "application/xhtml+xml": "html",
    "application/json": "json",
    "application/marcxml+xml": "marcxml",
    "application/marc+xml": "marcxml",
    "application/dc+xml": "dc",
    "application/oai_dc+xml": "dc",
    "application/xml": "dc",
    "text/xml": "dc",
}
_VARY = "Accept, Accept-Language"
_REGION = re.compile(r"[A-Za-z]{2,3}(?:-[A-Za-z]{4})?-([A-Za-z]{2})\b")


def express(request: HttpRequest) -> HttpResponse | None:
    """Redirect a published name or URN in one query. All else is left to the full view."""
    if wanted_format(request) != "html" or wants_landing(request):
        return None
    text, query = request.path_info.removeprefix("/id/"), ""
    try:
        rows = _locations("key", fold_case(text))
        if not rows:
            parsed = parse_identifier(text)
            rows = _locations("key" if parsed.handle else "urn", parsed.canonical)
            query = request.META.get("QUERY_STRING", "") if parsed.urn else ""
        if not rows or query or rows[0][0] != Identifier.State.PUBLISHED:
            return None
        targets = [_target(*row[2:]) for row in rows if row[2]]
        if not targets and rows[0][1]:
            targets = [Target(reverse("catalog:title", args=[rows[0][1]]))]
        return redirect_to_one(request, targets) if targets else None
    except Refused:
        return None


def redirect_to_one(
    request: HttpRequest, targets: Sequence[Target], *, query: str = ""
) -> HttpResponse:
    locatt, append = [], ""
    if request.META.get("QUERY_STRING"):
        locatt, append = request.GET.getlist("locatt"), request.GET.get("urlappend", "")
    country = country_of(request) if len(targets) > 1 else ""
    url = choose(targets, locatt=locatt, country=country).url
    if append or query:
        url = iri_to_uri(extend_url(url, append=append, query=query))
    return HttpResponse(status=302, headers={"Location": url, "Vary": _VARY})


def wants_landing(request: HttpRequest) -> bool:
    return bool(request.META.get("QUERY_STRING")) and "noredirect" in request.GET


def wanted_format(request: HttpRequest) -> str:
    if request.META.get("QUERY_STRING") and request.GET.get("format") in FORMATS.values():
        return request.GET["format"]
    return _negotiate(request.META.get("HTTP_ACCEPT", "*/*")[:500])


@lru_cache(maxsize=256)
def _negotiate(accept: str) -> str:
    request = HttpRequest()
    request.META["HTTP_ACCEPT"] = accept
    return FORMATS.get(request.get_preferred_type(list(FORMATS)) or "", "html")


def country_of(request: HttpRequest) -> str:
    """What the reader asks for, else what a proxy found out, else the browser's own region."""
    meta = request.META
    region = _REGION.match(meta.get("HTTP_ACCEPT_LANGUAGE", ""))
    return str(
        request.GET.get("country")
        or meta.get("HTTP_X_COUNTRY")
        or meta.get("HTTP_CF_IPCOUNTRY")
        or (region[1] if region else "")
    )


def _locations(column: str, value: str) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(_statement(column), [value])
        return list(cursor.fetchall())


@cache
def _statement(column: str) -> str:
    """The ORM writes the query once. Building it for each request costs more than running it."""
    rows = Identifier.objects.filter(**{column: "?"}).order_by("locations__pk")
    edition = Coalesce("group", "copy__record__group")
    location = [f"locations__{field}" for field in ("url", "country", "weight", "attributes")]
    return rows.values_list("state", edition, *location).query.sql_with_params()[0]


def _target(url: str, country: str, weight: int, attributes: str) -> Target:
    return Target(url, country, weight, json.loads(attributes))
