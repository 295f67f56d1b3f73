"""Reading a file of results, as encoding software logs it or as Excel saved it."""

import re
from collections import defaultdict
from decimal import Decimal
from functools import cached_property
from typing import IO, NamedTuple

from consortium.core.problems import Message, Refused
from consortium.core.sheets import Column, Row, Sheet, read_sheet
from tags.iso28560 import parse_hex
from tags.models import Batch
from tags.services import ledger

_COLUMNS = [
    Column("item_id", ("barcode", "item", "accession number", "등록번호", "바코드"), required=True),
    Column("part", ("ordinal", "부분", "구성품")),
    Column("uid", ("tid", "tag id", "태그 ID")),
    Column("result", ("status", "결과", "상태")),
    Column("read_back", ("읽은 데이터",)),
    Column("position"),
    Column("hex"),
    Column("uii"),
]
_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?([Ee]\+?[0-9]{1,3})?")
_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2,3}")
_SUCCESS = {"ok", "success", "verified", "pass", "true", "yes", "y", "o", "성공", "정상", "완료"}
_FAILURE = {
    "void",
    "fail",
    "failed",
    "error",
    "ng",
    "false",
    "no",
    "n",
    "x",
    "실패",
    "오류",
    "불량",
}


class Report(NamedTuple):
    row: int
    written: bool
    uid: str
    read_back: bytes


Key = tuple[str, int | None]  # item identifier, and part if the row gives one


def open_results(file: IO[bytes]) -> Sheet:
    sheet = read_sheet(file, _COLUMNS)
    sheet.require()
    if not {"uid", "result", "read_back"} & {key for key, name in sheet.mapping.items() if name}:
        raise Refused("The file needs a column named result, uid or read_back.")
    return sheet


def gather(sheet: Sheet, batch: Batch) -> tuple[dict[Key, list[Report]], list[tuple[int, Message]]]:
    """Each label's rows together: a log lists a label again when it is tried again."""
    reports: dict[Key, list[Report]] = defaultdict(list)
    unreadable, barcodes = [], _Barcodes(batch)
    for row in sheet:
        try:
            if row.problem:
                raise Refused(row.problem)
            if row["result"] or row["uid"] or row["read_back"]:
                report = _parse(row)
                reports[barcodes.of(row), _part(row["part"])].append(report)
        except Refused as refusal:
            unreadable.append((row.number, refusal.message))
    return reports, unreadable


def _parse(row: Row) -> Report:
    word = row["result"].casefold()
    if word and word not in _SUCCESS | _FAILURE:
        raise Refused("The result %(text)s is not understood. Use ok or void.", text=word[:80])
    uid = ledger.parse_uid(_unrounded(row, "uid")) if row["uid"] else ""
    read_back = parse_hex(_unrounded(row, "read_back")) if row["read_back"] else b""
    return Report(row.number, word not in _FAILURE, uid, read_back)


def _part(text: str) -> int | None:
    if text and not re.fullmatch(r"[0-9]{1,3}(\.0+)?", text):
        raise Refused("The part %(text)s is not a number.", text=text[:80])
    return int(_value(text)) if text else None


def _unrounded(row: Row, key: str) -> str:
    if _ROUNDED.fullmatch(row[key]):
        raise Refused(
            "Excel has rounded %(column)s to %(text)s. Format the column as text and retype it.",
            column=key,
            text=row[key],
        )
    return row[key]


class _Barcodes:
    """Undoes what Excel does to a plain CSV, where `0042` becomes 42 and a long number is rounded.

    `0042` and `42` are different copies, so the number alone is never enough. The row's position
    must lead to a label that has the same number or, if digits were lost, the row's tag data.
    """

    def __init__(self, batch: Batch) -> None:
        self._labels = batch.labels.all()

    @cached_property
    def _by_position(self) -> dict[str, list[tuple[int, str]]]:
        found = defaultdict(list)
        for position, pk, barcode in self._labels.values_list("position", "pk", "barcode"):
            if _NUMBER.fullmatch(barcode):
                found[str(position)].append((pk, barcode))
        return found

    def of(self, row: Row) -> str:
        text = row["item_id"]
        if row["position"] and _NUMBER.fullmatch(text):
            for pk, barcode in self._by_position.get(row["position"].removesuffix(".0"), ()):
                if _value(barcode) == _value(text) or self._has_data_of(pk, row):
                    return barcode
        return _unrounded(row, "item_id")

    def _has_data_of(self, pk: int, row: Row) -> bool:
        data = self._labels.get(pk=pk).data
        return all(row[key] == (data.get(key) or "") for key in ("hex", "uii"))


def _value(number: str) -> Decimal:
    return Decimal(number.replace(",", "."))
