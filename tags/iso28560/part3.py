"""ISO 28560-3, and the Danish and Finnish models that it grew from.

A basic block of 34 bytes (32 on the smallest chips) is followed by extension blocks.
"""

import re
from binascii import crc_hqx
from typing import NamedTuple

from consortium.core.problems import Message

from . import extensions
from .elements import Elements, SetInfo, Value, element_label
from .errors import DecodeError, DoesNotFitError, EncodeError
from .extensions import ALTERNATIVE_CODE, CODE_MARKERS, Block, read_string
from .image import Encoding, Layout, Role, Span
from .packing import Guard, Packed, pack_runs

BASIC_SIZE, SHORT_SIZE = 34, 32
_VERSION = 1
_ITEM, _CRC, _OWNER, _UNIT = 3, 19, 21, 23  # offsets in the basic block
_ESCAPE = b"\x01"  # the value stands in the library extension block instead
_FINNISH_BLOCK = 101
_BASIC_ELEMENTS = frozenset({1, 2, 3, 4, 5, 23})
_ITEM_SHAPE = re.compile(rb"[ -~]+\0*")
_OWNER_SHAPE = re.compile(rb"[A-Z][A-Z ][-/:0-9A-Za-z]+\0*")


def crc(data: bytes) -> int:
    return crc_hqx(data, 0xFFFF)


def _basic_crc(memory: bytes) -> bytes:
    """A short block counts its two missing bytes as zeros."""
    covered = memory[:_CRC] + memory[_OWNER:BASIC_SIZE]
    return crc(covered.ljust(BASIC_SIZE - 2, b"\0")).to_bytes(2, "little")


def _has_version(memory: bytes) -> bool:
    return len(memory) >= SHORT_SIZE and _VERSION in divmod(memory[0], 16)


def is_intact(memory: bytes) -> bool:
    return _has_version(memory) and memory[_CRC:_OWNER] == _basic_crc(memory)


def has_crc_or_owner(memory: bytes) -> bool:
    return any(memory[_CRC:BASIC_SIZE])


def resembles(memory: bytes) -> bool:
    """Whether this has the shape of a basic block, be it cut short or its CRC wrong."""
    if _OWNER_SHAPE.fullmatch(memory, _OWNER, BASIC_SIZE):
        return True
    return has_crc_or_owner(memory) and bool(_ITEM_SHAPE.fullmatch(memory, _ITEM, _CRC))


def complete(elements: Elements) -> dict[int, Value]:
    """The elements as they will be read back: the basic block has no way to leave out 4 and 5."""
    completed: dict[int, Value] = {4: SetInfo(1, 1), 5: "10", **elements}
    if completed.get(19) == "0":  # "undefined" is how the block says that it is absent
        del completed[19]
    return completed


def pack(elements: Elements, layout: Layout) -> Packed:
    """Lay out `complete`d elements. The CRC spans the basic block, so it is guarded as a whole."""
    short = layout.capacity is not None and layout.capacity < BASIC_SIZE
    size = SHORT_SIZE if short else BASIC_SIZE
    extended = {number: str(elements[number]) for number in elements.keys() - _BASIC_ELEMENTS}
    usage, set_info = str(elements[5]), elements[4]
    assert isinstance(set_info, SetInfo)
    if usage[1] != "0":
        extended[5] = usage

    item = _item_field(elements, extended, short)
    owner = _owner_field(elements, extended, size - _OWNER, short)
    head = bytes([int(usage[0], 16) << 4 | _VERSION, *set_info]) + item
    basic = head + _basic_crc(head + b"\0\0" + owner) + owner

    blocks = extensions.write(extended)
    blocks.sort(key=lambda block: not layout.reserve.isdisjoint(block.numbers))
    if blocks:  # too much for a short tag, and laid out only for the refusal to measure
        basic = basic.ljust(BASIC_SIZE, b"\0")
    units = [Block(_BASIC_ELEMENTS & {2, *elements}, basic), *blocks]
    return pack_runs(
        ((Guard.of(unit.numbers, layout), unit.data) for unit in units),
        extensions.join,
        layout.block_size,
    )


def _item_field(elements: Elements, extended: dict[int, str], short: bool) -> bytes:
    field, room = str(elements.get(1, "")).encode(), _CRC - _ITEM
    if len(field) > room:
        if short:
            raise _too_long_for_short_block(1, len(field) - room)
        if 22 in elements:
            raise EncodeError(
                "In ISO 28560-3, an item identifier of over 16 bytes takes the place of "
                "%(element)s, so a tag cannot hold both.",
                element=element_label(22),
            )
        extended[1], field = str(elements[1]), _ESCAPE
    return field.ljust(room, b"\0")


