"""Values that stand in a barcode's place, and cannot be one."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from catalog.marc import own_fields
from catalog.marc.holdings import Holding
from catalog.marc.record import Record
from catalog.marc.systems import BY_NAME
from consortium.core.problems import Message

#: Fewer copies that share a value are a slip of the hand, or titles bound together.
MANY = 10

_USUAL = re.compile("[A-Z]*0*[1-9][0-9]*")
_LIKE_A_BARCODE = re.compile(r"\x1f([bip]) ?[A-Z]{0,4}[0-9]{7,14}X? ?(?=\x1f|$)")
# Capitals alone do make barcodes, such as Harvard's HXHPBZ.
_NO_BARCODE = re.compile(
    r"""
    .*\s.*
    | [^0-9]*[^0-9A-Z._-][^0-9]*
    | [\W_0]* | XXX+
    | \W?[0-9,]+\.[0-9]{2}
    | [0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}
    | NA | NONE | NULL | UNKNOWN | TBD | TEMP | AUTO | (NO.?)?BARCODE | (ON.?)?ORDER(ED)?
    | RESERVES? | REFERENCE | STACKS | E?BOOKS? | ONLINE | INTERNET | AVAILABLE
    | LOAN | CIRC(ULATING)? | NORMAL | STANDARD | REGULAR | GENERAL | DEFAULT | FICTION | MAIN
    """,
    re.VERBOSE,
)


def is_implausible(copy: Holding) -> bool:
    """Jangseo's own field names a copy that a catalog has, whatever its barcode looks like."""
    if copy.system == own_fields.NAME or _USUAL.fullmatch(copy.barcode):
        return False
    return bool(_NO_BARCODE.fullmatch(unicodedata.normalize("NFKC", copy.barcode)))


def unread_copies(record: Record) -> Message | None:
    """For a record that gave no copies: a warning if a local field seems to list some."""
    for field in record.fields:
        if field.tag >= "900" and (found := _LIKE_A_BARCODE.search(field.data)):
            return Message(
                "%(place)s seems to hold barcodes, but copies are not read from that field. Have "
                "the library system write them in 852, 876, 952 or 999.",
                place=f"{field.tag} ${found[1]}",
            )
    return None


class Doubts:
    """Questions the barcodes of one file."""

    def __init__(self) -> None:
        self._common: set[str] = set()

    def look_ahead(self, copies: Iterable[Holding]) -> None:
        """Note the values that many of these copies share."""
        counts = Counter(copy.barcode for copy in copies)
        self._common.update(value for value, count in counts.items() if count >= MANY)

    def about(self, copy: Holding) -> Message | None:
        """Why no copy should be made of it, if there is a reason."""
        text = copy.barcode
        if is_implausible(copy):
            return Message(
                "“%(text)s” in %(place)s cannot be a barcode, so no copy is made of it.",
                text=text[:40],
                place=_place(copy),
            )
        if text in self._common and copy.system != own_fields.NAME:
            return Message(
                "“%(text)s” stands in %(place)s of many copies, so it is not taken for a barcode.",
                text=text[:40],
                place=_place(copy),
            )
        return None


def _place(copy: Holding) -> str:
    return f"{copy.source} ${BY_NAME[copy.system].codes['barcode']}"
