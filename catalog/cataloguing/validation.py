"""Checking a record against the knowledge base."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from catalog import marc
from catalog.cataloguing.definitions import Definitions, linked_tag
from catalog.cataloguing.models import FieldDefinition
from catalog.marc.description import title_of
from consortium.codes.isbn import find_isbns
from consortium.core.problems import Message


class Finding(NamedTuple):
    """A warning never stops a record from being saved: the definitions do not know everything."""

    tag: str
    message: Message
    is_error: bool = True


def check(record: marc.Record, known: Definitions) -> list[Finding]:
    findings = list(_of_record(record, known))
    for field in record.fields:
        if definition := known.get(linked_tag(field)):
            checks = _of_control_field if field.is_control else _of_data_field
            findings += checks(field, definition)
        else:
            message = Message("Field %(tag)s is not defined.", tag=field.tag)
            findings.append(Finding(field.tag, message, is_error=False))
    return list(dict.fromkeys(findings))


def _of_record(record: marc.Record, known: Definitions) -> Iterator[Finding]:
    counts = Counter(field.tag for field in record.fields)
    for tag, definition in known.items():
        if definition.required and not counts[tag]:
            yield Finding(tag, Message("“%(field)s” is required.", field=definition))
        if counts[tag] > 1 and not definition.repeatable:
            yield Finding(tag, Message("“%(field)s” may occur only once.", field=definition))
    if (title := record.get("245")) and not title_of(title):
        yield Finding("245", Message("The record needs a title."))
    if record.kind != "bibliographic":
        yield Finding("LDR", Message("The leader does not mark this as a bibliographic record."))


def _of_control_field(field: marc.Field, definition: FieldDefinition) -> Iterator[Finding]:
    length = sum(part.length for part in definition.by_position.values())
    if length and len(field.data) != length:
        message = Message(
            "“%(field)s” must have %(length)s characters.", field=definition, length=length
        )
        yield Finding(field.tag, message)


def _of_data_field(field: marc.Field, definition: FieldDefinition) -> Iterator[Finding]:
    for indicator in definition.by_position.values():
        code = indicator.cut(field.indicators)
        if indicator.by_code and code not in indicator.by_code:
            message = Message(
                "In “%(field)s”, “%(indicator)s” has no defined value.",
                field=definition,
                indicator=indicator,
            )
            yield Finding(field.tag, message, is_error=False)
    for code, count in Counter(code for code, _ in field.subfields).items():
        subfield = definition.by_code.get(code)
        if subfield is None:
            message = Message(
                "“%(field)s” defines no subfield $%(code)s.", field=definition, code=code
            )
            yield Finding(field.tag, message, is_error=False)
        elif count > 1 and not subfield.repeatable:
            message = Message(
                "In “%(field)s”, “%(subfield)s” may occur only once.",
                field=definition,
                subfield=subfield,
            )
            yield Finding(field.tag, message)
    for number in field.get_all("a" if field.tag == "020" else ""):
        if number.strip() and not find_isbns(number):
            message = Message(
                "“%(text)s” is not a valid ISBN. If the book prints it so, enter it under all "
                "fields as a cancelled number.",
                text=number,
            )
            yield Finding(field.tag, message)
