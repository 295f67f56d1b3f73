"""Keeping a CSV cell from being run, or rounded, by the spreadsheet that opens it."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_HARMLESS = re.compile(r"-|-[0-9]+(\.[0-9]+)?")
# Leading zeros, digits past Excel's display, and hex that looks like an exponent.
_ALTERED_BY_EXCEL = re.compile(r"0[0-9]+|[0-9]{12,255}|[0-9]+[Ee][0-9]+")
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
