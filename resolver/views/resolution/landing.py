"""`/id/<identifier>`: a redirect, a landing page or metadata."""

from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import unquote

import segno
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse, HttpResponsePermanentRedirect, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from consortium.core.access import Actor, ActorRequest
from consortium.core.problems import Refused
from consortium.core.wording import say
from resolver.models import Identifier
from resolver.schemes.handles import url_path
from resolver.schemes.pasted import Parsed, parse_identifier
from resolver.services import finding, subjects
from resolver.views.resolution import metadata
from resolver.views.resolution.redirects import redirect_to_one, wanted_format, wants_landing


@login_not_required
@require_safe
def look_up(request: ActorRequest) -> HttpResponse:
    """The form to paste into. It leads to the landing page: a form may not leave the site."""
    text = request.GET.get("q", "").strip()
    if not text:
        return render(request, "resolver/look_up.html")
    try:
        parsed, found = _find([text, f"{text}#"], request.actor)
    except Refused as refusal:
        return problem(request, 400, say(refusal), text)
    if not found:
        return unknown(request, parsed)
    name = parsed.canonical if parsed.isbn else found[0].name
    return redirect(f"/id/{url_path(name)}?noredirect")


@login_not_required
@require_safe
def resolve(request: ActorRequest, text: str) -> HttpResponse:
    query = request.META.get("QUERY_STRING", "")
    if text[:4].lower() == "urn:" and query[:1] in ("+", "="):
        text = f"{text}?{query}"
    # A browser takes an unencoded `?` for the start of a query, and keeps a last `#` to itself.
    readings = [text, f"{text}?{unquote(query)}"]
    try:
        parsed, found = _find([*readings, *(f"{one}#" for one in readings)], request.actor)
    except Refused as refusal:
        return problem(request, 400, say(refusal), text)
    if not found:
        return unknown(request, parsed)
    first, form = found[0], wanted_format(request)
    if form == "html" and len(found) == 1 and not wants_landing(request):
        if first.successor:
            path = first.successor.resolver_path + (f"?{query}" if "=" in query[1:] else "")
            # Not to be remembered: after a split the name may stand for itself again.
            return HttpResponsePermanentRedirect(path, headers={"Cache-Control": "no-cache"})
        if targets := metadata.targets_of(first):
            return redirect_to_one(request, targets, query=(parsed.urn and parsed.urn.q) or "")
    return describe(request, parsed, found, form)


def describe(
    request: ActorRequest, parsed: Parsed, found: Sequence[Identifier], form: str
) -> HttpResponse:
    identifier = found[0]
    if not identifier.published_at:
        return problem(request, 410, _("This identifier was withdrawn before it was published."))
    status = 410 if identifier.state == Identifier.State.WITHDRAWN else 200
    if form != "html":
        return metadata.respond(found, form, status=status)
    if len(found) > 1:
        response = render(request, "resolver/books.html", {"isbn": parsed.isbn, "books": found})
    else:
        code = segno.make_qr(metadata.citable_url(identifier))
        work = identifier.work
        context = {
            "identifier": identifier,
            "subjects": subjects.captions(identifier.subjects, request.actor).items(),
            "targets": identifier.targets if status == 200 and identifier.is_live else [],
            "citation": metadata.citation(identifier),
            "qr_code": code.png_data_uri(scale=8),
            "work": work if work and work.published_at else None,
            "editions": identifier.editions.public().live() if identifier.pk else [],
            "predecessors": identifier.predecessors.public() if identifier.pk else [],
        }
        response = render(request, "resolver/landing.html", context, status=status)
    response["Vary"] = "Accept"
    return response


def unknown(request: ActorRequest, parsed: Parsed) -> HttpResponse:
    name = str(parsed.handle or parsed.canonical)
    return problem(request, 404, _("%(name)s is not known here.") % {"name": name}, name, parsed)


def problem(
    request: ActorRequest, status: int, text: str, typed: str = "", parsed: Parsed | None = None
) -> HttpResponse:
    if wanted_format(request) != "html":
        return JsonResponse({"detail": text}, status=status)
    context = {"problem": text, "typed": typed, "parsed": parsed}
    return render(request, "resolver/look_up.html", context, status=status)


def _find(readings: Sequence[str], actor: Actor) -> tuple[Parsed, list[Identifier]]:
    """The first reading that names something. Failing that, the first one stands."""
    # Inside another resolver's URL, a name's own `?` or `#` would be taken for the name's end.
    escaped = [text.replace("?", "%3F").replace("#", "%23") for text in readings if "://" in text]
    for text in dict.fromkeys([*escaped, *readings]):
        with suppress(Refused):
            parsed = parse_identifier(text)
            if found := finding.find(parsed, actor):
                return parsed, found
    return parse_identifier(readings[0]), []
