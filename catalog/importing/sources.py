"""Opening an upload as MARC or as a table."""

import io
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, compress
from typing import IO, Any, Protocol

from catalog import marc
from catalog.importing.columns import COLUMNS, rarer_headers
from catalog.importing.items import (
    Deletion,
    Described,
    Issue,
    Item,
    Options,
    StatusWord,
    in_batches,
)
from catalog.importing.rows import read_row
from catalog.importing.statuses import MAX_WORD_LENGTH, status_header_in
from catalog.importing.unused import Unused, unused_columns
from catalog.marc import own_fields
from catalog.marc.doubts import Doubts, unread_copies
from catalog.rules.barcodes import doubt_about, parse_barcode
from consortium.core.problems import Message, Refused
from consortium.core.sheets import read_sheet

_HOLDING_FIELDS = marc.Holding._fields[: marc.Holding._fields.index("source")]
_OWN_FIELDS = ("donor", "part_count", "part_names", "already_tagged", "columns")
_BATCH_BYTES = 64 * 1024


class Source(Protocol):
    format: str
    encoding: str
    headers: list[str]  # none for MARC
    mapping: dict[str, str]
    warnings: list[Message]

    @property
    def unused(self) -> Unused:
        """A column without a header counts once a row that fills it has been read."""

    def __iter__(self) -> Iterator[Item | Issue]: ...

    def expected(self, row: int) -> int:
        """The number of the last row or record, as far as it can be told on reaching this one."""


@contextmanager
def read_again(file: IO[bytes], options: Options) -> Iterator[Source]:
    """The whole file, for a look ahead. Afterwards its other reader has its place back."""
    place = file.tell()
    try:
        yield open_source(file, options)
    finally:
        file.seek(place)


def open_source(file: IO[bytes], options: Options) -> Source:
    file.seek(0)
    format = marc.detect_format(file.read(2**16))
    return _MarcSource(file, format, options) if format else _TableSource(file, options)


class _MarcSource:
    unused = Unused()

    def __init__(self, file: IO[bytes], format: str, options: Options) -> None:
        self._file, self._size = file, file.seek(0, io.SEEK_END)
        self._reader = marc.read(
            file, format=format, encoding=options.encoding or None, dialect=options.dialect or None
        )
        self.format, self.encoding = format, self._reader.encoding
        self.headers: list[str] = []
        self.mapping: dict[str, str] = {}
        self.warnings: list[Message] = []

    def __iter__(self) -> Iterator[Item | Issue]:
        doubts = Doubts()
        for batch in in_batches(map(_accepted, self._reader), _BATCH_BYTES, lambda x: len(x.data)):
            entries = [found for found in batch if isinstance(found, marc.Entry)]
            held = [*map(marc.copies, entries)]
            live = (c for e, c in zip(entries, held, strict=True) if not e.record.is_deleted)
            doubts.look_ahead(chain.from_iterable(live))
            worked_out = zip(Described.of_all(entries), held, strict=True)
            for found in batch:
                if isinstance(found, Issue):
                    yield found
                elif found.record.is_deleted:
                    yield _deleted(found, *next(worked_out))
                else:
                    yield from _item(found, *next(worked_out), doubts)

    def expected(self, row: int) -> int:
        return row * self._size // max(self._file.tell(), 1)


def holding_values(holding: marc.Holding) -> dict[str, Any]:
    """The values that a copy's field gives."""
    values: dict[str, Any] = dict(compress(zip(_HOLDING_FIELDS, holding, strict=False), holding))
    if holding.system == own_fields.NAME:
        values |= {name: value for name in _OWN_FIELDS if (value := getattr(holding, name))}
        if holding.part_names:
            values["part_names"] = list(holding.part_names)
    return values


def _deleted(entry: marc.Entry, record: Described, held: list[marc.Holding]) -> Item:
    edition = record.derived.edition
    barcodes = [copy.barcode for copy in held]
    warning = Message(
        "The record is marked as deleted (leader 05), so it is not imported. Its copies in the "
        "catalog are withdrawn."
    )
    deletion = Deletion(record.identity, edition.title_key, edition.isbn, barcodes)
    return Item(entry.number, None, [], [warning], deletion=deletion)


