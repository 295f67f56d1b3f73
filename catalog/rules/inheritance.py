"""How what a merger brings is kept apart from what the successor had."""

from collections.abc import Iterator
from itertools import count

from catalog.rules.barcodes import MAX_LENGTH

STAND_IN_MARK = "@"

# A control number means something only in the system that gave it. An identity that begins with
# `#` is no control number to an import.
_INHERITED = "#>"
_NAMESAKES = 4


def stand_ins(barcode: str, owner_code: str) -> Iterator[str]:
    """What a copy may be called while another has its barcode, best first."""
    for n in count(1):
        ending = f"{STAND_IN_MARK}{owner_code.upper()}" + (f"-{n}" if n > 1 else "")
        yield barcode[: MAX_LENGTH - len(ending)] + ending


def is_inherited(identity: str) -> bool:
    return identity.startswith(_INHERITED)


def inherited_identities(identity: str) -> list[str]:
    """What a record of this identity may go by at a successor, which may inherit several."""
    own = identity[len(_INHERITED) + 1 :] if is_inherited(identity) else identity
    return [f"{_INHERITED}{n}{own}" for n in range(_NAMESAKES)]
