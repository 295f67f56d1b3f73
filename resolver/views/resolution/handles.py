"""`/api/handles/`: the reads of Handle.Net's REST API, with its response codes."""

import json
import re
from datetime import UTC
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import api_view, permission_classes
from rest_framework.permissions import AllowAny

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from resolver.models import Prefix
from resolver.registrars.handle import entry_values
from resolver.schemes.handle_values import admin_value, select_values
from resolver.schemes.handles import fold_case, url_path
from resolver.schemes.pasted import parse_identifier
from resolver.services import entries, finding

MAX_PAGE_SIZE = 10_000

_NOT_OUR_PREFIX = {"responseCode": 301, "message": "That prefix doesn't live here"}
_NUMBER = re.compile("[0-9]{1,9}")


@login_not_required
@csrf_exempt
def read(request: ActorRequest, name: str) -> HttpResponse:
    if request.method not in ("GET", "HEAD"):
        body = {"responseCode": 5, "handle": name, "message": "This server only answers reads"}
        response = _reply(request, 405, body)
        response["Allow"] = "GET, HEAD"
        return response
    indexes = request.GET.getlist("index")
    if not all(map(_NUMBER.fullmatch, indexes)):
        return _reply(request, 400, {"responseCode": 4, "message": "Invalid index"})
    try:
        identifier = finding.issued(parse_identifier(f"hdl:{url_path(name)}"))
    except Refused:
        identifier = None
    if identifier is None or not identifier.published_at:
        prefix, slash, _ = name.partition("/")
        if slash and Prefix.objects.filter(prefix=fold_case(prefix)).exists():
            return _reply(request, 404, {"responseCode": 100, "handle": name})
        return _reply(request, 400, {**_NOT_OUR_PREFIX, "handle": name})
    stamp = {"timestamp": f"{identifier.updated_at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"}
    values = [value.to_json() for value in entry_values(entries.entry(identifier))]
    values = select_values(
        (value | stamp for value in [*values, admin_value(identifier.name.partition("/")[0])]),
        types=request.GET.getlist("type"),
        indexes=[int(index) for index in indexes],
    )
    body = {"responseCode": 1 if values else 200, "handle": name, "values": values}
    return _reply(request, 200, body)


@extend_schema(exclude=True)
@api_view(["GET"])
@permission_classes([AllowAny])
def listing(request: Any) -> HttpResponse:
    """As on a Handle server, listing a prefix takes credentials: here a session or a token."""
    name = request.GET.get("prefix", "")
    if not name:
        return _reply(request, 400, {"responseCode": 102, "message": "Empty handle invalid"})
    if not request.actor.is_known:
        response = _reply(request, 401, {"responseCode": 402})
        response["WWW-Authenticate"] = "Bearer"
        return response
    prefix = Prefix.objects.filter(prefix=fold_case(name).removeprefix("0.NA/")).first()
    if prefix is None:
        return _reply(request, 400, {**_NOT_OUR_PREFIX, "prefix": name})
    names = prefix.identifiers.public().order_by("pk").values_list("key", flat=True)
    total = names.count()
    body: dict[str, Any] = {"responseCode": 1, "prefix": name, "totalCount": str(total)}
    page, size = 0, total
    if all(_NUMBER.fullmatch(request.GET.get(key, "")) for key in ("page", "pageSize")):
        page, size = int(request.GET["page"]), int(request.GET["pageSize"])
        body |= {"page": page, "pageSize": size}
    if min(size, total) > MAX_PAGE_SIZE:
        message = f"Ask for pages of at most {MAX_PAGE_SIZE} with page and pageSize"
        return _reply(request, 400, {"responseCode": 4, "message": message})
    return _reply(request, 200, body | {"handles": list(names[page * size : (page + 1) * size])})


def _reply(request: HttpRequest, status: int, body: dict[str, Any]) -> HttpResponse:
    pretty = request.GET.get("pretty", "false").lower() != "false"
    text = json.dumps(body, ensure_ascii=False, indent=2 if pretty else None)
    media_type, callback = "application/json", request.GET.get("callback", "")
    # Only what is open to all may be read by another site's script.
    if "handle" in body and re.fullmatch(r"[A-Za-z_$][\w$.]{0,100}", callback, re.ASCII):
        text, media_type = f"{callback}({text});", "application/javascript"
    headers = {"Access-Control-Allow-Origin": "*"}
    return HttpResponse(text, f"{media_type};charset=UTF-8", status=status, headers=headers)
