"""From a pasted text to the things that it names."""

from collections.abc import Sequence

from catalog.models import CatalogSettings, Record
from consortium.core import hold
from consortium.core.access import Actor
from consortium.core.network import parse_networks
from consortium.core.problems import Refused
from resolver.ddds.client import Trace, follow
from resolver.ddds.names import NameServer
from resolver.ddds.thttp import Fetcher
from resolver.models import DddsSettings, Identifier, Location
from resolver.schemes.naptr import parse_host_and_port
from resolver.schemes.pasted import Parsed, parse_identifier
from resolver.services.drafts import describe

MAX_BOOKS = 200


def issued(parsed: Parsed) -> Identifier | None:
    """The identifier of that name or URN, in whatever state."""
    rows = Identifier.objects.select_related("successor", "work", "copy__record")
    if parsed.handle:
        return rows.filter(key=parsed.canonical).first()
    return rows.filter(urn=parsed.canonical).first()


def named(text: str) -> Identifier:
    """For forms and the API, where staff point at one of our identifiers."""
    if found := issued(parse_identifier(text)):
        return found
    raise Refused("%(name)s was not issued here.", name=text)


def find(parsed: Parsed, actor: Actor) -> list[Identifier]:
    """What the public may learn of. Only an ISBN can name several things."""
    if parsed.isbn:
        return _books(parsed, actor)
    found = issued(parsed)
    known = found and (found.published_at or found.state == Identifier.State.WITHDRAWN)
    return [found] if found and known else []


def located_at(urls: Sequence[str]) -> list[Identifier]:
    here = Location.objects.filter(url__in=urls).values("identifier")
    return list(Identifier.objects.public().live().filter(pk__in=here)[:MAX_BOOKS])


def _books(parsed: Parsed, actor: Actor) -> list[Identifier]:
    """An edition without an identifier is given as an unsaved one, named by the ISBN."""
    records = Record.objects.with_isbn(parsed.isbn, sets=True)
    groups = list(records.order_by("group").values_list("group", flat=True).distinct()[:MAX_BOOKS])
    published = Identifier.objects.filter(state=Identifier.State.PUBLISHED).order_by("pk")
    books = list(published.filter(group__in=groups))
    books += published.filter(isbn=parsed.isbn, kind=Identifier.Kind.OBJECT)[:MAX_BOOKS]
    if actor.is_known or CatalogSettings.load().search_is_public:
        unnamed = set(groups) - {book.group_id for book in books}
        for record in records.filter(group__in=unnamed).defer("data").order_by("pk"):
            if record.group_id in unnamed:
                unnamed.remove(record.group_id)
                book = Identifier(
                    name=parsed.canonical,
                    kind=Identifier.Kind.EDITION,
                    state=Identifier.State.PUBLISHED,
                    group_id=record.group_id,
                    published_at=record.updated_at,
                )
                books.append(describe(book, record))
    return books


def trace(parsed: Parsed) -> Trace:
    """Resolve a URN through DNS, as any other DDDS client would."""
    hold.refuse_if_held()
    config = DddsSettings.load()
    if not config.name_server:
        raise Refused("An administrator must first name the name server to ask.")
    names = NameServer(*parse_host_and_port(config.name_server, 53))
    fetch = Fetcher(names, parse_networks(config.allowed_networks), heeds_hold=True)
    return follow(parsed, names, fetch, root=config.root)
