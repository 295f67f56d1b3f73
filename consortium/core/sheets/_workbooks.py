"""Excel workbooks."""

import os
import pickle
import posixpath
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from itertools import chain
from typing import IO

from lxml import etree

from consortium.core.problems import Message
from consortium.core.sheets import _calamine
from consortium.core.sheets._cells import MAX_UNPACKED_BYTES, Grid, SheetError, as_text

_MAX_INDEX_BYTES = 16 * 2**20
_STYLED_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)" s="([0-9]+)"')
# A FORMAT record: its type, size and number, the length of its code, 8 or 16 bits, and the code.
_XLS_ZEROS_FORMAT = re.compile(
    rb"\x1e\x04.{4}(?P<length>.)\0[\0\1](?P<code>(?:0\0?){2,64})", re.DOTALL
)
_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError),
    *(KeyError, ValueError, EOFError, OSError, RuntimeError, OverflowError),  # from zipfile
)
_DAMAGED = Message(
    "This file is not a readable Excel workbook: it is damaged, locked with a password or of "
    "another kind. Save it again as XLSX or CSV."
)
_ZEROS_UNREAD = Message(
    "This XLS file formats some numbers with leading zeros, such as 0042, and they are read "
    "without them. To keep the zeros, save it as XLSX."
)
_TOO_LARGE = Message(
    "This workbook unpacks to more than %(limit)s MB, or spans more than %(cells)s cells. Delete "
    "unused rows and columns, or save it as CSV.",
    limit=MAX_UNPACKED_BYTES // 2**20,
    cells=_calamine.MAX_AREA,
)

# For each column, the rows whose numbers are shown with leading zeros, and to what width.
_Padding = dict[int, dict[int, int]]


def workbook_grids(file: IO[bytes], *, zipped: bool) -> list[Grid]:
    """Each visible worksheet."""
    file.seek(0, os.SEEK_END)
    if file.tell() > MAX_UNPACKED_BYTES:
        raise SheetError(_TOO_LARGE)
    file.seek(0)
    content = file.read()
    try:
        padding = _inspect(zipfile.ZipFile(BytesIO(content))) if zipped else {}
    except SheetError:
        raise
    except _SIGNS_OF_DAMAGE:
        raise SheetError(_DAMAGED) from None
    warning = _ZEROS_UNREAD if not zipped and _has_zero_padding(content) else None
    return [
        Grid(partial(_rows, margin, batches, padding.get(name, {})), name, warning)
        for name, (margin, batches) in _worksheets(content).items()
    ]


def _has_zero_padding(xls: bytes) -> bool:
    return any(
        found["code"].replace(b"\0", b"") == b"0" * found["length"][0]
        for found in _XLS_ZEROS_FORMAT.finditer(xls)
    )


def _worksheets(content: bytes) -> _calamine.Worksheets:
    command = [sys.executable, "-P", _calamine.__file__, str(MAX_UNPACKED_BYTES)]
    done = subprocess.run(
        command, input=content, capture_output=True, env=os.environ | {"RUST_BACKTRACE": "0"}
    )
    if done.returncode:
        raise SheetError(_DAMAGED if done.returncode == _calamine.DAMAGED else _TOO_LARGE)
    worksheets: _calamine.Worksheets = pickle.loads(done.stdout)
    return worksheets


def _rows(margin: int, batches: list[bytes], padding: _Padding) -> Iterator[list[str]]:
    for number, values in enumerate(chain.from_iterable(map(pickle.loads, batches)), 1):
        cells = [""] * margin + [as_text(value) for value in values]
        for column, widths in padding.items():
            if number in widths and column < len(cells) and cells[column].isdecimal():
                cells[column] = cells[column].zfill(widths[number])
        yield cells


def _inspect(archive: zipfile.ZipFile) -> dict[str, _Padding]:
    """Refuse what unpacks to too much, and find the zero padding that calamine drops."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise SheetError(_TOO_LARGE)
    links = _xml(archive, "xl/_rels/workbook.xml.rels")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    if not (widths := _zero_padded_styles(archive)):
        return {}
    padding = {}
    for sheet in _xml(archive, "xl/workbook.xml").iter("{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        with archive.open(posixpath.join("/xl", targets[link]).lstrip("/")) as part:
            padding[sheet.get("name", "")] = _padded_cells(part, widths)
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


def _padded_cells(part: IO[bytes], widths: dict[bytes, int]) -> _Padding:
    padding: _Padding = {}
    chunk = b""
    while more := part.read(2**20):
        chunk = chunk[-100:] + more  # a cell's tag may lie across two reads
        for column, row, style in _STYLED_CELL.findall(chunk):
            if style in widths:
                padding.setdefault(_column_number(column) - 1, {})[int(row)] = widths[style]
    return padding


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1]))
