"""Where an element's value comes from."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from consortium.codes.isbn import find_isbns
from consortium.core.problems import gettext_noop
from consortium.core.sheets import fold_header
from tags.iso28560 import ELEMENTS, Elements, Format, SetInfo, Value


class CopyPart(NamedTuple):
    """One part of one copy, which gets one tag, with all that a profile may draw on."""

    barcode: str
    isil: str = ""  # a branch gives its parent's
    library_code: str = ""  # stands in for the ISIL of a library that has none
    branch: str = ""
    parts: int = 1
    ordinal: int = 1
    status: str = "available"
    call_number: str = ""
    location: str = ""
    title: str = ""
    isbn: str = ""
    marc_type: str = ""
    control_number: str = ""
    columns: Mapping[str, str] = {}  # the upload's other columns, by header as typed
    carried: Elements = {}  # from the tag being replaced, for elements that no source fills


Getter = Callable[[CopyPart], Value]

# The fields that many copies of a batch have in common, and all that a `common` source reads.
COMMON_FIELDS = attrgetter("isil", "library_code", "branch", "parts", "ordinal", "status")

_TEXTS = (Format.ASCII, Format.TEXT)
_TYPED = (*_TEXTS, Format.HEX_CODE, Format.DECIMAL_CODE, Format.ONIX, Format.MARC, Format.GTIN)
_fold = lru_cache(maxsize=1024)(fold_header)  # every copy of an upload has the same headers
_USAGE_BY_STATUS = {"not_lendable": "20", "withdrawn": "70"}


class Source(NamedTuple):
    label: str
    formats: tuple[Format, ...]  # the kinds of element that it can fill
    read: Getter | None = None  # None where the rule's argument says what to read
    common: bool = False

    def can_fill(self, number: int) -> bool:
        """What many copies have in common cannot identify one."""
        return ELEMENTS[number].format in self.formats and not (number == 1 and self.common)


CONSTANT, COLUMN, BARCODE = "constant", "column", "copy.barcode"
SOURCES = {
    BARCODE: Source(gettext_noop("The copy's barcode"), _TEXTS, attrgetter("barcode")),
    "copy.set": Source(
        gettext_noop("The copy's parts"),
        (Format.SET,),
        lambda part: SetInfo(part.parts, part.ordinal),
        common=True,
    ),
    "copy.status": Source(
        gettext_noop("The copy's status"),
        (Format.HEX_CODE,),
        lambda part: _USAGE_BY_STATUS.get(part.status, "10"),
        common=True,
    ),
    "copy.call_number": Source(
        gettext_noop("The copy's call number"), _TEXTS, attrgetter("call_number")
    ),
    "copy.location": Source(gettext_noop("The copy's location"), _TEXTS, attrgetter("location")),
    "copy.branch": Source(
        gettext_noop("The branch's code"), _TEXTS, attrgetter("branch"), common=True
    ),
    "library.isil": Source(
        gettext_noop("The library's ISIL"), (Format.ISIL, *_TEXTS), attrgetter("isil"), common=True
    ),
    "library.code": Source(
        gettext_noop("The library's own code"), _TEXTS, attrgetter("library_code"), common=True
    ),
    "record.title": Source(gettext_noop("The record's title"), _TEXTS, attrgetter("title")),
    "record.isbn": Source(
        gettext_noop("The record's ISBN"), (Format.GTIN, *_TEXTS), attrgetter("isbn")
    ),
    "record.type": Source(
        gettext_noop("The record's type (leader 06 and 07)"),
        (Format.MARC,),
        attrgetter("marc_type"),
    ),
    "record.control_number": Source(
        gettext_noop("The record's control number"), _TEXTS, attrgetter("control_number")
    ),
    CONSTANT: Source(gettext_noop("A constant"), (Format.ISIL, *_TYPED), common=True),
    COLUMN: Source(gettext_noop("A column of the upload"), (Format.ISIL, *_TYPED)),
}

# What fills a mandatory or conditional element whose rule names no source.
USUAL_SOURCES = {
    1: BARCODE,
    3: "library.isil",
    4: "copy.set",
    5: "copy.status",
    6: "copy.call_number",
    8: "record.type",
    13: "record.isbn",
    17: "record.title",
    23: "library.code",
    24: "copy.branch",
}


def getter(number: int, source: str, argument: str) -> Getter:
    """What reads an element's value from a part. It gives an empty text where there is none."""
    if read := SOURCES[source].read:
        return read
    if source == CONSTANT:
        return lambda _part: argument
    headers = [_fold(header) for header in argument.split(",")]
    is_gtin = ELEMENTS[number].format is Format.GTIN

    def read_column(part: CopyPart) -> str:
        cells = {_fold(header): cell.strip() for header, cell in part.columns.items()}
        cell = next((cells[header] for header in headers if cells.get(header)), "")
        return next(iter(find_isbns(cell)), cell) if is_gtin else cell

    return read_column
