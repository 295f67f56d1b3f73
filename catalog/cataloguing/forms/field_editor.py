"""The inputs for every field of a record, under the names of the knowledge base."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from django.utils.translation import gettext

from catalog import marc
from catalog.cataloguing.definitions import Definitions, linked_tag
from catalog.cataloguing.display import indicator_name
from catalog.cataloguing.models import LEADER, FieldDefinition, IndicatorDefinition
from catalog.cataloguing.rules import book
from catalog.marc import repairs
from catalog.marc.punctuation import plain
from catalog.rules import listed_copies
from consortium.core.problems import Refused

Posted = Mapping[str, str]
Choices = list[tuple[str, str]]


@dataclass(frozen=True)
class Input:
    name: str
    label: str
    value: str
    code: str = ""
    choices: Choices | None = None
    position: int = 0
    length: int = 0
    description: str = ""

    @property
    def is_long(self) -> bool:
        return len(self.value) > 90


@dataclass(frozen=True)
class Row:
    number: int
    field: marc.Field
    definition: FieldDefinition | None
    codes: list[Input]
    texts: list[Input]

    @property
    def addable(self) -> Choices:
        if self.definition is None:
            return []
        used = dict(self.field.subfields)
        parts = self.definition.by_code.items()
        return [(code, part.name) for code, part in parts if part.repeatable or code not in used]


def dump(record: marc.Record) -> str:
    """The record as the page carries it between requests."""
    return json.dumps([record.leader, record.fields])


def parse(text: str) -> marc.Record:
    try:
        leader, fields = json.loads(text)
        return repairs.make_record(leader[:], map(marc.Field._make, fields), lambda _: None)
    except (ValueError, TypeError, RecursionError):
        raise Refused("The form arrived damaged. Open the editor again.") from None


def rows(record: marc.Record, known: Definitions) -> Iterator[Row]:
    for number, field in enumerate([marc.Field(LEADER, record.leader), *record.fields]):
        definition = known.get(linked_tag(field))
        if number and not field.is_control:
            codes, texts = (
                _indicators(number, field, definition),
                _subfields(number, field, definition),
            )
        else:
            codes = _positions(number, field.data, definition, record.leader)
            texts = (
                [] if codes else [Input(f"{number}-text", gettext("Content"), plain(field.data))]
            )
        yield Row(number, field, definition, codes, texts)


def _code_input(number: int, text: str, position: int, part: IndicatorDefinition | None) -> Input:
    length = part.length if part else 1
    code = "".join(
        char if char.isprintable() else " " for char in text[position : position + length]
    )
    choices = None
    if part and part.by_code:
        names = {value.code: value.name for value in part.by_code.values()}
        choices = list(({code: code.strip() or "—"} | names).items())
    label = part.name if part else indicator_name(position)
    value = code if choices else code.rstrip()
    return Input(f"{number}-at-{position}", label, value, "", choices, position, length)


def _positions(
    number: int, text: str, definition: FieldDefinition | None, leader: str
) -> list[Input]:
    parts = definition.positions(leader).values() if definition else ()
    # The leader's other positions describe the bytes, and are set on export.
    shown = [part for part in parts if number or part.by_code or part.position in (17, 18)]
    return [_code_input(number, text.ljust(40), part.position, part) for part in shown]


def _indicators(number: int, field: marc.Field, definition: FieldDefinition | None) -> list[Input]:
    parts = definition.by_position if definition else {}
    return [
        _code_input(number, field.indicators, position, parts.get(position))
        for position, code in enumerate(field.indicators)
        if code != " " or position in parts
    ]


def _subfields(number: int, field: marc.Field, definition: FieldDefinition | None) -> list[Input]:
    inputs = []
    for index, (code, text) in enumerate(field.subfields):
        part = definition.by_code.get(code) if definition else None
        name, about = (part.name, part.description) if part else (gettext("Undefined"), "")
        inputs.append(Input(f"{number}-{index}", name, plain(text), plain(code), description=about))
    return inputs


def edited(
    record: marc.Record, known: Definitions, posted: Posted, dialect: marc.Dialect
) -> marc.Record:
    """The record after what was typed. What was not touched stays, to the last blank."""
    leader, *fields = (_edited_field(row, posted, dialect) for row in rows(record, known))
    kept = (
        field
        for number, (field, old) in enumerate(zip(fields, record.fields, strict=True), 1)
        if f"{number}-remove" not in posted
        and (field == old or field.is_control or field.subfields)
    )
    return marc.Record(leader.data, tuple(kept))


def retyped_barcodes(
    record: marc.Record, known: Definitions, posted: Posted, dialect: marc.Dialect
) -> dict[str, str]:
    """For each barcode whose own input was typed over, what it says now."""

    def barcodes(fields: Iterable[marc.Field]) -> list[str]:
        changed = record._replace(fields=tuple(fields))
        return list(listed_copies.listed(marc.Entry.of(changed, dialect)))

    before, found = barcodes(record.fields), {}
    for row in rows(record, known):
        if f"{row.number}-remove" in posted:
            continue
        for index, box in enumerate(row.texts if row.field.subfields else ()):
            text = plain(posted.get(box.name, box.value))
            if not text or text == box.value or listed_copies.as_scanned(box.value) not in before:
                continue
            subfields = row.field.subfields
            subfields[index] = (box.code, text)
            fields = list(record.fields)
            fields[row.number - 1] = marc.Field.of(row.field.tag, row.field.head, subfields)
            if barcodes(fields) != before:  # and not a note that repeats a barcode
                found[listed_copies.as_scanned(box.value)] = text
    return found


def _edited_field(row: Row, posted: Posted, dialect: marc.Dialect) -> marc.Field:
    field, fixed = row.field, row.field.is_control or not row.number
    head = field.data if fixed else field.head
    for box in row.codes:
        code = posted.get(box.name, box.value)[: box.length]
        if code != box.value and code.isprintable():
            head = (
                head[: box.position].ljust(box.position)
                + code.ljust(box.length)
                + head[box.position + box.length :]
            )
    typed = [plain(posted.get(box.name, box.value)) for box in row.texts]
    if fixed:
        return marc.Field(field.tag, typed[0] if typed and typed[0] != row.texts[0].value else head)
    subfields = []
    for (code, old), box, text in zip(field.subfields, row.texts, typed, strict=True):
        if text or not box.value:
            subfields.append((code, old if text == box.value else text))
        elif (dialect, field.tag, code) == (marc.Dialect.KORMARC, "049", "l"):
            subfields.append((code, ""))
    field = marc.Field.of(field.tag, head, subfields)
    if subfields.count(("l", "")) > row.field.subfields.count(("l", "")):
        # A barcode's volume and copy number go with it, or they would pass to the copy before.
        field = listed_copies.relabelled_field(field, "", "") or marc.Field(field.tag, head)
    code, text = posted.get(f"{row.number}-code", ""), plain(posted.get(f"{row.number}-new", ""))
    if text and code in dict(row.addable):
        return book.insert(field, code, text, dialect)
    return field


def blank_field(definition: FieldDefinition) -> marc.Field:
    if definition.is_control:
        return marc.Field(
            definition.tag, " " * sum(p.length for p in definition.by_position.values())
        )
    defaults = (definition.by_position.get(position) for position in (0, 1))
    indicators = "".join(next(iter(part.by_code), " ") if part else " " for part in defaults)
    codes = [code for code in definition.by_code if code not in "68"][:3]
    return marc.Field.of(definition.tag, indicators, [(code, "") for code in codes])


def without_blanks(record: marc.Record, stored: marc.Record) -> marc.Record:
    """Drop the inputs that were offered and left empty."""
    untouched = set(stored.fields)
    fields = []
    for field in record.fields:
        if field not in untouched and not field.is_control:
            field = marc.Field.of(
                field.tag, field.head, [s for s in field.subfields if s[1].strip()]
            )
        if field in untouched or (field.data.strip() if field.is_control else field.subfields):
            fields.append(field)
    return record._replace(fields=tuple(fields))


def merged(base: marc.Record, mine: marc.Record, theirs: marc.Record) -> marc.Record:
    """Both people's changes. A field that both changed is there twice, for one to be removed."""
    removed = set(base.fields) - set(theirs.fields)
    kept = tuple(field for field in mine.fields if field not in removed)
    added = [field for field in theirs.fields if field not in base.fields and field not in kept]
    leader = theirs.leader if mine.leader == base.leader else mine.leader
    return marc.Record(leader, kept).adding(*added)
