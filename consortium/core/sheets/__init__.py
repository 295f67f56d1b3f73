"""Reading the tables that people upload, and writing the ones they download."""

from consortium.core.sheets._cells import (
    MAX_CELL_LENGTH,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    SheetError,
)
from consortium.core.sheets._dates import parse_date
from consortium.core.sheets._headers import Column, fold_header, match_headers
from consortium.core.sheets._reader import Row, Sheet, read_sheet
from consortium.core.sheets._writers import write_csv, write_xlsx

__all__ = [
    "MAX_CELL_LENGTH",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "Column",
    "Row",
    "Sheet",
    "SheetError",
    "fold_header",
    "match_headers",
    "parse_date",
    "read_sheet",
    "write_csv",
    "write_xlsx",
]
