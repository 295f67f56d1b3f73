"""Keeping a CSV cell from being run, or rounded, by the spreadsheet that opens it."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_HARMLESS = re.compile(r"-|-[0-9]+(\.[0-9]+)?")
_ALTERED_BY_EXCEL = re.compile(
    r"""
    0\d+ (\.\d+)?                                       # leading zeros: 0001, 004.5
    | \d+ \. (\d*0)?                                    # trailing ones: 813.60
    | [\d.]{12,255}                                     # digits past Excel's display
    | \d+ [Ee] \d+                                      # hex that looks like an exponent
    | (?!\d{4}-\d\d-\d\d) \d{1,4} ([-/:]\d{1,4}){1,2}   # taken for a date or time: 1-2
    """,
    re.VERBOSE | re.ASCII,
)
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def protect(cell: str, *, excel: bool) -> str:
    if _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell):
        return "'" + cell
    if excel and _ALTERED_BY_EXCEL.fullmatch(cell):
        return f'="{cell}"'
    return cell


def unprotect(cell: str) -> str:
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    if cell.startswith("=") and (text := _TEXT_FORMULA.fullmatch(cell)):
        return text[1]
    return cell
