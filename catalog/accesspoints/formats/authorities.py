"""MARC 21 and KORMARC authority records. The heading and its see-references become equal forms."""

from collections.abc import Iterator
from functools import partial
from typing import IO

from catalog import marc
from catalog.accesspoints.formats.rows import Row, identifier
from catalog.accesspoints.rules import headings
from catalog.accesspoints.rules.entities import Entity, Form, Kind, parse_number
from catalog.accesspoints.rules.vocabularies import COUNTRIES
from consortium.core.problems import Refused

# Biography, public note and source citation. 667 is for the cataloguers of the file's maker.
_NOTE_TAGS = ("678", "680", "670")


def read(file: IO[bytes]) -> Iterator[Row]:
    for entry in marc.read(file):
        if isinstance(entry, marc.Broken):
            yield Row(entry.number, entry.reason)
        else:
            yield Row.attempt(entry.number, partial(_entity, entry.record))


def _entity(record: marc.Record) -> Entity:
    if record.kind != "authority":
        raise Refused("This is not an authority record. Import it into the catalog instead.")
    heading = next((field for field in record.fields if field.tag.startswith("1")), None)
    if heading is None:
        raise Refused("The record has no heading (1XX).")
    if heading.tag[1:] not in headings.KINDS:
        raise Refused(
            "The heading (%(tag)s) is not that of a person, body, meeting or title.",
            tag=heading.tag,
        )
    kind = Kind.TITLE if heading.get("t") else headings.KINDS[heading.tag[1:]]
    written = identifier(record.value("003") or record.value("040", "a"), record.value("001"))
    number = parse_number(written) if written.startswith("(") else None
    return Entity(
        kind=kind,
        forms=tuple(_forms(record)),
        nationality=COUNTRIES.find(record.value("370", "c")),
        dates="" if heading.get("t") else headings.dates(heading) or _coded_dates(record),
        notes=tuple(" ".join(field.get_all("iabu")) for field in record.get_all(*_NOTE_TAGS)),
        identifiers=(written,) if number is None else (),
        number=number,
    )


def _forms(record: marc.Record) -> Iterator[Form]:
    """5XX fields are left out: they name other entities."""
    for field in record.fields:
        tag = headings.linked_tag(field) if field.tag == "880" else field.tag
        if tag[:1] in ("1", "4", "7") and tag[1:] in headings.KINDS:
            texts = headings.spellings(field, headings.KINDS[tag[1:]])
            yield from (headings.form(text) for text in texts)


def _coded_dates(record: marc.Record) -> str:
    born, died = (record.value("046", code)[:4] for code in "fg")
    return f"{born}-{died}" if born or died else ""