def _item(
    entry: marc.Entry, record: Described, held: list[marc.Holding], doubts: Doubts
) -> Iterator[Item | Issue]:
    copies: list[dict[str, Any]] = []
    words: list[list[StatusWord]] = []
    warnings, doubted = [*entry.warnings], []
    if not held and (unread := unread_copies(entry.record)):
        warnings.append(unread)
    for holding in held:
        values = holding_values(holding)
        try:
            values["barcode"] = parse_barcode(holding.barcode)
        except Refused as refusal:
            yield Issue(entry.number, refusal.message, barcode=holding.barcode)
            continue
        if doubt := doubts.about(holding):
            warnings.append(doubt)
            doubted.append(values["barcode"])
        else:
            if holding.system != own_fields.NAME and not holding.barcode.isalpha():
                warnings += filter(None, [doubt_about(values["barcode"])])
            copies.append(values | {"owner": holding.owner} if holding.owner else values)
            word = (holding.status_word or holding.status)[:MAX_WORD_LENGTH]
            words.append([StatusWord(word, holding.status)] if word else [])
    yield Item(entry.number, record, copies, warnings, status_words=words, doubted=doubted)


def _accepted(found: marc.Entry | marc.Broken) -> marc.Entry | Issue:
    if isinstance(found, marc.Broken):
        return Issue(found.number, found.reason, offset=found.offset, data=found.data)
    match found.record.kind:
        case "bibliographic":
            return found
        case "authority":
            reason = Message("This is an authority record. Import it at the access-point centre.")
        case _:
            reason = Message("This holdings record does not follow the record of its title.")
    return Issue(found.number, reason, data=b"".join(found.originals))


class _TableSource:
    _last_row = 0

    def __init__(self, file: IO[bytes], options: Options) -> None:
        sheet = read_sheet(
            file, COLUMNS, encoding=options.encoding, mapping=options.mapping, headed=options.headed
        )
        if not sheet.mapping and len(sheet.headers) == 1 and sheet.headers[0][-1].isdigit():
            # What a scanner saves: barcodes from the first line on.
            sheet = read_sheet(
                file, COLUMNS, encoding=options.encoding, mapping={"barcode": "A"}, headed=False
            )
        lacks_status = "status" not in {*sheet.mapping, *options.mapping}
        if lacks_status and (header := status_header_in(sheet)):
            mapping = {**options.mapping, "status": header}
            sheet = read_sheet(file, COLUMNS, encoding=options.encoding, mapping=mapping)
        self._file, self._sheet = file, sheet
        self.passed_over: set[str] = set()  # the names of libraries whose rows are not wanted
        self._dialect = marc.Dialect(options.dialect or marc.Dialect.KORMARC)
        self.format, self.encoding = sheet.format, sheet.encoding
        self.headers, self.mapping, self.warnings = sheet.headers, sheet.mapping, sheet.warnings
        self._blank = {at for at, name in enumerate(sheet.headers) if name in sheet.unnamed}

    @property
    def unused(self) -> Unused:
        headers = [name for at, name in enumerate(self.headers) if at not in self._blank]
        return unused_columns(headers, self.mapping)

    def __iter__(self) -> Iterator[Item | Issue]:
        if not self.mapping.keys() & {"barcode", "title"}:
            raise Refused(
                "This is not a MARC file, nor a table with a column for barcodes (등록번호) or "
                "titles (서명). Its headers are: %(headers)s.",
                headers=", ".join(self.headers)[:300],
            )
        itemised, rarer = "barcode" in self.mapping, rarer_headers(self.headers)
        kept = [key for key, header in self.mapping.items() if header in rarer]
        for row in self._sheet:
            if row["branch"] in self.passed_over:
                continue
            self._blank = {at for at in self._blank if not row.cells[at]}
            try:
                yield read_row(row, self._dialect, itemised=itemised, kept=kept)
            except Refused as refusal:
                barcode = "" if row.problem else row["barcode"]
                yield Issue(row.number, refusal.message, cells=row.cells, barcode=barcode)

    def count_cells(self, key: str) -> Counter[str]:
        return Counter(row[key] for row in self._sheet)

    def expected(self, row: int) -> int:
        if not self._last_row:
            # Rows are being read from the same file, so its place must be kept.
            place = self._file.tell()
            self._last_row = max((each.number for each in self._sheet), default=row)
            self._file.seek(place)
        return self._last_row
