"""A record to semantic XML. Nothing is lost, so nothing is ever reported."""

from collections.abc import Mapping
from functools import cache
from urllib.parse import quote

from catalog import marc
from catalog.cataloguing import definitions
from catalog.cataloguing.definitions import Definitions, linked_tag
from catalog.cataloguing.models import LEADER, FieldDefinition, IndicatorDefinition
from catalog.marc import markup
from catalog.marc.entry import Report
from catalog.marc.ports import Sink

NAMESPACE = "urn:jangseo:semantic-marc:1"
PLAIN_INDICATORS = ("firstIndicator", "secondIndicator")


def sink(encoding: str | None) -> Sink:
    load = cache(definitions.load)

    def element(entry: marc.Entry, report: Report) -> str:
        lines = [
            line for each in entry.records for line in _record(each, entry, load(entry.dialect))
        ]
        return "\n".join(lines)

    return markup.sink("collection", NAMESPACE, element, encoding)


def _leaf(name: str, text: str, attribute: str = "") -> list[str]:
    return [f"<{name}{attribute}>{markup.escape(text)}</{name}>"]


def _group(name: str, lines: list[str], attribute: str = "") -> list[str]:
    return [f"<{name}{attribute}>", *(f"  {line}" for line in lines), f"</{name}>"]


def _record(record: marc.Record, entry: marc.Entry, known: Definitions) -> list[str]:
    lines = _leaf("sourceEncoding", entry.encoding)
    if markup.ILLEGAL.search(record.leader):
        lines += _leaf("irregularLeader", quote(record.leader, safe=" "))
    else:
        lines += _group("leader", _positions(record.leader, known[LEADER].by_position))
    for field in record.fields:
        lines += _field(field, known, record.leader)
    return _group("record", _group(entry.dialect.value, lines))


def _is_regular(field: marc.Field) -> bool:
    if field.is_control:
        return not markup.ILLEGAL.search(field.data)
    return (
        len(field.head) == 2
        and all(code for code, _ in field.subfields)
        and not markup.ILLEGAL_BETWEEN_DELIMITERS.search(field.data)
    )


def _field(field: marc.Field, known: Definitions, leader: str) -> list[str]:
    tag = _leaf("tag", field.tag)
    if not _is_regular(field):
        return _group("irregularField", tag + _leaf("percentEncoded", quote(field.data, safe=" ")))
    definition = known.get(linked_tag(field))
    if definition is None or definition.tag in (LEADER, "880") or not _fits(field, definition):
        content = _leaf("text", field.data) if field.is_control else _parts(field, None)
        return _group("otherField", tag + content)
    # What staff defined carries its code, so that an installation without it reads it too.
    attribute = f' tag="{definition.tag}"' if definition.is_local else ""
    if not field.is_control:
        lines = _group(definition.element, _parts(field, definition), attribute)
        return lines if definition.tag == field.tag else _group(known["880"].element, lines)
    if definition.by_position:
        return _group(definition.element, _positions(field.data, definition.positions(leader)))
    return _leaf(definition.element, field.data, attribute)


def _fits(field: marc.Field, definition: FieldDefinition) -> bool:
    if not (field.is_control and definition.by_position):
        return True
    return len(field.data) == sum(part.length for part in definition.by_position.values())


def _positions(text: str, parts: Mapping[int, IndicatorDefinition]) -> list[str]:
    """Each code by its name. Blanks that mean nothing are left out."""
    lines = []
    for part in parts.values():
        code = part.cut(text)
        value = part.by_code.get(code)
        if word := (value and value.element) or code.rstrip(" "):
            lines += _leaf(part.element, word)
    return lines


def _parts(field: marc.Field, definition: FieldDefinition | None) -> list[str]:
    standard = definition if definition and not definition.is_local else None
    lines = _positions(field.head, standard.by_position) if standard else []
    for position, code in enumerate(field.head):
        if code != " " and not (standard and position in standard.by_position):
            lines += _leaf(PLAIN_INDICATORS[position], code)
    for code, text in field.subfields:
        if subfield := definition and definition.by_code.get(code):
            lines += _leaf(subfield.element, text, f' code="{code}"' if subfield.is_local else "")
        else:
            lines += _group("otherSubfield", _leaf("code", code) + _leaf("text", text))
    return lines
