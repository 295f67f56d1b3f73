"""Excel workbooks."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from io import BytesIO
from typing import IO

from lxml import etree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from consortium.sheets._cells import MAX_UNPACKED_BYTES, Grid, SheetError, as_text

# calamine holds a worksheet as one rectangle, so a cell in a far corner costs all the rest.
_MAX_AREA = 20_000_000
_MAX_WORKSHEETS = 20
_MAX_INDEX_BYTES = 16 * 2**20

_POSITION = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")
_STYLED_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)" s="([0-9]+)"')

# For each column, the rows whose numbers are shown with leading zeros, and to what width.
_Padding = dict[int, dict[int, int]]


def workbook_grids(file: IO[bytes], *, zipped: bool) -> list[Grid]:
    """Each visible worksheet."""
    file.seek(0)
    content = file.read()
    with _damage_refused():
        padding = _inspect(zipfile.ZipFile(BytesIO(content))) if zipped else {}
        workbook = CalamineWorkbook.from_filelike(BytesIO(content))
    names = [s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    load = cache(workbook.get_sheet_by_name)

    def rows(name: str) -> Iterator[list[str]]:
        with _damage_refused():
            yield from _rows(load(name), padding.get(name, {}))

    return [Grid(partial(rows, name), name) for name in names[:_MAX_WORKSHEETS]]


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except SheetError:
        raise
    except BaseException as error:
        expected = (CalamineError, zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError)
        from_zipfile = (KeyError, ValueError, EOFError, OSError, RuntimeError, OverflowError)
        # A panic in calamine's Rust is not an Exception, and its class cannot be imported.
        if isinstance(error, expected + from_zipfile) or type(error).__name__ == "PanicException":
            raise SheetError(
                "This file is not a readable Excel workbook: it is damaged, locked with a "
                "password or of another kind. Save it again as XLSX or CSV."
            ) from None
        raise


def _rows(sheet: CalamineSheet, padding: _Padding) -> Iterator[list[str]]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells = margin + [as_text(value) for value in values]
        for column, widths in padding.items():
            if number in widths and column < len(cells) and cells[column].isdecimal():
                cells[column] = cells[column].zfill(widths[number])
        yield cells


def _inspect(archive: zipfile.ZipFile) -> dict[str, _Padding]:
    """Refuse what would not fit in memory, and find the zero padding that calamine drops."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise SheetError(
            "This workbook unpacks to more than %(limit)s MB. Save it as CSV.",
            limit=MAX_UNPACKED_BYTES // 2**20,
        )
    links = _xml(archive, "xl/_rels/workbook.xml.rels")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    widths = _zero_padded_styles(archive)
    padding, area = {}, 0
    for sheet in _xml(archive, "xl/workbook.xml").iter("{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        with archive.open(posixpath.join("/xl", targets[link]).lstrip("/")) as part:
            sheet_area, padding[sheet.get("name", "")] = _scan(part, widths)
        area += sheet_area
        if area > _MAX_AREA:
            raise SheetError(
                "This workbook spans more than %(limit)s cells. Delete unused rows and columns, "
                "or save it as CSV.",
                limit=_MAX_AREA,
            )
    return padding


def _xml(archive: zipfile.ZipFile, name: str) -> etree._Element:
    with archive.open(name) as part:
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        return etree.fromstring(part.read(_MAX_INDEX_BYTES), parser)


def _zero_padded_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iter("{*}numFmt")}
    formats = (codes.get(xf.get("numFmtId"), "") for xf in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % n: len(code) for n, code in enumerate(formats) if re.fullmatch("0{2,64}", code)}


def _scan(part: IO[bytes], widths: dict[bytes, int]) -> tuple[int, _Padding]:
    height = width = 0
    padding: _Padding = {}
    chunk = b""
    while more := part.read(2**20):
        chunk = chunk[-100:] + more  # a cell's tag may lie across two reads
        # Formatted but empty cells are common far below a table, and calamine skips them.
        filled = re.sub(rb"<(?:c|row) [^<>]*/>|<row [^<>]*>", b"", chunk)
        if positions := _POSITION.findall(filled):
            letters, numbers = zip(*positions, strict=True)
            height = max(height, *map(int, set(numbers)))
            width = max(width, *map(_column_number, set(letters)))
        for column, row, style in _STYLED_CELL.findall(chunk) if widths else ():
            if style in widths:
                padding.setdefault(_column_number(column) - 1, {})[int(row)] = widths[style]
    return height * width, padding


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1]))
