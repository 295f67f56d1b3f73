"""Facts about chip memory that several protocols need."""

from collections.abc import Iterable
from itertools import groupby

# Chips set these two bits of the protocol control word themselves: user memory in use, and XPC.
_CHIP_OWNED_PC_BITS = 0x0600


def blocks(memory: bytes, size: int) -> list[bytes]:
    return [memory[at : at + size] for at in range(0, len(memory), size)]


def reverse_each_block(memory: bytes, size: int) -> bytes:
    return b"".join(block[::-1] for block in blocks(memory, size))


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """Consecutive numbers as pairs of first number and count."""
    grouped = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    found = ([number for _, number in run] for _, run in grouped)
    return [(run[0], len(run)) for run in found]


def same_uii(one: bytes, other: bytes) -> bool:
    """Compare two UII banks, each starting with its protocol control word."""
    differing = int.from_bytes(one[:2]) ^ int.from_bytes(other[:2])
    return one[2:] == other[2:] and not differing & ~_CHIP_OWNED_PC_BITS
