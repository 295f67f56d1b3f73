"""Splitting what a desk typed or pasted into codes."""

import re
import unicodedata

from consortium.core.problems import Refused

MAX_CODES = 500
MAX_CODE_LENGTH = 2000


def split_codes(text: str) -> list[str]:
    """The codes in what was typed or pasted, one to a line. A tag's bytes may hold spaces."""
    lines = re.split(r"[\r\n\t,;]+", text)
    codes = [code for line in lines if (code := _printable(line).strip())]
    if len(codes) > MAX_CODES:
        raise Refused("Scan at most %(limit)s books at once.", limit=MAX_CODES)
    if any(len(code) > MAX_CODE_LENGTH for code in codes):
        raise Refused("A code cannot be longer than %(limit)s characters.", limit=MAX_CODE_LENGTH)
    return codes


def _printable(text: str) -> str:
    return "".join(
        character for character in text if not unicodedata.category(character).startswith("C")
    )
