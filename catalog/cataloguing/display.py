"""A record in three views: plain, labelled and raw."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

from django.utils.translation import gettext

from catalog import marc
from catalog.cataloguing.definitions import Definitions, linked_tag
from catalog.cataloguing.models import LEADER, FieldDefinition
from catalog.marc import description
from catalog.marc.punctuation import bare, plain
from catalog.search.facets import language_name
from catalog.templatetags.catalog import with_won_sign

_FOR_READERS = {"020", "022", "024", "050", "056", "080", "082", "084", "085", "090"}
_FOR_SYSTEMS = {
    *("841", "852", "853", "854", "855", "863", "864", "865", "876", "877", "878"),
    *("880", "882", "883", "884", "885", "886", "887", "890"),
}
_OTHER_TITLES = ("130", "240", "242", "246", "730", "740", "930", "940")
_VISIBLE = {code: 0x2400 + code for code in range(0x20)}


class Fact(NamedTuple):
    label: str
    values: list[str]


class Part(NamedTuple):
    """A subfield, an indicator or a coded position. `meaning` words a code."""

    code: str
    label: str
    value: str
    meaning: str = ""
    description: str = ""


class Labelled(NamedTuple):
    tag: str
    label: str
    description: str
    codes: list[Part]
    subfields: list[Part]
    text: str = ""


class Change(NamedTuple):
    added: bool
    tag: str
    label: str
    text: str


def plain_view(entry: marc.Entry, known: Definitions) -> list[Fact]:
    """What a reader wants of a record, with no tag or code. The title comes first."""
    about = marc.describe(entry.record, entry.dialect)
    friendly = {
        **dict.fromkeys(description.NAME_TAGS, gettext("Authors and contributors")),
        **dict.fromkeys(description.SUBJECT_TAGS, gettext("Subjects")),
        **dict.fromkeys(
            ("400", "410", "411", "440", "490", "800", "810", "811", "830"), gettext("Series")
        ),
        **dict.fromkeys(_OTHER_TITLES, gettext("Other titles")),
        **dict.fromkeys(("900", "910", "911"), gettext("Other forms of the names")),
        "950": gettext("Price paid"),
        "020": "ISBN",
        "245": gettext("Title and author"),
    }
    facts: dict[str, list[str]] = {}
    for field in sorted(entry.record.fields, key=_reading_order):
        tag = linked_tag(field)
        if tag in known and tag not in _FOR_SYSTEMS and (tag >= "100" or tag in _FOR_READERS):
            facts.setdefault(friendly.get(tag, known[tag].name), []).extend(_texts(field, tag))
    facts[gettext("Language")] = [about.language and language_name(about.language)]
    facts[gettext("Kind of material")] = [gettext(marc.MATERIALS[about.material])]
    shown = (Fact(label, [*filter(None, dict.fromkeys(texts))]) for label, texts in facts.items())
    return [fact for fact in shown if fact.values]


def _reading_order(field: marc.Field) -> tuple[bool, bool, str]:
    tag = linked_tag(field)
    return tag != "245", tag < "100", "100" if tag in description.NAME_TAGS else tag


def _texts(field: marc.Field, tag: str) -> list[str]:
    if tag in ("650", "651", "653", "655"):
        return description.subjects_of(marc.Field(tag, field.data))
    words = (plain(text) for code, text in field.subfields if code.isalpha() and code != "w")
    text = " ".join(filter(None, words))
    if tag in ("020", "950"):
        text = with_won_sign(text)
    return [text if tag.startswith("5") else bare(text)]


def labelled_view(record: marc.Record, known: Definitions) -> list[Labelled]:
    fields = [marc.Field(LEADER, record.leader), *record.fields]
    return [_labelled(field, known.get(linked_tag(field)), record.leader) for field in fields]


def _labelled(field: marc.Field, definition: FieldDefinition | None, leader: str) -> Labelled:
    label = definition.name if definition else gettext("Undefined field")
    about = definition.description if definition else ""
    if field.is_control or field.tag == LEADER:
        codes = list(_positions(field.data, definition, leader)) if definition else []
        return Labelled(field.tag, label, about, codes, [], field.data.translate(_VISIBLE))
    subfields = []
    for code, text in field.subfields:
        part = definition.by_code.get(code) if definition else None
        name, explained = (part.name, part.description) if part else ("", "")
        subfields.append(Part(code, name, text.translate(_VISIBLE), description=explained))
    codes = list(_indicators(field, definition))
    return Labelled(field.tag, label, about, codes, subfields, field.head[2:].translate(_VISIBLE))


def _positions(text: str, definition: FieldDefinition, leader: str) -> Iterator[Part]:
    for part in definition.positions(leader).values():
        code = part.cut(text).translate(_VISIBLE)
        if code.strip(" |") and (part.by_code or definition.tag != LEADER):
            meaning = str(part.by_code.get(code, ""))
            if part.element == "language":
                meaning = language_name(code)
            yield Part(f"{part.position:02}", part.name, code, meaning)


def _indicators(field: marc.Field, definition: FieldDefinition | None) -> Iterator[Part]:
    for position, code in enumerate(field.indicators.translate(_VISIBLE)):
        part = definition.by_position.get(position) if definition else None
        if code != " ":
            meaning = str(part.by_code.get(code, "")) if part else ""
            label = part.name if part else indicator_name(position)
            yield Part(str(position + 1), label, code, "" if meaning == code else meaning)


def indicator_name(position: int) -> str:
    return gettext("Second indicator") if position else gettext("First indicator")


def _raw(field: marc.Field, dialect: marc.Dialect) -> str:
    if field.is_control or field.tag == LEADER:
        return field.data.translate(_VISIBLE)
    mark = "▼" if dialect is marc.Dialect.KORMARC else "$"
    subfields = "".join(f" {mark}{code} {text}" for code, text in field.subfields)
    return (field.head.replace(" ", "#") + subfields).translate(_VISIBLE)


def raw_view(entry: marc.Entry) -> str:
    return "\n\n".join(
        "\n".join(
            f"{field.tag} {_raw(field, entry.dialect)}"
            for field in (marc.Field(LEADER, record.leader), *record.fields)
        )
        for record in entry.records
    )


def changes(old: marc.Entry, new: marc.Entry, known: Definitions) -> list[Change]:
    """The fields that were removed and added. The time of the change is not one of them."""
    before, after = (
        [
            field
            for record in entry.records
            for field in (
                marc.Field(LEADER, record.leader[5:9] + record.leader[17:20]),
                *record.fields,
            )
            if field.tag != "005"
        ]
        for entry in (old, new)
    )
    found = []
    for kind, start, end, new_start, new_end in SequenceMatcher(None, before, after).get_opcodes():
        if kind != "equal":
            found += [(False, field) for field in before[start:end]]
            found += [(True, field) for field in after[new_start:new_end]]
    return [
        Change(added, f.tag, known[f.tag].name if f.tag in known else "", _raw(f, new.dialect))
        for added, f in sorted(found, key=lambda change: change[1].tag)
    ]
