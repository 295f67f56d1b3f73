"""CSV and XLSX in which text stays text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import IO

import xlsxwriter

from consortium.core.sheets._cells import MAX_CELL_LENGTH, MAX_ROWS, SheetError, as_text
from consortium.core.sheets._formulas import protect

_CHUNK_LENGTH = 2**16
_NOT_IN_A_TITLE = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")


def write_csv(
    headers: Sequence[str], rows: Iterable[Sequence[object]], *, excel: bool = False
) -> Iterator[bytes]:
    """Chunks of CSV in UTF-8, after the byte order mark by which Excel knows it.

    A cell that a spreadsheet would run as a formula gets an apostrophe before it. For a file
    meant for `excel` rather than scripts, text such as `0001` is written `="0001"`, the only
    spelling in which Excel keeps the zeros. `read_sheet` undoes both.
    """
    yield codecs.BOM_UTF8
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in chain([headers], rows):
        writer.writerow(
            [protect(as_text(cell), excel=excel and isinstance(cell, str)) for cell in row]
        )
        if buffer.tell() > _CHUNK_LENGTH:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def write_xlsx(
    file: IO[bytes], headers: Sequence[str], rows: Iterable[Sequence[object]], *, title: str = ""
) -> None:
    """Write a workbook in constant memory. Numbers stay numbers; everything else is text."""
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet(_NOT_IN_A_TITLE.sub(" ", title)[:31].strip() or None)
        text = workbook.add_format({"num_format": "@"})
        heading = workbook.add_format({"num_format": "@", "bold": True, "bottom": 1})
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, max(len(headers) - 1, 0), 18)
        for y, row in enumerate(chain([headers], rows)):
            if y == MAX_ROWS:
                raise SheetError(
                    "A workbook holds at most %(limit)s rows. Use CSV.", limit=MAX_ROWS
                )
            for x, cell in enumerate(row):
                if type(cell) in (int, float):
                    sheet.write_number(y, x, cell)
                elif len(value := as_text(cell)) > MAX_CELL_LENGTH:
                    raise SheetError(
                        "Row %(row)s has a cell too long for a workbook. Use CSV.", row=y + 1
                    )
                elif value:
                    _write_text(sheet, y, x, value, text if y else heading)


def _write_text(
    sheet: xlsxwriter.worksheet.Worksheet, y: int, x: int, value: str, style: object
) -> None:
    if value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup. The reader trims the space.
        value += " "
    sheet.write_string(y, x, value, style)
