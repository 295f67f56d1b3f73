"""Semantic XML to a record: the one that was exported, or one that a person wrote."""

from collections.abc import Iterator
from functools import cache
from typing import IO
from urllib.parse import unquote

from lxml import etree

from catalog import marc
from catalog.cataloguing import definitions
from catalog.cataloguing.models import LEADER, FieldDefinition, IndicatorDefinition
from catalog.cataloguing.semantic.writing import NAMESPACE, PLAIN_INDICATORS
from catalog.marc import MarcError, charsets, repairs, streams, xml_files
from catalog.marc.entry import Found, Report
from consortium.core.problems import Message
from consortium.core.safexml import local_name

_Element = etree._Element
_ByElement = dict[str, FieldDefinition]


def recognise(head: str) -> bool:
    return head.lstrip().startswith("<") and NAMESPACE in head[:2000]


def read(stream: IO[bytes], encoding: str, given: bool) -> Iterator[Found]:
    @cache
    def by_element(dialect: str) -> _ByElement:
        return {field.element: field for field in definitions.load(dialect).values()}

    def convert(element: _Element, report: Report) -> Found:
        if len(element) != 1 or local_name(element[0]) not in tuple(marc.Dialect):
            raise MarcError("A record must hold one element, kormarc or marc21.")
        dialect = marc.Dialect(local_name(element[0]))
        return _record(element[0], by_element(dialect), report)._replace(dialect=dialect)

    return xml_files.read(streams.texts(stream, encoding), convert)


def _text(element: _Element | None) -> str:
    if element is not None and len(element):
        raise _unknown(element[0])
    return "" if element is None else element.text or ""


def _unknown(element: _Element) -> MarcError:
    return MarcError("The element %(name)s is not defined there.", name=local_name(element))


def _children(element: _Element) -> list[_Element]:
    if any(text and text.strip() for text in (element.text, *(child.tail for child in element))):
        raise MarcError("%(name)s holds text outside its elements.", name=local_name(element))
    return list(element)


def _record(element: _Element, known: _ByElement, report: Report) -> Found:
    leader, encoding, fields = None, charsets.UTF8, []
    for child in _children(element):
        match local_name(child):
            case "sourceEncoding":
                named = charsets.parse_encoding(_text(child))
                encoding = encoding if named == charsets.UTF16 else named
            case "leader":
                leader = _fixed(child, known["leader"])
            case "irregularLeader":
                leader = unquote(_text(child))
            case "extension":
                report(Message("MARC has no place for the extension, which was left out."))
            case _:
                fields.append(_field(child, known))
    return Found(repairs.make_record(leader, fields, report), "", encoding=encoding)


def _field(element: _Element, known: _ByElement) -> marc.Field:
    name = local_name(element)
    if name == "irregularField":
        data = unquote(_text(element.find("{*}percentEncoded")))
        return marc.Field(_text(element.find("{*}tag")), data)
    if name == "otherField":
        tag, parts = _text(element.find("{*}tag")), _children(element)[1:]
        text = element.find("{*}text")
        return marc.Field(tag, _data(parts, None) if text is None else _text(text))
    definition = known.get(name)
    tag = element.get("tag") or (definition.tag if definition else "")
    if not tag or tag == LEADER:
        raise _unknown(element)
    if definition and definition.tag != tag:
        definition = None
    if tag == "880" and len(element) == 1:
        return marc.Field(tag, _field(element[0], known).data)
    if not tag.startswith("00"):
        return marc.Field(tag, _data(_children(element), definition))
    if definition and definition.by_position:
        return marc.Field(tag, _fixed(element, definition))
    return marc.Field(tag, _text(element))


def _code(element: _Element, part: IndicatorDefinition | None) -> str:
    word, length = _text(element), part.length if part else 1
    named = [code for code, value in part.by_code.items() if value.element == word] if part else []
    if word and named:
        return named[0]
    if len(word) > length:
        raise MarcError(
            "“%(text)s” is no value of %(name)s.", text=word[:40], name=local_name(element)
        )
    return word.ljust(length)


def _fixed(element: _Element, definition: FieldDefinition) -> str:
    """A book's codes in 008 may come one by one, or together like those of any material."""
    parts = {part.element: part for part in definition.indicators.all()}
    codes = [" "] * sum(part.length for part in definition.by_position.values())
    for child in _children(element):
        if not (part := parts.get(local_name(child))):
            raise _unknown(child)
        codes[part.position : part.position + part.length] = _code(child, part)
    return "".join(codes)


def _data(children: list[_Element], definition: FieldDefinition | None) -> str:
    named = {part.element: part for part in definition.by_position.values()} if definition else {}
    codes = {part.element: code for code, part in definition.by_code.items()} if definition else {}
    indicators, subfields = [" ", " "], []
    for child in children:
        name, content = local_name(child), child.find("{*}text")
        if name == "otherSubfield" and len(code := _text(child.find("{*}code"))) == 1:
            subfields.append((code, _text(content)))
        elif len(code := child.get("code") or codes.get(name, "")) == 1:
            subfields.append((code, _text(child)))
        elif name in PLAIN_INDICATORS:
            indicators[PLAIN_INDICATORS.index(name)] = _code(child, None)
        elif name in named:
            indicators[named[name].position] = _code(child, named[name])
        else:
            raise _unknown(child)
    return marc.Field.of("", "".join(indicators), subfields).data
