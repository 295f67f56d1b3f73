"""A bank of memory as a page draws it: blocks of coloured bytes, and a legend."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import cycle
from typing import NamedTuple

from consortium.core.problems import Message, gettext_noop
from tags.iso28560 import Role, Span, TagImage, decode, element_label, map_memory, map_uii

UII, USER_MEMORY = Message("UII"), Message("User memory")

_COLOURS = 10  # as many as bytemap.css has
_RESERVED, _FAULT, _UNREAD = "reserved", "fault", "unread"
_KINDS = {
    Role.HEADER: gettext_noop("Header"),
    Role.CHECKSUM: gettext_noop("Checksum"),
    Role.PADDING: gettext_noop("Padding"),
    Role.FOREIGN: gettext_noop("Data outside the standard"),
    Role.STALE: gettext_noop("Left over from earlier data"),
    Role.FREE: gettext_noop("Free"),
    _RESERVED: gettext_noop("Kept for a loan"),
    _FAULT: gettext_noop("Where reading failed"),
    _UNREAD: gettext_noop("Not understood"),
}


class Key(NamedTuple):
    """One entry of the legend. The mark stands under each byte, so colour is never the only cue."""

    style: str
    mark: str
    label: Message


class Cell(NamedTuple):
    offset: int
    hex: str
    key: Key
    is_data: bool


class Block(NamedTuple):
    number: int
    cells: list[Cell]
    guard: Message | None


class ByteMap(NamedTuple):
    title: Message
    blocks: list[Block]
    legend: list[tuple[Key, int]]  # with the number of bytes


def draw(
    title: Message,
    memory: bytes,
    spans: Sequence[Span],
    *,
    block_size: int,
    locked: Collection[int] = (),
    protected: Collection[int] = (),
    reserved: range = range(0),
    fault: int | None = None,
) -> ByteMap:
    """`locked` and `protected` are blocks; `reserved` and `fault` are offsets."""
    keys = [_kind(_UNREAD)] * len(memory)
    data: set[int] = set()
    colours = _colours(span.element for span in spans if span.element)
    for start, end, role, element in spans:
        key = _element(element, colours[element]) if element else _kind(role)
        keys[start:end] = [key] * (end - start)
        if role is Role.DATA:
            data.update(range(start, end))
    for offset in reserved:
        keys[offset] = _kind(_RESERVED)
    if fault is not None and fault < len(memory):
        keys[fault] = _kind(_FAULT, "!")

    cells = [Cell(at, f"{byte:02X}", keys[at], at in data) for at, byte in enumerate(memory)]
    guards = dict.fromkeys(protected, Message("password")) | dict.fromkeys(
        locked, Message("locked")
    )
    blocks = [
        Block(number, cells[at : at + block_size], guards.get(number))
        for number, at in enumerate(range(0, len(cells), block_size))
    ]
    return ByteMap(title, blocks, list(Counter(keys).items()))


def draw_image(image: TagImage, *, reserved: int = 0) -> list[ByteMap]:
    """A map of each bank that the chip has. `reserved` bytes follow the data."""
    reading = decode(image.memory, uii=image.uii or None, pc=image.pc, encoding=image.encoding)
    memory = image.memory.ljust(image.capacity or 0, b"\0")
    banks = [("uii", UII, image.uii, map_uii(image.uii))] if image.uii else []
    banks += [("user", USER_MEMORY, memory, map_memory(memory, reading))] if memory else []
    return [
        draw(
            title,
            data,
            spans,
            block_size=image.block_size,
            locked=range(len(data)) if bank in image.locked_banks else image.locked_blocks,
            protected=range(len(data)) if bank in image.protected_banks else image.protected_blocks,
            reserved=range(image.used, image.used + (reserved if bank == "user" else 0)),
        )
        for bank, title, data, spans in banks
    ]


def _colours(numbers: Iterable[int]) -> dict[int, int]:
    """The common elements keep one colour on every tag, and the rest share out the others."""
    present = sorted(set(numbers))
    spare = cycle([n for n in range(_COLOURS)[::-1] if n not in present] or [0])
    return {number: number if number < _COLOURS else next(spare) for number in present}


def _element(number: int, colour: int) -> Key:
    return Key(f"colour-{colour}", str(number), element_label(number))


def _kind(kind: str, mark: str = "") -> Key:
    return Key(kind, mark, Message(_KINDS[kind]))
