"""Text with one row a line and a separator between its cells."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import IO

from consortium.core.sheets._cells import Grid, SheetError
from consortium.core.sheets._encodings import opened_as_text
from consortium.core.sheets._formulas import unprotect

_SEPARATORS = ",\t;|"
_MAX_LINE_LENGTH = 2**20
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\s', re.IGNORECASE)


def delimited_grids(file: IO[bytes], encoding: str, start: str) -> list[Grid]:
    """The file under each separator that it may have. The header will show which is right."""
    declared = _DECLARED_SEPARATOR.match(start)
    separators = [mark for mark in _SEPARATORS if mark in start or mark == ","]
    if declared and declared[1] not in '"\r':
        separators = [declared[1]]
    return [Grid(partial(_rows, file, encoding, separator)) for separator in separators]


class _Lines:
    """Lines for the CSV parser, which can be given back when a stray quote has swallowed them."""

    def __init__(self, text: IO[str]) -> None:
        self.text = text
        self.waiting: deque[str] = deque()
        self.taken: list[str] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self.waiting.popleft() if self.waiting else self.text.readline(_MAX_LINE_LENGTH)
        if not line:
            raise StopIteration
        if len(line) == _MAX_LINE_LENGTH:
            raise SheetError(
                "This file is not a table: a line is longer than %(limit)s characters.",
                limit=_MAX_LINE_LENGTH,
            )
        self.taken.append(line)
        return line

    def keep_first(self) -> str:
        self.waiting.extendleft(reversed(self.taken[1:]))
        return self.taken[0]


def _rows(file: IO[bytes], encoding: str, separator: str) -> Iterator[list[str]]:
    with opened_as_text(file, encoding) as text:
        lines = _Lines(text)
        parser = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
        while True:
            lines.taken.clear()
            try:
                cells = next(parser)
            except StopIteration:
                return
            except csv.Error:
                cells = _split_loosely(lines.keep_first().rstrip("\r\n"), separator)
            yield [unprotect(cell) for cell in cells]


def _split_loosely(line: str, separator: str) -> list[str]:
    """Split a line whose writer did not double the quotes inside its cells."""
    mark = re.escape(separator)
    cell = re.compile(f' *"((?:[^"]|"(?! *(?:{mark}|$))){{0,2000}})" *{mark}|([^{mark}]*){mark}')
    return [bare or quoted.replace('""', '"') for quoted, bare in cell.findall(line + separator)]
