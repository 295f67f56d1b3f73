"""Tables in JSON, and in the HTML or XML that many systems save under the name `.xls`."""

import json
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import IO, Any

from consortium.core.sheets._cells import MAX_COLUMNS, MAX_ROWS, Grid, SheetError, as_text
from consortium.core.sheets._encodings import opened_as_text

_MAX_JSON_LENGTH = 32 * 2**20
_MAX_ROW_LENGTH = 8 * 2**20
_MAX_ROW_CELLS = 16_384  # empty ones included, as far as Excel goes


def json_grid(file: IO[bytes], encoding: str) -> Grid:
    """A list of objects, bare or inside one object, or one object a line. Keys are the header."""
    with opened_as_text(file, encoding) as text:
        source = text.read(_MAX_JSON_LENGTH + 1)
    if len(source) > _MAX_JSON_LENGTH:
        raise SheetError(
            "A JSON table may be at most %(limit)s MB. Use CSV.", limit=_MAX_JSON_LENGTH // 2**20
        )
    if source.count("{") + source.count("[") > MAX_ROWS:  # before each takes its memory
        raise SheetError("A table may have at most %(limit)s rows.", limit=MAX_ROWS)
    objects = _json_objects(source)
    keys = list(dict.fromkeys(key for entry in objects for key in entry))

    def rows() -> Iterator[list[str]]:
        yield keys
        for entry in objects:
            yield [_json_text(entry.get(key)) for key in keys]

    return Grid(rows)


def _json_objects(source: str) -> list[dict[str, Any]]:
    decoder = json.JSONDecoder(parse_int=str, strict=False)
    values, at = [], 0
    try:
        while (at := _next_value(source, at)) < len(source):
            value, at = decoder.raw_decode(source, at)
            values.append(value)
    except json.JSONDecodeError as error:
        raise SheetError(
            "The JSON is broken at line %(line)s, column %(column)s.",
            line=error.lineno,
            column=error.colno,
        ) from None
    except RecursionError:
        raise SheetError("The JSON is nested too deeply to be a table.") from None
    if len(values) == 1:
        inside = values[0].values() if isinstance(values[0], dict) else values
        lists = [value for value in inside if isinstance(value, list)]
        values = lists[0] if len(lists) == 1 else values
    for number, value in enumerate(values, 1):
        if not isinstance(value, dict):
            raise SheetError(
                "A JSON table is a list of objects, but entry %(number)s is not an object.",
                number=number,
            )
    return values


def _next_value(source: str, at: int) -> int:
    while at < len(source) and source[at] in " \t\r\n\x1a":
        at += 1
    return at


def _json_text(value: object) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return as_text(value)


def html_grid(file: IO[bytes], encoding: str) -> Grid:
    def rows() -> Iterator[list[str]]:
        table, since_a_row = _TableParser(), 0
        with opened_as_text(file, encoding) as text:
            try:
                while chunk := text.read(2**16):
                    table.feed(chunk)
                    since_a_row = 0 if table.rows else since_a_row + len(chunk)
                    if since_a_row > _MAX_ROW_LENGTH:
                        raise SheetError(
                            "This file is not a table: a line is longer than %(limit)s characters.",
                            limit=_MAX_ROW_LENGTH,
                        )
                    yield from table.take_rows()
                table.feed("</tr>")
            except AssertionError:  # how the standard parser refuses a declaration
                raise SheetError("This file is not a table. Use CSV, Excel or JSON.") from None
        yield from table.take_rows()

    return Grid(rows)


class _TableParser(HTMLParser):
    """Rows of HTML, or of Excel 2003's XML. It reads no DTD, so it resolves no declared entity."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.row: list[str] | None = None
        self.span = 0  # of the open cell; 0 between cells

    def take_rows(self) -> list[list[str]]:
        rows, self.rows = self.rows, []
        return rows

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "row"):
            self.handle_endtag(tag)
            self.row = []
        elif tag in ("td", "th", "cell") and self.row is not None:
            self.handle_endtag(tag)
            if len(self.row) > _MAX_ROW_CELLS:
                raise SheetError("A table may have at most %(limit)s columns.", limit=MAX_COLUMNS)
            numbers = {
                name: min(int(value[:9]), MAX_COLUMNS)
                for name, value in attrs
                if value and value.isdecimal()
            }
            self.row += [""] * max(numbers.get("ss:index", 0) - len(self.row), 1)
            self.span = max(numbers.get("colspan", 1), numbers.get("ss:mergeacross", 0) + 1)
        elif tag == "br":
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        if self.row is None:
            return
        if tag in ("td", "th", "cell"):
            self.row += [""] * (self.span - 1)
            self.span = 0
        elif tag in ("tr", "row"):
            self.rows.append(self.row)
            self.row, self.span = None, 0

    def handle_data(self, data: str) -> None:
        if self.row and self.span:
            self.row[-1] += data
