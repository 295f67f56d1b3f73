"""One way to read a table, whatever format it was saved in."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import IO, NamedTuple

from consortium.core.problems import Message
from consortium.core.sheets._cells import (
    MAX_CELL_LENGTH,
    MAX_COLUMNS,
    MAX_ROWS,
    Grid,
    SheetError,
    clean,
)
from consortium.core.sheets._delimited import delimited_grids
from consortium.core.sheets._encodings import choose_encoding, opened_as_text
from consortium.core.sheets._headers import Column, match_headers, name_headers
from consortium.core.sheets._markup import html_grid, json_grid
from consortium.core.sheets._workbooks import workbook_grids

_HEADER_SEARCH_ROWS = 50
_JSON_START = re.compile(r'\s*(\[\s*[\[{\]"]|\{\s*["}])')
_MARKUP_START = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|style|table|div)", re.I)
_UNREADABLE = re.compile("[\0\ufffd\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Row:
    """One row that is not empty. Refuse it if it has a `problem`."""

    number: int
    cells: list[str]
    problem: Message | None
    _sheet: "Sheet"

    def __getitem__(self, key: str) -> str:
        """The text under a wanted column, or nothing if the table lacks that column."""
        index = self._sheet._positions.get(key)
        return "" if index is None else self.cells[index]

    def header_of(self, key: str) -> str:
        return self._sheet.mapping.get(key, "")

    @property
    def extra(self) -> dict[str, str]:
        """The filled cells of the columns that were not asked for, by header."""
        return {name: self.cells[at] for at, name in self._sheet._unmapped if self.cells[at]}


class _Header(NamedTuple):
    grid: Grid
    number: int
    cells: list[str]
    mapping: dict[str, str]


class Sheet:
    """A table with its header understood. Iterating reads its rows, and may be repeated."""

    def __init__(
        self, format: str, encoding: str, header: _Header, columns: Sequence[Column]
    ) -> None:
        self.format = format
        self.encoding = encoding
        self.headers = name_headers(header.cells)
        self.unnamed = {h for h, cell in zip(self.headers, header.cells, strict=True) if not cell}
        self.header_row = 0 if format == "json" else header.number
        self.mapping = header.mapping
        self.warnings = [header.grid.warning] if header.grid.warning else []
        self._header = header
        self._absent = [c for c in columns if c.required and c.key not in self.mapping]
        self._positions = {key: self.headers.index(name) for key, name in self.mapping.items()}
        self._unmapped = [
            (at, name) for at, name in enumerate(self.headers) if name not in self.mapping.values()
        ]

    @property
    def missing(self) -> list[str]:
        """The keys of the required columns that were not found."""
        return [column.key for column in self._absent]

    def require(self) -> None:
        """Refuse the table if a required column is missing."""
        if self._absent:
            raise SheetError(
                "The table has no column for %(wanted)s. Its headers are: %(headers)s.",
                wanted=", ".join(" / ".join([c.key, *c.synonyms[:2]]) for c in self._absent),
                headers=", ".join(self.headers)[:500],
            )

    def __iter__(self) -> Iterator[Row]:
        width = len(self.headers)
        rows = islice(self._header.grid.rows(), self._header.number, None)
        for number, raw in enumerate(rows, self.header_row + 1):
            if number > MAX_ROWS:
                raise SheetError("A table may have at most %(limit)s rows.", limit=MAX_ROWS)
            cells = [clean(cell) for cell in raw]
            if not any(cells) or (width > 1 and cells == self._header.cells):
                continue  # a printed report repeats its header on every page
            problem = self._problem(cells)
            if problem:
                cells = [_UNREADABLE.sub("\ufffd", cell[:MAX_CELL_LENGTH]) for cell in cells]
            yield Row(number, cells[:width] + [""] * (width - len(cells)), problem, self)

    def _problem(self, cells: list[str]) -> Message | None:
        if any(cells[len(self.headers) :]):
            return Message(
                "The row has more cells than the header. A cell that holds the separator needs "
                "quotation marks around it."
            )
        whole = "".join(cells)
        if len(whole) <= MAX_CELL_LENGTH and not _UNREADABLE.search(whole):
            return None
        for header, cell in zip(self.headers, cells, strict=False):
            if len(cell) > MAX_CELL_LENGTH:
                return Message(
                    "The cell under “%(header)s” is longer than %(limit)s characters.",
                    header=header,
                    limit=MAX_CELL_LENGTH,
                )
            if _UNREADABLE.search(cell):
                return Message(
                    "The cell under “%(header)s” holds unreadable characters. "
                    "Check the file's encoding.",
                    header=header,
                )
        return None


def read_sheet(
    file: IO[bytes],
    columns: Sequence[Column],
    *,
    encoding: str = "",
    mapping: Mapping[str, str] | None = None,
    headed: bool = True,
) -> Sheet:
    """Find the table in a seekable file, which must stay open while its rows are read.

    `mapping` is the user's own choice of header for some columns; an empty one means "none".
    A table that is not `headed` has the headers A, B, C and so on.
    """
    format, encoding, grids = _grids(file, encoding)
    chosen = mapping or {}
    depth = 1 if format == "json" else _HEADER_SEARCH_ROWS
    found = [h for grid in grids if (h := _find_header(grid, columns, chosen, depth))]
    if not found:
        raise SheetError("The file is empty.")
    # Among separators that serve equally the one that splits most is right; among worksheets,
    # the first.
    header = max(found, key=lambda h: (len(h.mapping), 0 if h.grid.worksheet else len(h.cells)))
    if len(header.cells) > MAX_COLUMNS:
        raise SheetError("A table may have at most %(limit)s columns.", limit=MAX_COLUMNS)
    if not headed and format != "json":
        blank = [""] * len(header.cells)
        header = _Header(header.grid, 0, blank, match_headers(name_headers(blank), (), chosen))
    for key, name in chosen.items():
        if name and key not in header.mapping:
            raise SheetError("The table has no column headed “%(header)s”.", header=name[:200])
    sheet = Sheet(format, encoding, header, columns)
    if header.grid.worksheet and len(found) > 1:
        sheet.warnings.append(
            Message("Only the worksheet “%(name)s” was read.", name=header.grid.worksheet)
        )
    return sheet


def _grids(file: IO[bytes], encoding: str) -> tuple[str, str, list[Grid]]:
    file.seek(0)
    magic = file.read(4)
    if magic == b"PK\x03\x04":
        return "xlsx", "", workbook_grids(file, zipped=True)
    if magic == b"\xd0\xcf\x11\xe0":
        return "xls", "", workbook_grids(file, zipped=False)
    encoding = choose_encoding(file, encoding)
    with opened_as_text(file, encoding) as text:
        start = text.read(2**16)
    if _JSON_START.match(start):
        return "json", encoding, [json_grid(file, encoding)]
    if _MARKUP_START.match(start):
        return "html", encoding, [html_grid(file, encoding)]
    return "csv", encoding, delimited_grids(file, encoding, start)


def _find_header(
    grid: Grid, columns: Sequence[Column], chosen: Mapping[str, str], depth: int
) -> _Header | None:
    """The first of the top rows that names most columns; if none names any, the first widest."""
    cleaned = ([clean(cell) for cell in row] for row in islice(grid.rows(), MAX_ROWS))
    filled = ((number, cells) for number, cells in enumerate(cleaned, 1) if any(cells))
    candidates = (
        _Header(grid, n, cells, match_headers(name_headers(cells[:MAX_COLUMNS]), columns, chosen))
        for n, cells in islice(filled, depth)
    )
    return max(candidates, key=lambda h: (len(h.mapping), sum(map(bool, h.cells))), default=None)
