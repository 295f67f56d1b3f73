"""The International Standard Book Number (ISO 2108). Thirteen digits are its one stored form."""

import re
from operator import mul

from consortium.codes._typed import plain
from consortium.core.problems import Refused

_LABEL = re.compile(r"^(?:urn:isbn:|ISBN(?:[- ]?1[03](?=[: ]))?\s*:?)\s*", re.IGNORECASE)
_NUMBER = r"97[89](?:[- ]?[0-9]){10}|(?:[0-9][- ]?){9}[0-9Xx]"
# Korean books print a five-digit add-on (부가기호) after the number; a scanner reads both as one.
_TYPED = re.compile(rf"({_NUMBER})(?:[-\s]*[0-9]{{5}})?\s*(?:\(.*\)|\[.*\])?[\s:;.]*")
_IN_TEXT = re.compile(rf"(?<![0-9])({_NUMBER})(?:[0-9]{{5}})?(?![0-9])")
_SCIENTIFIC = re.compile(r"[0-9][.,][0-9]+E\+?[0-9]+", re.IGNORECASE)


class IsbnError(Refused):
    """The text is not an ISBN."""


def parse_isbn(text: str) -> str:
    """The 13 digits of an ISBN-10 or ISBN-13, with any label, add-on or qualifier left out."""
    typed = _LABEL.sub("", plain(text))[:200]
    if _SCIENTIFIC.fullmatch(typed):
        raise IsbnError(
            "“%(text)s” is what a spreadsheet left of an ISBN. Format the column as text and "
            "export it again.",
            text=typed[:40],
        )
    match = _TYPED.fullmatch(typed)
    if not match:
        raise IsbnError(
            "“%(text)s” is not an ISBN, which has 10 digits, or 13 that start with 978 or 979.",
            text=typed[:40],
        )
    if isbn := _checked(match[1]):
        return isbn
    raise IsbnError("The check digit of the ISBN “%(text)s” is wrong.", text=match[1])


def find_isbns(text: str) -> list[str]:
    """Each valid ISBN in free text, such as a catalog record's, once and in order."""
    found = map(_checked, _IN_TEXT.findall(plain(text)))
    return list(dict.fromkeys(filter(None, found)))


def to_isbn10(isbn13: str) -> str | None:
    """The older form of a parsed ISBN. Those that start with 979 have none."""
    if not isbn13.startswith("978"):
        return None
    return isbn13[3:12] + _check_digit_10(isbn13[3:12])


# python-stdnum does the same sums at a tenth of the speed, which shows in a catalog import.
def _checked(number: str) -> str | None:
    digits = number.replace("-", "").replace(" ", "").upper()
    if len(digits) == 13:
        return digits if digits[12] == _check_digit_13(digits[:12]) else None
    if digits[9] != _check_digit_10(digits[:9]):
        return None
    stem = "978" + digits[:9]
    return stem + _check_digit_13(stem)


def _check_digit_10(stem: str) -> str:
    return "0123456789X"[sum(map(mul, map(int, stem), range(1, 10))) % 11]


def _check_digit_13(stem: str) -> str:
    return str(-sum(map(mul, map(int, stem), (1, 3) * 6)) % 10)
