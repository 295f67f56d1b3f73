"""The International Standard Identifier for Libraries (ISO 15511)."""

import re

from consortium.codes._typed import plain
from consortium.core.problems import Refused

MAX_LENGTH = 16
_MAX_UNIT_LENGTH = 11

_PRINTED_LABEL = re.compile(r"^ISIL(?::\s*|\s+)", re.IGNORECASE)
_PREFIX = re.compile(r"[A-Za-z]{2}|[A-Za-z0-9]|[A-Za-z0-9]{3,4}")
_FOREIGN_CHARACTER = re.compile(r"[^A-Za-z0-9/:-]")


class IsilError(Refused):
    """The text is not a well-formed ISIL."""


def parse_isil(text: str) -> str:
    """The ISIL with its prefix in upper case and the rest as typed.

    Only the syntax is checked: whether an agency assigned the code cannot be told from it.
    """
    isil = _PRINTED_LABEL.sub("", plain(text))
    shown = isil[:40]
    prefix, hyphen, unit = isil.partition("-")
    if not (prefix and hyphen and unit):
        raise IsilError(
            "“%(text)s” is not an ISIL: it needs a prefix, a hyphen and the library's own code, "
            "as in KR-011001.",
            text=shown,
        )
    if foreign := _FOREIGN_CHARACTER.search(isil):
        raise IsilError(
            "“%(text)s” is not an ISIL: “%(character)s” at position %(position)s is not allowed. "
            "Use Latin letters, digits and the marks / - :",
            text=shown,
            character=foreign[0],
            position=foreign.end(),
        )
    if not _PREFIX.fullmatch(prefix):
        raise IsilError(
            "“%(text)s” is not an ISIL: its prefix must be a two-letter country code, "
            "or 1, 3 or 4 letters or digits.",
            text=shown,
        )
    prefix = prefix.upper()
    if prefix == "KR":
        _check_korean_unit(unit, shown)
    if len(unit) > _MAX_UNIT_LENGTH:
        raise IsilError(
            "“%(text)s” is not an ISIL: at most %(limit)s characters may follow the hyphen.",
            text=shown,
            limit=_MAX_UNIT_LENGTH,
        )
    return f"{prefix}-{unit}"


def isil_key(text: str) -> str:
    """The form in which two ISILs are compared, since uniqueness ignores letter case."""
    return parse_isil(text).upper()


def _check_korean_unit(unit: str, shown: str) -> None:
    if unit.isdigit() and len(unit) == 14:
        raise IsilError(
            "“%(text)s” is the long form of a Korean library code, which is too long for an ISIL. "
            "Use KR- and the six-digit code.",
            text=shown,
        )
    if unit.isdigit() and len(unit) == 8:
        raise IsilError(
            "“%(text)s” names a branch. A branch uses its parent's ISIL, %(parent)s.",
            text=shown,
            parent=f"KR-{unit[:6]}",
        )
    if not (unit.isdigit() and len(unit) == 6):
        raise IsilError(
            "“%(text)s” is not a Korean ISIL, which is KR- and the six-digit library code.",
            text=shown,
        )
