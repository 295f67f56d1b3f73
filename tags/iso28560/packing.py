"""Laying HF data out so that what is locked starts and ends on a block boundary."""

from collections.abc import Callable, Collection, Iterable
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple, TypeVar

from .image import Layout

Unit = TypeVar("Unit")


class Guard(IntEnum):
    OPEN = 0
    PROTECTED = 1
    LOCKED = 2

    @classmethod
    def of(cls, numbers: Collection[int], layout: Layout) -> "Guard":
        """The strongest guard that the layout asks for any of these elements."""
        if not layout.lock.isdisjoint(numbers):
            return cls.LOCKED
        return cls.OPEN if layout.protect.isdisjoint(numbers) else cls.PROTECTED


class Packed(NamedTuple):
    data: bytes
    locked_blocks: tuple[int, ...] = ()
    protected_blocks: tuple[int, ...] = ()


def pack_runs(
    units: Iterable[tuple[Guard, Unit]],
    join: Callable[[list[Unit], int], bytes],
    block_size: int,
    prefix: bytes = b"",
) -> Packed:
    """Join neighbours with the same guard. Every run but a last, open one fills its last block.

    `join(units, grow)` gives the units' bytes, made `grow` bytes longer.
    """
    runs = [
        (guard, [unit for _guard, unit in run])
        for guard, run in groupby(units, key=lambda pair: pair[0])
    ]
    data = prefix
    blocks: dict[Guard, list[int]] = {guard: [] for guard in Guard}
    for number, (guard, run) in enumerate(runs, 1):
        first_block = len(data) // block_size
        joined = join(run, 0)
        gap = -(len(data) + len(joined)) % block_size
        if gap and (guard or number < len(runs)):
            joined = join(run, gap)
        data += joined
        blocks[guard] += range(first_block, len(data) // block_size)
    return Packed(data, tuple(blocks[Guard.LOCKED]), tuple(blocks[Guard.PROTECTED]))
