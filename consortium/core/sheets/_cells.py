"""A cell's text, and the limits that hold for every format."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from consortium.core.problems import Message, Refused

MAX_ROWS = 1_048_576  # these two are Excel's own
MAX_CELL_LENGTH = 32_767
MAX_COLUMNS = 512
MAX_UNPACKED_BYTES = 400 * 2**20

# Fixed-width exports pad with NUL.
_BLANKS = "\0 \t\r\n\v\f\x1a\u00a0\u2007\u202f\u3000\u200b\ufeff"
# NFC would replace the compatibility Hanja that KS X 1001 uses for second readings.
_ALL_BUT_COMPATIBILITY_HANJA = re.compile("[^\uf900-\ufaff\U0002f800-\U0002fa1f]+")


class SheetError(Refused):
    """A table that cannot be read at all. One bad row is a `Row.problem` instead."""


class Grid(NamedTuple):
    """One way to read a file as rows of text: a worksheet, or text under one separator."""

    rows: Callable[[], Iterator[list[str]]]
    worksheet: str = ""
    warning: Message | None = None


def clean(text: str) -> str:
    """The text trimmed, and composed where macOS saved it decomposed."""
    text = text.strip(_BLANKS)
    if text.isascii() or unicodedata.is_normalized("NFC", text):
        return text
    return _ALL_BUT_COMPATIBILITY_HANJA.sub(lambda run: unicodedata.normalize("NFC", run[0]), text)


def as_text(value: object) -> str:
    """A typed cell as its author would write it: 9788937460449, not 9788937460449.0."""
    match value:
        case str():
            return value
        case None:
            return ""
        case bool():
            return "true" if value else "false"
        case float():
            return str(int(value)) if value.is_integer() else f"{value:.15g}"
        case datetime.datetime():
            return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
        case _:
            return str(value)