def _owner_field(elements: Elements, extended: dict[int, str], room: int, short: bool) -> bytes:
    number = 3 if 3 in elements else 23
    if number not in elements:
        return bytes(room)
    owner = str(elements[number])
    prefix, _hyphen, unit = owner.partition("-")
    if number == 23:
        field = b"\0\0" + ALTERNATIVE_CODE + owner.encode()
    else:
        field = (prefix.ljust(2) + unit).encode()
    long_prefix = number == 3 and len(prefix) > 2
    if long_prefix or len(field) > room:
        if short and long_prefix:
            raise DoesNotFitError(
                "A 32-byte tag cannot hold an ISIL whose prefix has over two letters: %(isil)s.",
                isil=owner,
            )
        if short:
            raise _too_long_for_short_block(number, len(field) - room)
        extended[number], field = owner, b"\0\0" + _ESCAPE
    return field.ljust(room, b"\0")


def _too_long_for_short_block(number: int, excess: int) -> DoesNotFitError:
    return DoesNotFitError(
        "%(element)s is too long for its field on a 32-byte tag (bytes short: %(short)d).",
        element=element_label(number),
        short=excess,
    )


class Parsed(NamedTuple):
    encoding: Encoding
    elements: dict[int, Value]
    warnings: list[Message]
    spans: list[Span]


def parse(memory: bytes) -> Parsed:
    _check_basic_block(memory)
    high, low = divmod(memory[0], 16)
    # Many Danish-model writers put the version in the high nibble.
    encoding, usage = (Encoding.PART3, high) if low == _VERSION else (Encoding.DANISH, low)
    size = min(len(memory), BASIC_SIZE)
    item_escaped, owner_escaped = memory[_ITEM] == _ESCAPE[0], memory[_UNIT] == _ESCAPE[0]
    owner_number, owner = (3, "") if owner_escaped else _read_owner(memory, size)
    basic = {1: "" if item_escaped else read_string(memory, _ITEM, _CRC), owner_number: owner}

    found = extensions.read(memory, BASIC_SIZE, item_escaped=item_escaped)
    for escaped, offset, numbers in ((item_escaped, _ITEM, {1}), (owner_escaped, _UNIT, {3, 23})):
        if escaped and numbers.isdisjoint(found.elements):
            raise DecodeError(
                "This field points to the library extension block, which does not hold it.",
                offset=offset,
            )
    if _FINNISH_BLOCK in found.skipped and owner.startswith("FI-"):
        encoding = Encoding.FINNISH
    elements: dict[int, Value] = {4: SetInfo(memory[1], memory[2]), 5: f"{usage:X}0"}
    elements |= found.elements
    elements |= {number: text for number, text in basic.items() if text}
    warnings = [
        Message("Block %(block)d is not defined by the standard, and was skipped.", block=block)
        for block in found.skipped
    ]
    spans = [
        Span(0, 1, Role.DATA, 5),
        Span(1, _ITEM, Role.DATA, 4),
        Span(_ITEM, _CRC, Role.DATA, 1),
        Span(_CRC, _OWNER, Role.CHECKSUM),
        Span(_OWNER, size, Role.DATA, 23 if 23 in elements and not owner else owner_number),
    ]
    return Parsed(encoding, elements, warnings, spans + found.spans)


def _check_basic_block(memory: bytes) -> None:
    if len(memory) < SHORT_SIZE:
        raise DecodeError("The basic block of ISO 28560-3 has 32 or 34 bytes.", offset=len(memory))
    if not _has_version(memory):
        raise DecodeError("The version of the basic block is not 1.", offset=0)
    if not is_intact(memory):
        raise DecodeError(
            "The basic block's CRC is %(stored)s, but its bytes give %(computed)s: the tag is "
            "damaged, or fewer than 36 bytes of it were read.",
            offset=_CRC,
            stored=memory[_CRC:_OWNER].hex().upper(),
            computed=_basic_crc(memory).hex().upper(),
        )


def _read_owner(memory: bytes, size: int) -> tuple[int, str]:
    if memory[_UNIT] in CODE_MARKERS:
        return 23, read_string(memory, _UNIT + 1, size)
    prefix, unit = read_string(memory, _OWNER, _UNIT).rstrip(), read_string(memory, _UNIT, size)
    return 3, f"{prefix}-{unit}" if prefix and unit else unit
