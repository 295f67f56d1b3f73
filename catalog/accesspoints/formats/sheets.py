"""Spreadsheets: a row is one form, and the rows that share a number are one record."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import IO

from catalog.accesspoints.formats.rows import Row
from catalog.accesspoints.rules.entities import Entity, Form, Kind, format_number, parse_number
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, SCRIPTS
from catalog.indexing.text import name_key
from consortium.core import sheets
from consortium.core.problems import Message, Refused

_COLUMNS = [
    sheets.Column("number", ("레코드번호", "제어번호", "전거번호", "record number", "id")),
    sheets.Column("kind", ("유형", "구분", "종류", "type")),
    sheets.Column(
        "name",
        ("이름", "접근점", "표목", "저자명", "인명", "성명", "명칭", "form", "heading"),
        required=True,
    ),
    sheets.Column("language", ("언어", "lang")),
    sheets.Column("script", ("문자",)),
    sheets.Column("nationality", ("국적", "국가", "country")),
    sheets.Column("dates", ("생몰년", "생몰년도", "연도", "years")),
    sheets.Column("notes", ("주기", "비고", "설명", "note")),
    sheets.Column("identifiers", ("다른 제어번호",)),
    sheets.Column("former_numbers", ("이전 번호", "former numbers")),
    sheets.Column("other_forms", ("이형", "이형표목", "다른 이름", "other forms", "variants")),
]
_KIND_NAMES = {
    Kind.PERSON: "person personal 개인 개인명 인명 인물",
    Kind.BODY: "body corporate corporatebody organization organisation 단체 단체명",
    Kind.MEETING: "meeting conference 회의 회의명",
    Kind.TITLE: "title work 서명 표제 통일서명 통일표제",
}
_KINDS = {name: kind for kind, names in _KIND_NAMES.items() for name in names.split()}


def write(entities: Iterable[Entity], *, excel: bool = False) -> Iterator[bytes]:
    headers = [column.key for column in _COLUMNS[:-1]]
    rows = (row for entity in entities for row in _cells(entity))
    return sheets.write_csv(headers, rows, excel=excel)


def _cells(entity: Entity) -> Iterator[list[str]]:
    number = "" if entity.number is None else format_number(entity.number)
    facts = [
        entity.nationality,
        entity.dates,
        "\n".join(entity.notes),
        "\n".join(entity.identifiers),
        "\n".join(map(format_number, entity.former_numbers)),
    ]
    for form in entity.forms:
        yield [number, entity.kind.value, form.text, form.language, form.script, *facts]
        facts = [""] * len(facts)


def read(file: IO[bytes]) -> Iterator[Row]:
    sheet = sheets.read_sheet(file, _COLUMNS)
    sheet.require()
    records: dict[object, list[sheets.Row]] = {}
    for row in sheet:
        key = parse_number(row["number"]) or row["number"] or ("row", row.number)
        records.setdefault(key, []).append(row)
    for rows in records.values():
        # One bad row refuses its whole record: the rest alone would replace the stored forms.
        problems = [Row(row.number, problem) for row in rows if (problem := _problem(row))]
        yield from problems or [Row.attempt(rows[0].number, partial(_entity, rows))]


def _problem(row: sheets.Row) -> Message | None:
    if row.problem:
        return row.problem
    try:
        _entity([row]).checked()
    except Refused as refusal:
        return refusal.message
    return None


def _entity(rows: Sequence[sheets.Row]) -> Entity:
    written = rows[0]["number"]
    number = parse_number(written)
    former = (parse_number(each) for row in rows for each in _listed(row["former_numbers"]))
    return Entity(
        kind=Kind(_agreed(_kind(row["kind"]) for row in rows) or Kind.PERSON),
        forms=tuple(form for row in rows for form in _forms(row)),
        nationality=_agreed(COUNTRIES.parse(row["nationality"]) for row in rows),
        dates=_agreed(row["dates"] for row in rows),
        notes=tuple(row["notes"] for row in rows),
        identifiers=(
            written if number is None else "",
            *(each for row in rows for each in _listed(row["identifiers"])),
        ),
        number=number,
        former_numbers=tuple(each for each in former if each),
    )


def _forms(row: sheets.Row) -> Iterator[Form]:
    yield Form.of(row["name"], LANGUAGES.parse(row["language"]), SCRIPTS.parse(row["script"]))
    yield from map(Form.of, _listed(row["other_forms"]))


def _listed(cell: str) -> list[str]:
    """Not split at commas, which stand inside names."""
    return re.split(r"[;|\r\n]", cell)


def _kind(text: str) -> str:
    if text and name_key(text) not in _KINDS:
        raise Refused("“%(text)s” is not one of person, body, meeting and title.", text=text)
    return _KINDS.get(name_key(text), "")


def _agreed(values: Iterable[str]) -> str:
    """The one value that a record's rows give."""
    first, *others = [*dict.fromkeys(filter(None, values)), ""]
    if any(others):
        raise Refused(
            "Rows with the same number disagree: “%(one)s” and “%(other)s”.",
            one=first,
            other=others[0],
        )
    return first
