"""The walk from a URN to an answer, with a record of every hop.

RFC 3402 takes one rule at each key and never backs up. The ISBN design needs more: a publisher
that fails gives way to the catalog, and one country's catalog to the next in a shared group. So
all matching rules of the first matching order are kept, and tried by preference.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import quote

from consortium.codes.isbn import to_isbn10
from consortium.core.problems import Message, Refused
from resolver.ddds.names import NameServer
from resolver.schemes.errors import IdentifierError
from resolver.schemes.naptr import Rule, order_servers
from resolver.schemes.pasted import Parsed

MAX_DEPTH = 10
MAX_HOPS = 40
MAX_RULES = 100
MAX_SECONDS = 20.0

# The resource itself, then its address, and only then a description of it.
_SERVICES = ("I2R", "I2L", "I2C")
_PROTOCOLS = ("thttp", "http", "https", "")


@dataclass(frozen=True, slots=True)
class Answer:
    service: str
    url: str
    description: str = ""


@dataclass(slots=True)
class Hop:
    """One question, the records that came back, and what was made of them."""

    kind: Literal["NAPTR", "SRV", "HTTP"]
    name: str
    records: list[str] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    succeeded: bool = False


@dataclass(slots=True)
class Trace:
    urn: str
    hops: list[Hop] = field(default_factory=list)
    answer: Answer | None = None
    stopped: Message | None = None


# Takes a service and its URL, and raises `Refused` when that gives no answer.
Fetch = Callable[[str, str], Answer]


class _LimitError(Exception):
    """Not a `Refused`, which ends one branch only."""


def follow(
    parsed: Parsed,
    names: NameServer,
    fetch: Fetch,
    *,
    root: str = "urn.arpa",
    seconds: float = MAX_SECONDS,
) -> Trace:
    if parsed.handle:
        raise IdentifierError("DDDS resolves URNs and ISBNs. This is a DOI or a handle.")
    walk = _Walk(Trace(parsed.canonical), names, fetch, time.monotonic() + seconds)
    first_key = f"{parsed.canonical.split(':')[1]}.{root}"
    try:
        offers = walk.offers(parsed.canonical, first_key)
        if not offers and parsed.isbn and (older := to_isbn10(parsed.isbn)):
            # Rules that were written before 2007 know ten digits only.
            offers = walk.offers(f"urn:isbn:{older}", first_key)
        walk.trace.answer = next(walk.answers(offers), None)
    except _LimitError:
        walk.trace.stopped = Message(
            "Stopped at the limit of %(hops)s hops or %(seconds)s seconds.",
            hops=MAX_HOPS,
            seconds=int(seconds),
        )
    return walk.trace


@dataclass(frozen=True, slots=True)
class _Offer:
    urn: str
    rule: Rule
    result: str


@dataclass(slots=True)
class _Walk:
    trace: Trace
    names: NameServer
    fetch: Fetch
    deadline: float
    visited: set[tuple[str, str]] = field(default_factory=set)

    def offers(self, urn: str, key: str, depth: int = 1) -> list[_Offer]:
        """The terminal rules that a key leads to, best first."""
        self.visited.add((urn, key))
        hop = self._hop("NAPTR", key)
        offers = []
        for rule, result in self._matches(urn, hop):
            if rule.flags.lower() == "p" or (rule.flags and rule.protocol not in _PROTOCOLS):
                hop.notes.append(Message("%(name)s is not reached by HTTP.", name=result))
            elif rule.flags:
                hop.notes.append(
                    Message("%(name)s offers %(services)s.", name=result, services=rule.services)
                )
                offers.append(_Offer(urn, rule, result))
            elif (urn, result) in self.visited:
                hop.notes.append(Message("%(name)s was asked already.", name=result))
            elif depth >= MAX_DEPTH:
                hop.notes.append(Message("The rules go deeper than %(limit)s.", limit=MAX_DEPTH))
            else:
                hop.notes.append(Message("The next key is %(name)s.", name=result))
                offers += self.offers(urn, result, depth + 1)
        return offers

    def answers(self, offers: list[_Offer]) -> Iterator[Answer]:
        for service in _SERVICES:
            for offer in dict.fromkeys(offers):
                if not offer.rule.offers(service):
                    continue
                for url in self._urls(offer, service):
                    hop = self._hop("HTTP", url)
                    try:
                        answer = self.fetch(service, url)
                    except Refused as refusal:
                        hop.notes.append(refusal.message)
                    else:
                        hop.succeeded = True
                        yield answer

    def _matches(self, urn: str, hop: Hop) -> list[tuple[Rule, str]]:
        try:
            rules = self.names.rules(hop.name)[:MAX_RULES]
        except Refused as refusal:
            hop.notes.append(refusal.message)
            return []
        hop.records = [str(rule) for rule in rules]
        matches: list[tuple[Rule, str]] = []
        for rule in rules:
            if matches and rule.order > matches[0][0].order:
                break
            self._check_time()
            try:
                if result := rule.apply(urn):
                    matches.append((rule, result))
            except Refused as refusal:
                hop.notes.append(refusal.message)
        hop.succeeded = bool(matches)
        if not matches:
            hop.notes.append(Message("No rule matches %(urn)s.", urn=urn))
        return matches

    def _urls(self, offer: _Offer, service: str) -> list[str]:
        flag, secure = offer.rule.flags.lower(), offer.rule.protocol == "https"
        if flag == "u":
            return [offer.result]
        places = (
            self._servers(offer.result) if flag == "s" else [(offer.result, 443 if secure else 80)]
        )
        # A server knows the service by the name under which it announced it.
        older = service.replace("I2", "N2")
        name = older if older in offer.rule.services.upper().split("+") else service
        path = f"/uri-res/{name}?{offer.urn}"
        return [
            f"{'https' if secure or port == 443 else 'http'}://{quote(host)}:{port}{path}"
            for host, port in places
        ]

    def _servers(self, name: str) -> list[tuple[str, int]]:
        hop = self._hop("SRV", name)
        try:
            found = self.names.servers(name)[:MAX_RULES]
        except Refused as refusal:
            hop.notes.append(refusal.message)
            return []
        hop.records = [str(server) for server in found]
        places = [(server.host, server.port) for server in order_servers(found)]
        hop.succeeded = bool(places)
        if not places:
            hop.notes.append(Message("No server is listed."))
        return places

    def _hop(self, kind: Literal["NAPTR", "SRV", "HTTP"], name: str) -> Hop:
        self._check_time()
        if len(self.trace.hops) >= MAX_HOPS:
            raise _LimitError
        self.trace.hops.append(Hop(kind, name))
        return self.trace.hops[-1]

    def _check_time(self) -> None:
        if time.monotonic() >= self.deadline:
            raise _LimitError
