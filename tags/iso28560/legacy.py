"""The 3M layout, which libraries used before the standard. It is read, never written."""

import re
import struct

from consortium.core.problems import gettext_noop

from .elements import SetInfo
from .errors import DecodeError
from .image import Encoding, Reading, Role, Span

DETAIL_LABELS = {
    "item_type": gettext_noop("3M item type"),
    "branch": gettext_noop("3M branch number"),
    "library": gettext_noop("3M library number"),
    "custom": gettext_noop("3M custom value"),
}
SPANS = (
    Span(0, 1, Role.HEADER),
    Span(1, 2, Role.DATA, 4),
    Span(2, 3, Role.HEADER),
    Span(3, 4, Role.FOREIGN),
    Span(4, 20, Role.DATA, 1),
    Span(20, 28, Role.FOREIGN),
)
_FACTORY_STATE = b"\x55" * 24
_LAYOUT = struct.Struct(">xBxB16sIi")
_SHAPE = re.compile(rb"\x04.\x00.[ -~]+\0*", re.DOTALL)


def is_blank(memory: bytes) -> bool:
    return memory.startswith(_FACTORY_STATE)


def resembles(memory: bytes) -> bool:
    return len(memory) >= _LAYOUT.size and bool(_SHAPE.fullmatch(memory, 0, 20))


def read(memory: bytes) -> Reading:
    if not resembles(memory):
        raise DecodeError("These bytes are not in the 3M layout.", offset=0)
    set_info, item_type, barcode, place, custom = _LAYOUT.unpack_from(memory)
    ordinal, parts = divmod(set_info, 16)
    branch, library = divmod(place, 1 << 20)
    return Reading(
        Encoding.THREE_M,
        {1: barcode.rstrip(b"\0").decode(), 4: SetInfo(parts, ordinal)},
        details={"item_type": item_type, "branch": branch, "library": library, "custom": custom},
    )
