"""The Korean library code (한국도서관부호): one digit of type, two of region, three of serial."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from consortium.codes._typed import plain
from consortium.codes.isil import parse_isil
from consortium.core.problems import Message, Refused, gettext_noop


class _Region(NamedTuple):
    slug: str
    name: str
    numbers: tuple[str, ...]
    korean_names: tuple[str, ...]


_REGIONS = (
    _Region("seoul", gettext_noop("Seoul"), ("11",), ("서울",)),
    _Region("busan", gettext_noop("Busan"), ("21", "26"), ("부산",)),
    _Region("daegu", gettext_noop("Daegu"), ("22", "27"), ("대구",)),
    _Region("incheon", gettext_noop("Incheon"), ("23", "28"), ("인천",)),
    _Region("gwangju", gettext_noop("Gwangju"), ("24", "29"), ("광주",)),
    _Region("daejeon", gettext_noop("Daejeon"), ("25", "30"), ("대전",)),
    _Region("ulsan", gettext_noop("Ulsan"), ("31",), ("울산",)),
    _Region("sejong", gettext_noop("Sejong"), ("50",), ("세종",)),
    _Region("gyeonggi", gettext_noop("Gyeonggi"), ("41",), ("경기",)),
    _Region("gangwon", gettext_noop("Gangwon"), ("42",), ("강원",)),
    _Region("chungbuk", gettext_noop("North Chungcheong"), ("43",), ("충북", "충청북")),
    _Region("chungnam", gettext_noop("South Chungcheong"), ("44",), ("충남", "충청남")),
    _Region("jeonbuk", gettext_noop("North Jeolla"), ("45",), ("전북", "전라북")),
    _Region("jeonnam", gettext_noop("South Jeolla"), ("46",), ("전남", "전라남")),
    _Region("gyeongbuk", gettext_noop("North Gyeongsang"), ("47",), ("경북", "경상북")),
    _Region("gyeongnam", gettext_noop("South Gyeongsang"), ("48",), ("경남", "경상남")),
    _Region("jeju", gettext_noop("Jeju"), ("49",), ("제주",)),
)
REGIONS = {region.slug: region.name for region in _REGIONS}
_REGION_BY_NUMBER = {number: region.slug for region in _REGIONS for number in region.numbers}

# In the order of the type digit. The agency's own table is not public: the meanings are
# inferred from the names of libraries that hold such codes.
LIBRARY_TYPES = {
    "national": gettext_noop("National library"),
    "public": gettext_noop("Public library"),
    "university": gettext_noop("University library"),
    "special": gettext_noop("Special library"),
    "primary-school": gettext_noop("Primary school library"),
    "middle-school": gettext_noop("Middle school library"),
    "high-school": gettext_noop("High school library"),
    "small": gettext_noop("Small library"),
}
_TYPE_BY_DIGIT = {str(digit): slug for digit, slug in enumerate(LIBRARY_TYPES)}

# A spreadsheet that took the code for a number may have added a fraction.
_DIGITS = re.compile(r"([0-9]{5,6}|[0-9]{8})(?:\.0+)?")


class KoreanCodeError(Refused):
    """The text is not a Korean library code."""


@dataclass(frozen=True, slots=True)
class KoreanCode:
    """Six digits and, for a branch, two more. `warnings` says what was odd about the text."""

    code: str
    branch: str = ""
    warnings: tuple[Message, ...] = ()

    @property
    def isil(self) -> str:
        """The library's ISIL, which its branches share."""
        return f"KR-{self.code}"

    @property
    def library_type(self) -> str:
        """A key of `LIBRARY_TYPES`, or nothing for an unknown digit."""
        return _TYPE_BY_DIGIT.get(self.code[0], "")

    @property
    def region(self) -> str:
        """A key of `REGIONS`, or nothing. A library that moved keeps its old region's number."""
        return _REGION_BY_NUMBER.get(self.code[1:3], "")

    def __str__(self) -> str:
        return self.code + self.branch


def parse_korean_code(text: str) -> KoreanCode:
    """Read a code of six digits, of five (a lost zero) or of eight (a branch), or a KR- ISIL."""
    typed = plain(text)
    if typed.upper().startswith(("KR-", "ISIL")):
        typed = parse_isil(typed).removeprefix("KR-")
    match = _DIGITS.fullmatch(typed)
    if not match:
        raise KoreanCodeError(
            "“%(text)s” is not a Korean library code, which has six digits, or eight for a branch.",
            text=typed[:40],
        )
    digits = match[1].zfill(6)
    code = KoreanCode(digits[:6], digits[6:])
    warnings = []
    if digits != match[1]:
        warnings.append(
            Message(
                "%(text)s was read as %(code)s: a spreadsheet drops the leading zero.",
                text=match[1],
                code=digits,
            )
        )
    if not code.library_type:
        warnings.append(Message("The first digit of %(code)s is no known type.", code=digits))
    if not code.region and code.library_type != "national":
        warnings.append(Message("Digits 2 and 3 of %(code)s are no known region.", code=digits))
    return KoreanCode(code.code, code.branch, tuple(warnings))


def find_region(text: str) -> str:
    """The key in `REGIONS` for a region's name or an address that starts with it, or nothing."""
    start = plain(text).casefold()
    for region in _REGIONS:
        if start.startswith((region.slug, region.name.casefold(), *region.korean_names)):
            return region.slug
    return ""
