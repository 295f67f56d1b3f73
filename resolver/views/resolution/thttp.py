"""`/uri-res/<service>?<uri>`: the services of RFC 2169 and RFC 2483."""

import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from urllib.parse import unquote

from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.encoding import iri_to_uri
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.wording import say
from resolver.models import Identifier
from resolver.schemes.handles import url_path
from resolver.schemes.locations import Target, choose, extend_url
from resolver.schemes.pasted import Parsed, parse_identifier
from resolver.services import finding
from resolver.views.resolution import landing, metadata
from resolver.views.resolution.redirects import country_of, wanted_format


@dataclass(frozen=True)
class _Question:
    request: ActorRequest
    parsed: Parsed
    found: list[Identifier]

    @property
    def current(self) -> list[Identifier]:
        return [identifier.current for identifier in self.found]

    @property
    def uri(self) -> str:
        """The same for equivalent names, so that they get identical answers."""
        name = self.parsed.canonical
        return _handle_as_urn(name) if self.parsed.handle else name


@login_not_required
@require_safe
def serve(request: ActorRequest, service: str) -> HttpResponse:
    # The whole query is the URI. Decoding it as a form would change `+` and `%2C`.
    query = request.META.get("QUERY_STRING", "").encode("latin-1", "replace")
    uri, service = iri_to_uri(query.decode(errors="replace")), service.upper()
    try:
        if service == "I=I":
            return _compare(request, uri)
        if service[:2] not in ("N2", "I2", "L2") or service[2:] not in _SERVICES:
            return _text(_("There is no such service."), 501)
        question = _ask(request, uri)
    except Refused as refusal:
        return _text(say(refusal), 400)
    if question is None:
        return _text(_("%(name)s is not known here.") % {"name": unquote(uri)}, 404)
    gone = all(one.state == Identifier.State.WITHDRAWN for one in question.current)
    if gone and service[2] != "C":
        return _text(_("This identifier has been withdrawn."), 410)
    return _SERVICES[service[2:]](question)


def _ask(request: ActorRequest, uri: str) -> _Question | None:
    is_url = uri.lower().startswith(("http:", "https:", "http%3a", "https%3a"))
    if is_url and (found := finding.located_at([uri, unquote(uri)])):
        return _Question(request, Parsed("urn", uri), found)
    try:
        parsed = parse_identifier(uri)
    except Refused:
        if is_url:
            return None
        raise
    found = finding.find(parsed, request.actor)
    return _Question(request, parsed, found) if found else None


def _location(question: _Question) -> HttpResponse:
    if len(question.found) > 1:
        return _see_other(question, [Target(f"/id/{url_path(question.parsed.canonical)}")])
    identifier = question.current[0]
    return _see_other(
        question, metadata.targets_of(identifier) or [Target(identifier.landing_path)]
    )


def _locations(question: _Question) -> HttpResponse:
    targets = (target for one in question.current for target in metadata.targets_of(one))
    return _uri_list(question, (metadata.absolute(target.url) for target in targets))


def _resource(question: _Question) -> HttpResponse:
    """No book is kept here, so the client is sent to one. A catalog's page is not the book."""
    if len(question.found) == 1 and (targets := question.current[0].targets):
        return _see_other(question, targets)
    return _text(_("No copy of this is online. Ask for I2L or I2C."), 404)


def _resources(question: _Question) -> HttpResponse:
    urls = [target.url for identifier in question.current for target in identifier.targets]
    if len(urls) < 2:
        return _resource(question)
    boundary = uuid.uuid5(uuid.NAMESPACE_URL, " ".join(urls)).hex
    parts = (
        f'--{boundary}\r\nContent-Type: message/external-body; access-type=URL; URL="{url}"\r\n\r\n'
        "Content-Type: application/octet-stream\r\n\r\n\r\n"
        for url in urls
    )
    body = f"{''.join(parts)}--{boundary}--\r\n"
    return HttpResponse(body, f"multipart/alternative; boundary={boundary}")


def _description(question: _Question) -> HttpResponse:
    request, public = question.request, all(one.published_at for one in question.found)
    if request.get_preferred_type(["text/html", "text/plain"]) == "text/plain" and public:
        gone = question.found[0].state == Identifier.State.WITHDRAWN
        return _text("\n".join(map(metadata.citation, question.found)), 410 if gone else 200)
    return landing.describe(request, question.parsed, question.found, wanted_format(request))


def _other_name(question: _Question) -> HttpResponse:
    others = [name for name in _urns(question) if name.lower() != question.uri.lower()]
    return _uri_list(question, others[:1]) if others else _text(_("It has no other name."), 404)


def _names(question: _Question) -> HttpResponse:
    return _uri_list(question, _urns(question))


def _urns(question: _Question) -> list[str]:
    names = []
    for identifier in [*question.current, *question.found]:
        names += [identifier.urn, identifier.isbn and f"urn:isbn:{identifier.isbn}"]
        if identifier.key:
            names += map(_handle_as_urn, filter(None, [identifier.registered_doi, identifier.name]))
    return list(filter(None, names))


def _handle_as_urn(name: str) -> str:
    return f"urn:{'doi' if name.startswith('10.') else 'hdl'}:{url_path(name)}"


def _compare(request: ActorRequest, query: str) -> HttpResponse:
    """RFC 2483 gives I=I no form in HTTP. Here the two URIs stand either side of `&`."""
    if query.count("&") != 1:
        raise Refused("Give two identifiers, with & between them.")
    meanings = []
    for parsed in map(parse_identifier, query.split("&")):
        found = finding.find(parsed, request.actor)
        meanings.append(found[0].current.name if len(found) == 1 else parsed.canonical)
    return _text("TRUE" if meanings[0] == meanings[1] else "FALSE")


def _see_other(question: _Question, targets: list[Target]) -> HttpResponse:
    urn, old = question.parsed.urn, question.request.META.get("SERVER_PROTOCOL") == "HTTP/1.0"
    url = choose(targets, country=country_of(question.request)).url
    url = extend_url(metadata.absolute(url), query=(urn and urn.q) or "")
    return HttpResponse(status=302 if old else 303, headers={"Location": url})


def _uri_list(question: _Question, uris: Iterable[str]) -> HttpResponse:
    listed = list(dict.fromkeys(uris))
    wanted = question.request.get_preferred_type(["text/uri-list", "text/html", "text/plain"])
    if wanted == "text/html":
        context = {"uri": question.uri, "uris": listed}
        response = render(question.request, "resolver/uri_list.html", context)
    else:
        lines = "".join(f"{line}\r\n" for line in [f"# {question.uri}", *listed])
        response = HttpResponse(lines, f"{wanted or 'text/uri-list'}; charset=utf-8")
    response["Vary"] = "Accept"
    return response


def _text(text: str, status: int = 200) -> HttpResponse:
    return HttpResponse(f"{text}\r\n", "text/plain; charset=utf-8", status=status)


_SERVICES: dict[str, Callable[[_Question], HttpResponse]] = {
    "L": _location,
    "LS": _locations,
    "R": _resource,
    "RS": _resources,
    "C": _description,
    "CS": _description,
    "N": _other_name,
    "NS": _names,
}
