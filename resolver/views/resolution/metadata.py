"""What an identifier names, as JSON, MARCXML, Dublin Core and a citation."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, Literal

from django.conf import settings
from django.http import HttpResponse, JsonResponse

from catalog import marc
from catalog.models import CatalogSettings
from catalog.services import public_marc
from resolver.models import Identifier
from resolver.schemes.handles import parse_handle, url_path
from resolver.schemes.locations import Target

_MEDIA_TYPES = {"marcxml": "application/marcxml+xml", "dc": "application/xml"}
_COLLECTIONS = {
    "marcxml": '<collection xmlns="http://www.loc.gov/MARC21/slim">{}</collection>',
    "dc": "<collection>{}</collection>",
}
_CLASS_FIELDS = {"DDC": ("082", "04"), "KDC": ("056", "  "), "LCC": ("050", " 4")}


def targets_of(identifier: Identifier) -> list[Target]:
    """Its own locations, or else its edition's page in the union catalog."""
    if identifier.state != Identifier.State.PUBLISHED:
        return []
    path = identifier.catalog_path
    return identifier.targets or ([Target(path)] if path else [])


def absolute(url: str) -> str:
    return f"{settings.SITE_URL}{url}" if url.startswith("/") else url


def citable_url(identifier: Identifier) -> str:
    doi = identifier.registered_doi
    return f"https://doi.org/{url_path(doi)}" if doi else identifier.resolver_url


def citation(identifier: Identifier) -> str:
    creators = ", ".join(identifier.creator_list)
    year = f"({identifier.year or 'n.d.'})"
    parts = [f"{creators} {year}", identifier.title] if creators else [identifier.title, year]
    sentences = (f"{part.rstrip('.')}." for part in [*parts, identifier.publisher] if part)
    return " ".join([*sentences, citable_url(identifier)])


def as_json(identifier: Identifier) -> dict[str, Any]:
    editions = list(identifier.editions.public().live()) if identifier.pk else []
    work = identifier.work if identifier.work and identifier.work.published_at else None
    return {
        "identifier": identifier.name,
        "registered_doi": identifier.registered_doi or None,
        "urn": identifier.urn,
        "kind": identifier.kind,
        "state": identifier.state,
        "subjects": [{"type": s.scheme, "number": s.number} for s in identifier.subjects],
        "title": identifier.title,
        "creators": identifier.creator_list,
        "publisher": identifier.publisher,
        "year": identifier.year,
        "language": identifier.language,
        "isbn": identifier.isbn,
        "resource_type": identifier.resource_type,
        "locations": [asdict(t) | {"url": absolute(t.url)} for t in targets_of(identifier)],
        "work": work and work.name,
        "editions": [edition.name for edition in editions],
        "successor": identifier.successor and identifier.successor.name,
        "reason": identifier.reason,
        "citation": citation(identifier),
    }


def respond(found: Sequence[Identifier], form: str, *, status: int = 200) -> HttpResponse:
    """One thing stands alone, and the books of a reused ISBN come as a collection."""
    headers = {"Vary": "Accept", "Access-Control-Allow-Origin": "*"}
    if form == "json":
        books = [as_json(identifier) for identifier in found]
        body = books[0] if len(books) == 1 else {"books": books}
        options = {"ensure_ascii": False}
        return JsonResponse(body, status=status, headers=headers, json_dumps_params=options)
    schema: Literal["marcxml", "dc"] = "marcxml" if form == "marcxml" else "dc"
    xml = "".join(marc.to_xml(_marc(identifier), schema) for identifier in found)
    return HttpResponse(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        + (xml if len(found) == 1 else _COLLECTIONS[schema].format(xml)),
        f"{_MEDIA_TYPES[schema]}; charset=utf-8",
        status=status,
        headers=headers,
    )


def _marc(identifier: Identifier) -> marc.Entry:
    """The catalog's own record where that is public, else one built from the metadata."""
    copy, group = identifier.copy, identifier.group
    stored = copy.record if copy else group.representative if group else None
    if stored and CatalogSettings.load().search_is_public:
        entry = public_marc([stored.pk])[stored.pk]
        record, dialect = entry.record, entry.dialect
    else:
        record, dialect = _built(identifier), marc.Dialect.KORMARC
    names = {"urn": identifier.urn}
    if identifier.key:
        names["doi"] = identifier.registered_doi
        names["hdl" if names["doi"] or not parse_handle(identifier.name).is_doi else "doi"] = (
            identifier.name
        )
    fields = [
        marc.Field.of("024", "7 ", [("a", name), ("2", s)]) for s, name in names.items() if name
    ]
    urls = [identifier.resolver_url, *(absolute(target.url) for target in targets_of(identifier))]
    fields += [marc.Field.of("856", "4 ", [("u", url)]) for url in urls]
    return marc.Entry.of(record.adding(*fields), dialect)


def _built(identifier: Identifier) -> marc.Record:
    record = marc.build_record(
        marc.Dialect.KORMARC,
        title=identifier.title,
        names=identifier.creator_list,
        publisher=identifier.publisher,
        year=identifier.year or "",
        isbn=identifier.isbn,
        language=identifier.language,
    )
    return record.adding(
        *(
            marc.Field.of(*_CLASS_FIELDS[subject.scheme], [("a", subject.number)])
            if subject.scheme in _CLASS_FIELDS
            else marc.Field.of("084", "  ", [("a", subject.number), ("2", "cc")])
            for subject in identifier.subjects
        )
    )
