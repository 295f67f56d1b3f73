"""The extension blocks of ISO 28560-3.

length  block ID (2 bytes, low first)  XOR checksum  fields
"""

from collections.abc import Iterator, Mapping, Set
from functools import reduce
from operator import xor
from typing import NamedTuple

from .elements import ELEMENTS, Format, element_label
from .errors import DecodeError, DoesNotFitError
from .image import Role, Span

ILL_BLOCK = 5
CODE_MARKERS = (2, 3)  # before an institution's code that is no ISIL: a national one, any other
ALTERNATIVE_CODE = b"\x03"
_FILLER = 1
_FRAME = 4
_MAX_SIZE = 255

# Each block's fields in order. A field with two numbers holds one or the other. The standard
# leaves IDs above 100 to local agreement: local data takes 1000 plus its element's number.
_FIELDS: dict[int, tuple[tuple[int, ...], ...]] = {
    1: ((19,), (22, 1), (3, 23), (5,)),
    2: ((9,), (18,), (10,), (21,), (13,), (20,)),
    3: ((6,), (8,), (7,), (24,)),
    4: ((17,),),
    ILL_BLOCK: ((11,), (12,), (25,)),
    1015: ((15,),),
    1016: ((16,),),
    1026: ((26,),),
}
_MARKED = (23, 25)
_BYTE_BASES = {Format.HEX_CODE: 16, Format.DECIMAL_CODE: 10}


class Block(NamedTuple):
    numbers: Set[int]
    data: bytes


def join(blocks: list[bytes], grow: int = 0) -> bytes:
    """Blocks end to end, made `grow` bytes longer by fillers."""
    return b"".join(blocks) + bytes([_FILLER]) * grow


def write(values: Mapping[int, str]) -> list[Block]:
    blocks = []
    for block_id, fields in _FIELDS.items():
        numbers = {number for field in fields for number in field if number in values}
        if not numbers:
            continue
        body = b"".join(_write_field(field, values) for field in fields).rstrip(b"\0")
        size = _FRAME + len(body)
        if size > _MAX_SIZE:
            raise DoesNotFitError(
                "%(element)s is too long for an extension block (bytes short: %(short)d).",
                element=element_label(max(numbers, key=lambda n: len(values[n].encode()))),
                short=size - _MAX_SIZE,
            )
        head = bytes([size]) + block_id.to_bytes(2, "little")
        blocks.append(Block(numbers, head + bytes([reduce(xor, head + body)]) + body))
    return blocks


def _write_field(field: tuple[int, ...], values: Mapping[int, str]) -> bytes:
    number = next((number for number in field if number in values), None)
    if number is None:
        return b"\0"
    if base := _BYTE_BASES.get(ELEMENTS[number].format):
        return bytes([int(values[number], base)])
    return (ALTERNATIVE_CODE if number in _MARKED else b"") + values[number].encode() + b"\0"


def walk(memory: bytes, at: int) -> Iterator[tuple[int, int, int]]:
    """The ID, start and end of each block up to the end block, with its checksum checked."""
    while at < len(memory) and (size := memory[at]):
        if size != _FILLER:
            if size < _FRAME or at + size > len(memory):
                raise DecodeError(
                    "An extension block cannot have %(size)d bytes here.", offset=at, size=size
                )
            if reduce(xor, memory[at : at + size]):
                raise DecodeError("This extension block's checksum is wrong.", offset=at)
            yield int.from_bytes(memory[at + 1 : at + 3], "little"), at, at + size
        at += size


class Found(NamedTuple):
    elements: dict[int, str]
    skipped: list[int]  # IDs of the blocks that hold no known element
    spans: list[Span]


def read(memory: bytes, first: int, *, item_escaped: bool) -> Found:
    found = Found({}, [], [])
    for block_id, start, end in walk(memory, first):
        at = start + _FRAME
        found.spans.extend([Span(start, at - 1, Role.HEADER), Span(at - 1, at, Role.CHECKSUM)])
        if block_id not in _FIELDS:
            found.skipped.append(block_id)
        for field in _FIELDS.get(block_id, ()):
            if at >= end:
                break
            number, value, stop = _read_field(memory, at, end, field, item_escaped)
            if value:
                found.elements[number] = value
            found.spans.append(
                Span(at, stop, Role.DATA, number) if value else Span(at, stop, Role.PADDING)
            )
            at = stop
        found.spans.append(Span(at, end, Role.FOREIGN))
    return found


def _read_field(
    memory: bytes, at: int, end: int, field: tuple[int, ...], item_escaped: bool
) -> tuple[int, str, int]:
    """The element that a field holds, its value, and where the field ends."""
    number = 1 if item_escaped and 1 in field else field[0]
    if base := _BYTE_BASES.get(ELEMENTS[number].format):
        code = f"{memory[at]:02X}" if base == 16 else str(memory[at])
        return number, code if memory[at] else "", at + 1
    if field[-1] in _MARKED and memory[at] in CODE_MARKERS:
        number, at = field[-1], at + 1
    text = read_string(memory, at, end)
    return number, text, min(at + len(text.encode()) + 1, end)


def read_string(memory: bytes, start: int, end: int) -> str:
    """UTF-8 up to the first NUL."""
    try:
        return memory[start:end].partition(b"\0")[0].decode()
    except UnicodeDecodeError as error:
        raise DecodeError("This text is not valid UTF-8.", offset=start + error.start) from None
