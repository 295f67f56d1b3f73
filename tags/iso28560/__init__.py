"""ISO 28560, RFID in libraries: Parts 2, 3 and 4, and the layouts that came before them.

Values in, bytes out, and back. Nothing here imports Django or does any I/O.

>>> image = encode({1: "EM0000123456", 3: "KR-011001"})
>>> image.memory[: image.used].hex()
'410914dc30c30c72cf4d7602018003065c81e011001f'
>>> decode(image.memory).elements
{1: 'EM0000123456', 3: 'KR-011001'}
"""

from .decoding import decode, read_image
from .elements import (
    ELEMENTS,
    EXCLUSIONS,
    LOAN_ELEMENTS,
    Elements,
    Format,
    SetInfo,
    Value,
    describe,
    element_label,
    elements_from_json,
    elements_to_json,
)
from .encoding import Stencil, check_layout, encode, size_on_loan
from .errors import BlankTagError, DecodeError, DoesNotFitError, EncodeError
from .image import MAX_UII_BITS, WRITABLE, Bank, Encoding, Layout, Reading, Role, Span, TagImage
from .legacy import DETAIL_LABELS
from .loans import changed_blocks, write_loan
from .memorymap import map_memory, map_uii
from .part4 import split_bank
from .system import (
    AFI_IN_STOCK,
    AFI_LIBRARY,
    DSFID_PART2,
    DSFID_PART3,
    MAX_MEMORY,
    describe_afi,
    describe_dsfid,
    normalize_uid,
    parse_hex,
    reverse_blocks,
    strip_lock_status,
)
from .validation import value_violation, violations

__all__ = [
    "AFI_IN_STOCK",
    "AFI_LIBRARY",
    "DETAIL_LABELS",
    "DSFID_PART2",
    "DSFID_PART3",
    "ELEMENTS",
    "EXCLUSIONS",
    "LOAN_ELEMENTS",
    "MAX_MEMORY",
    "MAX_UII_BITS",
    "WRITABLE",
    "Bank",
    "BlankTagError",
    "DecodeError",
    "DoesNotFitError",
    "Elements",
    "EncodeError",
    "Encoding",
    "Format",
    "Layout",
    "Reading",
    "Role",
    "SetInfo",
    "Span",
    "Stencil",
    "TagImage",
    "Value",
    "changed_blocks",
    "check_layout",
    "decode",
    "describe",
    "describe_afi",
    "describe_dsfid",
    "element_label",
    "elements_from_json",
    "elements_to_json",
    "encode",
    "map_memory",
    "map_uii",
    "normalize_uid",
    "parse_hex",
    "read_image",
    "reverse_blocks",
    "size_on_loan",
    "split_bank",
    "strip_lock_status",
    "value_violation",
    "violations",
    "write_loan",
]
