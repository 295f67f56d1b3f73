"""MADS 2.1, and the modified MADS that has no authorised form.

The modified form follows the design for access-point control over SRU: a record is `refs` and
`otherElements`, with language and script on each `namePart` and nationality on a `note`.
MADS 2.1 insists on an `authority`, so there every form is one.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import IO

from lxml import etree
from lxml.builder import ElementMaker

from catalog.accesspoints.formats.rows import Row, identifier
from catalog.accesspoints.rules.entities import (
    SOURCE,
    Entity,
    Form,
    Kind,
    format_number,
    parse_number,
)
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, SCRIPTS
from consortium.core import safexml
from consortium.core.problems import Refused

NAMESPACE = "http://www.loc.gov/mads/v2"
MODIFIED_NAMESPACE = "urn:jangseo:mads-mod:1"

_STANDARD = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
_MODIFIED = ElementMaker(namespace=MODIFIED_NAMESPACE, nsmap={None: MODIFIED_NAMESPACE})
_NAME_TYPES = {Kind.PERSON: "personal", Kind.BODY: "corporate", Kind.MEETING: "conference"}
_KINDS = {name: kind for kind, name in _NAME_TYPES.items()}
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"

_Element = etree._Element


def write(entities: Iterable[Entity], *, modified: bool) -> Iterator[bytes]:
    namespace = MODIFIED_NAMESPACE if modified else NAMESPACE
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<madsCollection xmlns="{namespace}">\n'.encode()
    for entity in entities:
        element = to_element(entity, modified=modified)
        yield etree.tostring(element, encoding="unicode", pretty_print=True).encode()
    yield b"</madsCollection>\n"


def to_element(entity: Entity, *, modified: bool) -> _Element:
    e = _MODIFIED if modified else _STANDARD
    others = [*_facts(e, entity), *map(e.note, entity.notes), *_identity(e, entity)]
    if modified:
        refs = [e.ref(_heading(e, entity.kind, form.text, _tags(form))) for form in entity.forms]
        return e.mads(e.refs(*refs), e.otherElements(*others))
    authorities = []
    for form in entity.forms:
        heading = _heading(e, entity.kind, form.text, {})
        if entity.dates and entity.kind is not Kind.TITLE:
            heading.append(e.namePart(entity.dates, type="date"))
        authorities.append(e.authority(heading, _tags(form)))
    return e.mads(*authorities, *others, version="2.1")


def _tags(form: Form) -> dict[str, str]:
    tags = {"lang": form.language, "script": form.script}
    return {name: value for name, value in tags.items() if value}


def _heading(e: ElementMaker, kind: Kind, text: str, tags: dict[str, str]) -> _Element:
    if kind is Kind.TITLE:
        return e.titleInfo(e.title(text, tags))
    return e.name(e.namePart(text, tags), type=_NAME_TYPES[kind])


def _facts(e: ElementMaker, entity: Entity) -> Iterator[_Element]:
    if code := entity.nationality:
        if e is _MODIFIED:
            yield e.note(COUNTRIES.name(code, "en"), type="nationality", nationality=code)
        elif entity.kind is Kind.PERSON:
            yield e.personInfo(e.nationality(code, authority="iso3166"))
        else:
            yield e.note(code, type="nationality")
    if entity.dates and (e is _MODIFIED or entity.kind is Kind.TITLE):
        yield e.note(entity.dates, type="dates")


def _identity(e: ElementMaker, entity: Entity) -> Iterator[_Element]:
    for written in entity.identifiers:
        match = re.fullmatch(r"\(([^)]+)\)(.+)", written)
        yield e.identifier(match[2], type=match[1]) if match else e.identifier(written)
    for number in entity.former_numbers:
        yield e.identifier(format_number(number), type=SOURCE, invalid="yes")
    if entity.number is not None:
        yield e.recordInfo(e.recordIdentifier(format_number(entity.number), source=SOURCE))


def is_mads(head: bytes) -> bool:
    # Dropping NULs lets one pattern see UTF-16 too.
    return re.search(rb"<(\w+:)?mads(Collection)?[\s/>]", head.replace(b"\0", b"")) is not None


def read(file: IO[bytes]) -> Iterator[Row]:
    """Either form of MADS: one record, a collection, or the records inside an SRU response."""
    for position, element in enumerate(safexml.iter_elements(file, ["mads"]), 1):
        yield Row.attempt(position, partial(from_element, element))


def from_element(mads: _Element) -> Entity:
    paths = ("{*}authority", "{*}refs/{*}ref", "{*}variant")
    headings = [heading for path in paths for heading in mads.iterfind(path)]
    if not headings:
        raise Refused("A record needs at least one form of the name.")
    wrapper = mads.find("{*}otherElements")
    others = mads if wrapper is None else wrapper
    nationality, unknown_nationality = _nationality(others)
    notes = others.iterfind("{*}note")
    number, former_numbers, identifiers = _read_identity(others)
    return Entity(
        kind=_kind(headings[0]),
        forms=tuple(map(_form, headings)),
        nationality=nationality,
        dates=_dates(headings[0], others),
        notes=(
            *(_text(note) for note in notes if note.get("type") not in ("dates", "nationality")),
            unknown_nationality,
        ),
        identifiers=identifiers,
        number=number,
        former_numbers=former_numbers,
    )


def _text(element: _Element | None) -> str:
    return "" if element is None else " ".join("".join(map(str, element.itertext())).split())


def _kind(heading: _Element) -> Kind:
    first = heading.find("*")
    if first is None or safexml.local_name(first) not in ("name", "titleInfo"):
        raise Refused("The heading is not that of a person, body, meeting or title.")
    if heading.find("{*}titleInfo") is not None:
        return Kind.TITLE
    return _kind_of(first)


def _form(heading: _Element) -> Form:
    text = ""
    for child in heading.iterfind("*"):
        is_main = safexml.local_name(child) in ("name", "titleInfo")
        text = _append(text, ". " if is_main else " -- ", _descriptor_text(child))

    def attribute(*names: str) -> str:
        return next((e.get(n, "") for e in heading.iter() for n in names if e.get(n)), "")

    language, script = attribute("lang", _XML_LANG), attribute("script")
    return Form.of(text, LANGUAGES.find(language), SCRIPTS.find(script))


def _descriptor_text(element: _Element) -> str:
    parts = [part for part in element.iterfind("*") if part.get("type") != "date"]
    parts.sort(key=lambda part: part.get("type") != "family")
    text, separator = "" if len(element) else _text(element), ""
    for part in parts:
        name = safexml.local_name(part)
        if name != "description" and part.get("type") != "fullerForm":
            text = _append(text, separator, _text(part))
            is_personal = safexml.local_name(element) == "name" and _kind_of(element) is Kind.PERSON
            separator = " " if name == "nonSort" else ", " if is_personal else ". "
    return text


def _kind_of(name: _Element) -> Kind:
    return _KINDS.get(name.get("type", ""), Kind.PERSON)


def _append(text: str, separator: str, more: str) -> str:
    if not (text and more):
        return text or more
    return text.removesuffix(separator.strip()) + separator + more


def _dates(heading: _Element, others: _Element) -> str:
    """The dates in a heading of a name and a title are the author's, not the work's."""
    if stated := _text(others.find("{*}note[@type='dates']")):
        return stated
    if _kind(heading) is Kind.TITLE:
        return ""
    start = others.findtext("*/{*}birthDate") or others.findtext("*/{*}startDate") or ""
    end = others.findtext("*/{*}deathDate") or others.findtext("*/{*}endDate") or ""
    span = f"{start.strip()}-{end.strip()}" if start or end else ""
    return _text(heading.find("{*}name/{*}namePart[@type='date']")) or span


def _nationality(others: _Element) -> tuple[str, str]:
    """Its code, or else the words that name no country, which are kept as a note."""
    note = others.find("{*}note[@nationality]")
    written = (
        ("" if note is None else note.get("nationality"))
        or _text(others.find("{*}personInfo/{*}nationality"))
        or _text(others.find("{*}note[@type='nationality']"))
    )
    code = COUNTRIES.find(written)
    return code, "" if code else written


def _read_identity(others: _Element) -> tuple[int | None, tuple[int, ...], tuple[str, ...]]:
    identifiers, former = [], []
    own = others.find("{*}recordInfo/{*}recordIdentifier")
    agency = _text(others.find("{*}recordInfo/{*}recordContentSource"))
    written = "" if own is None else identifier(own.get("source", agency), _text(own))
    number = parse_number(written)
    if number is None:
        identifiers.append(written)
    for element in others.iterfind("{*}identifier"):
        if not element.get("invalid"):
            identifiers.append(identifier(element.get("type", ""), _text(element)))
        elif element.get("type") == SOURCE and (merged := parse_number(_text(element))):
            former.append(merged)
    return number, tuple(former), tuple(identifiers)
