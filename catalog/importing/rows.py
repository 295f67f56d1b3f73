"""A table's row as a record and a copy."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

from catalog import marc
from catalog.importing.columns import STATUS_COLUMNS
from catalog.importing.items import Described, Item, StatusWord
from catalog.importing.statuses import DENIED, set_status, word_in_cell
from catalog.importing.unused import OF_A_RECORD
from catalog.indexing.text import name_key
from catalog.marc.identities import identifying
from catalog.rules.barcodes import doubt_about, parse_barcode, refuse_other_values, refuse_words
from catalog.rules.call_numbers import class_in
from catalog.storage.derive import derive
from consortium.codes.isbn import IsbnError, parse_isbn
from consortium.core.problems import Message, Refused
from consortium.core.sheets import Row

_AS_WRITTEN = (
    *("call_number", "location", "branch", "volume", "copy_number", "item_type"),
    *("price", "donor", "note"),
)
_TOTALS = frozenset(("total", "grandtotal", "subtotal", "합계", "총계", "소계", "계"))
_PLACEHOLDERS = frozenset(("", "na", "nan", "null", "none", "ref", "value", "없음", "미등록"))
_YES = frozenset(("y", "yes", "true", "1", "o", "예", "유", "있음", "부착"))
_NO = frozenset(
    ("", "n", "no", "none", "false", "0", "x", "아니오", "아니요", "무", "없음", "미부착")
)
_LANGUAGES = {
    **dict.fromkeys(("ko", "korean", "한국어", "국어"), "kor"),
    **dict.fromkeys(("en", "english", "영어"), "eng"),
    **dict.fromkeys(("ja", "japanese", "일본어"), "jpn"),
    **dict.fromkeys(("zh", "chinese", "중국어"), "chi"),
}

_GROUPED = re.compile("[0-9]+|[0-9]{1,3}(?:[,. ][0-9]{3})+")
_WITH_POINT = re.compile(r"([0-9]+)\.00?")
_SCIENTIFIC_YEAR = re.compile(r"([12])[.,]([0-9]{3})0*[Ee]\+?0?3")
_COUNT = re.compile(r"([0-9]{1,6})(?:[.,]0+)?\s*[권책개매장점]?")
_COUNTED_NAME = re.compile(r"(.*?\D)\s*([0-9]{1,3})\s*[권책개매장점]?")
_HANGUL = re.compile("[가-힣]")


def read_row(
    row: Row, dialect: marc.Dialect, *, itemised: bool, kept: Collection[str] = ()
) -> Item:
    """An `itemised` table has a row for each copy; any other has one for each title.

    The cells of the `kept` columns stay with the copy, like those of unknown ones.
    """
    if row.problem:
        raise Refused(row.problem)
    titled = row["title"] and _count(_ungrouped(row["title"])) is None
    if name_key(row["barcode"] if itemised else row.cells[0]) in _TOTALS and not titled:
        raise Refused("This row is a total, not a book.")
    if itemised and name_key(row["barcode"]) in _PLACEHOLDERS:
        raise Refused("The barcode is missing.")
    warnings: list[Message] = []
    copies = [_copy(row, kept, warnings)] if itemised else []
    words = _status_words(row)
    for copy in copies:
        set_status(copy, [word.meaning for word in words])
        if denied := [word.denies for word in words if word.denies]:
            copy[DENIED] = denied
    record = None
    if row["title"] or row["isbn"]:
        entry = marc.Entry.of(_record(row, dialect, itemised, warnings), dialect)
        known_as = identifying(entry, row["author"])
        record = Described(marc.identity(known_as), marc.fingerprint(known_as), derive(entry), 1)
    elif not itemised:
        raise Refused("The row has neither a title nor an ISBN.")
    elif any(row[key] for key in OF_A_RECORD):
        warnings.append(
            Message("The row has neither a title nor an ISBN, so only its copy is imported.")
        )
    stated = None if itemised else _count(row["copy_count"])
    own = row["jangseo_record"]
    record_pk = int(own) if own.isdecimal() and len(own) < 19 else None
    return Item(row.number, record, copies, warnings, row.cells, stated or 0, record_pk, [words])


def _status_words(row: Row) -> list[StatusWord]:
    # Our own exports mark a status that a loan gave, which is not the member's word.
    keys = (key for key in STATUS_COLUMNS if row[key] not in ("", row["jangseo_loan"]))
    return [word_in_cell(row[key], row.header_of(key)) for key in keys]


def _record(
    row: Row, dialect: marc.Dialect, itemised: bool, warnings: list[Message]
) -> marc.Record:
    return marc.build_record(
        dialect,
        title=" ".join(row["title"].split()),
        volume=row["volume"],
        responsibility=" ".join(row["author"].split()),
        names=marc.names_in(row["author"]),
        publisher=row["publisher"],
        year=_year(row["year"]),
        edition=row["edition"],
        isbn=_isbn(row["isbn"], warnings),
        set_isbn=_isbn(row["set_isbn"], warnings),
        isbn_addition=row["isbn_addition"],
        class_number=_class_number(row),
        class_scheme="local",
        language=_language(row),
        subjects=[word.strip() for word in re.split("[;,]", row["subjects"])],
        series=row["series"],
        # In a list of copies, 관리번호 numbers the copy and not its title.
        control_number="" if itemised else _whole(row["control_number"]),
    )


def _whole(text: str) -> str:
    """`42` for the `42.0` of a program that took the column for numbers."""
    return found[1] if (found := _WITH_POINT.fullmatch(text)) else text


def _ungrouped(text: str) -> str:
    """A number without the thousands separators or full-width digits of a spreadsheet."""
    plain = unicodedata.normalize("NFKC", _whole(text))
    return re.sub("[,. ]", "", plain) if _GROUPED.fullmatch(plain) else text


def _year(text: str) -> str:
    """A cell in scientific format has `2.019E+03`."""
    found = _SCIENTIFIC_YEAR.fullmatch(text)
    return found[1] + found[2] if found else _ungrouped(text)


def _isbn(text: str, warnings: list[Message]) -> str:
    """The 13 digits, or else the text, which is kept in the record all the same."""
    if not name_key(text):
        return ""
    text = _ungrouped(text)
    try:
        digits = parse_isbn(text.zfill(10) if len(text) == 9 else text)
    except IsbnError as error:
        warnings.append(error.message)
        return text
    _, bracket, qualifier = text.partition("(")  # it may say that this is a set's
    return f"{digits} {bracket}{qualifier}".strip()


def _class_number(row: Row) -> str:
    if number := row["class_number"]:
        whole, point, rest = number.partition(".")
        # A spreadsheet makes 20.1 of 020.1.
        return whole.zfill(3) + point + rest if whole.isdecimal() else number
    return class_in(row["call_number"])


def _language(row: Row) -> str:
    word = name_key(row["language"])
    if not word:
        return "kor" if _HANGUL.search(row["title"]) else ""
    return word if re.fullmatch("[a-z]{3}", word) else _LANGUAGES.get(word, "")


def _copy(row: Row, kept: Collection[str], warnings: list[Message]) -> dict[str, Any]:
    # Our own exports give a barcode exactly as it is stored.
    barcode = row["barcode"] if row["jangseo_record"] else _whole(row["barcode"])
    copy: dict[str, Any] = {"barcode": parse_barcode(barcode), **_parts(row)}
    if not row.header_of("jangseo_record"):
        refuse_words(copy["barcode"])
        refuse_other_values(copy["barcode"])
        warnings += filter(None, [doubt_about(copy["barcode"])])
    copy |= {name: row[name] for name in _AS_WRITTEN if row[name]}
    # A mended list of refused rows still has the two columns that the download added.
    extra = {name: text for name, text in row.extra.items() if not name.startswith("refused_")}
    extra |= {row.header_of(key): row[key] for key in kept if row[key]}
    if extra:
        copy["columns"] = extra
    if (tagged := name_key(row["already_tagged"])) in _YES:
        copy["already_tagged"] = True
    elif tagged not in _NO:
        raise Refused("“%(text)s” is neither yes nor no.", text=row["already_tagged"][:40])
    return copy


def _parts(row: Row) -> dict[str, Any]:
    names = [name.strip() for name in row["part_names"].split(";")] if row["part_names"] else []
    if not names and (extras := _accompanying(row["accompanying"])):
        names = ["", *extras]
    count = _count(row["parts"]) if row["parts"] else len(names) or None
    if row["parts"] and not count:
        raise Refused("“%(text)s” is not a number of parts.", text=row["parts"][:40])
    if count is None:
        return {}
    return {"part_count": max(count, len(names)), **({"part_names": names} if any(names) else {})}


def _accompanying(text: str) -> list[str]:
    """`CD 2매, 지도` is three parts besides the book."""
    if name_key(text) in _NO:
        return []
    if count := _count(text) or name_key(text) in _YES:
        return [""] * min(count, 999)
    names: list[str] = []
    for piece in filter(None, map(str.strip, re.split("[;,+]", text[:500]))):
        counted = _COUNTED_NAME.fullmatch(piece)
        is_count = counted and not counted[1].upper().endswith("MP")
        names += [counted[1].strip()] * int(counted[2]) if counted and is_count else [piece]
    return names


def _count(text: str) -> int | None:
    found = _COUNT.fullmatch(text)
    return int(found[1]) if found else None
