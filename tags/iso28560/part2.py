"""ISO 28560-2: a run of data sets in HF user memory."""

from collections.abc import Iterable

from . import datasets
from .datasets import INDEX, DataSet, Parsed
from .elements import Elements
from .image import Layout, Role, Span
from .packing import Guard, Packed, pack_runs
from .system import DSFID_PART2

DSFID_BYTE = bytes([DSFID_PART2])


def in_order(numbers: Iterable[int], layout: Layout) -> list[int]:
    """The order of elements that the layout asks for, then ascending."""
    rank = {number: at for at, number in enumerate(layout.order)}
    return sorted(numbers, key=lambda number: (rank.get(number, len(rank)), number))


def pack(elements: Elements, layout: Layout) -> Packed:
    """Element 1, the index, open elements, guarded ones, and last the reserved loan elements.

    Coming last, and with their bits in the index from the start, loan elements can be written and
    cleared without moving anything else.
    """
    others = sorted(
        in_order(elements.keys() - {1}, layout),
        key=lambda number: (number in layout.reserve, Guard.of([number], layout)),
    )
    sets = [DataSet.of(1, elements[1])] if 1 in elements else []
    if others:
        sets.append(DataSet.oid_index(others, room_for=layout.reserve))
    sets += [DataSet.of(number, elements[number]) for number in others]
    return pack_runs(
        ((Guard.of([each.oid], layout), each) for each in sets),
        datasets.join,
        layout.block_size,
        prefix=b"" if layout.has_dsfid else DSFID_BYTE,
    )


def first_offset(memory: bytes) -> int:
    """Where the data sets start: a chip with no DSFID register has the DSFID before them."""
    return int(memory.startswith(DSFID_BYTE))


def could_start(memory: bytes) -> bool:
    """Whether memory begins with the item identifier, or with the index of a tag that has none."""
    start = first_offset(memory)
    if start >= len(memory):
        return False
    scheme, oid = divmod(memory[start] & 0x7F, 16)
    return oid == (1 if scheme else INDEX)


def parse(memory: bytes) -> Parsed:
    return datasets.parse(memory, first_offset(memory))


def spans(memory: bytes) -> list[Span]:
    return [Span(0, first_offset(memory), Role.HEADER), *parse(memory).spans()]
