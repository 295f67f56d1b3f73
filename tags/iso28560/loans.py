"""Writing a loan onto a tag that is in use, and clearing it, without touching a locked block."""

from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple

from consortium.core.problems import Message

from . import datasets, extensions, part2, part3, part4
from .datasets import INDEX, DataSet
from .decoding import decode
from .elements import LOAN_ELEMENTS
from .encoding import overflow
from .errors import EncodeError
from .image import Bank, Encoding, TagImage
from .packing import Unit
from .system import DSFID_PART2, reverse_blocks
from .validation import validate


def write_loan(
    image: TagImage, *, borrower: str = "", alternative_borrower: str = "", transaction: str = ""
) -> TagImage:
    """The image with elements 11 (or 25) and 12 as given. Giving none clears the loan.

    Everything else on the tag is kept, including data that this package cannot interpret.
    """
    given = {11: borrower, 25: alternative_borrower, 12: transaction}
    loan = {number: value for number, value in given.items() if value}
    validate({1: "-", **loan})
    kept = {n: value for n, value in image.elements.items() if n not in LOAN_ELEMENTS}
    if kept | loan == image.elements:
        return image
    if image.encoding is Encoding.THREE_M:
        raise EncodeError(
            "%(encoding)s has no place for a loan.", encoding=Message(image.encoding.label)
        )
    rewrite = _rewrite_uhf if image.encoding.is_uhf else _rewrite_hf
    return rewrite(image, loan)._replace(elements=kept | loan)


def changed_blocks(before: TagImage, after: TagImage) -> dict[int, bytes]:
    """The blocks (for UHF, the words) of user memory to write, by number."""
    old = dict(enumerate(before.blocks()))
    return {n: block for n, block in enumerate(after.blocks()) if old.get(n) != block}


def _rewrite_uhf(image: TagImage, loan: Mapping[int, str]) -> TagImage:
    if Bank.USER in image.locked_banks:
        raise _locked()
    parsed = part4.parse_user(image.memory)
    kept = [oid for oid in parsed.extents if oid != INDEX and oid not in LOAN_ELEMENTS]
    data = part4.join_user(
        [parsed.data_set(oid, image.memory) for oid in kept]
        + [DataSet.of(number, value, compact_isil=False) for number, value in loan.items()]
    )
    return image._replace(
        memory=_fill(data, image),
        used=len(data),
        dsfid=DSFID_PART2 if data else None,
        pc=part4.protocol_control(image.uii, has_user_data=bool(data), afi=image.afi),
    )


def _rewrite_hf(image: TagImage, loan: Mapping[int, str]) -> TagImage:
    size = image.block_size
    turned = decode(image.memory, encoding=image.encoding, block_size=size).reversed_blocks
    memory = reverse_blocks(image.memory, size) if turned else image.memory
    fixed_blocks = {*image.locked_blocks, *image.protected_blocks}

    def is_fixed(start: int, end: int) -> bool:
        return not fixed_blocks.isdisjoint(range(start // size, (end - 1) // size + 1))

    rewrite = _rewrite_part2 if image.encoding is Encoding.PART2 else _rewrite_part3
    data = rewrite(memory, loan, is_fixed)
    memory = _fill(data, image)
    rewritten = image._replace(
        memory=reverse_blocks(memory, size) if turned else memory, used=len(data)
    )
    if not fixed_blocks.isdisjoint(changed_blocks(image, rewritten)):
        raise _locked()
    return rewritten


def _fill(data: bytes, image: TagImage) -> bytes:
    """Whole blocks, and at least as many as before, so that a shorter loan wipes a longer one."""
    if image.capacity is not None and len(data) > image.capacity:
        raise overflow(data, image.encoding, image.capacity)
    size = max(len(image.memory), len(data) + -len(data) % image.block_size)
    return data.ljust(size, b"\0")[: image.capacity]


class _Pieces(NamedTuple, Generic[Unit]):
    """A tag's content: what lies in a locked block, by offset, and what may move, in order."""

    fixed: dict[int, bytes]
    movable: list[Unit]

    def arrange(self, join: Callable[[list[Unit], int], bytes]) -> bytes:
        """Fill the gaps between fixed pieces in order, and put what is left after the last."""
        data, waiting = b"", list(self.movable)
        for start, piece in self.fixed.items():
            gap = start - len(data)
            run: list[Unit] = []
            while waiting and len(join([*run, waiting[0]], 0)) <= gap:
                run.append(waiting.pop(0))
            data += join(run, gap - len(join(run, 0))) + piece
        return data + join(waiting, 0)


def _rewrite_part2(
    memory: bytes, loan: Mapping[int, str], is_fixed: Callable[[int, int], bool]
) -> bytes:
    parsed = part2.parse(memory)
    present = [oid for oid in parsed.extents if oid > INDEX and oid not in LOAN_ELEMENTS] + [*loan]
    pieces = _Pieces[DataSet]({0: memory[: part2.first_offset(memory)]}, [])
    for oid, (start, data_start, data_end, end) in parsed.extents.items():
        if oid in LOAN_ELEMENTS:
            if is_fixed(start, end):
                raise _locked()
        elif oid == INDEX and (present or is_fixed(start, end)):
            # The index keeps its length, and so goes on holding the room for the next loan.
            index = DataSet.oid_index(present, room_for=[(data_end - data_start) * 8 + INDEX])
            if len(index.data) == data_end - data_start:
                pieces.fixed[start] = memory[start:data_start] + index.data + memory[data_end:end]
            else:
                pieces.movable.append(index)
        elif oid == 1 or is_fixed(start, end):
            pieces.fixed[start] = memory[start:end]
        elif oid != INDEX:
            pieces.movable.append(parsed.data_set(oid, memory))
    if parsed.extents.keys() == {1} and loan:
        pieces.movable.append(DataSet.oid_index(present))
    pieces.movable.extend(DataSet.of(number, value) for number, value in loan.items())
    data = pieces.arrange(datasets.join)
    if INDEX in list(part2.parse(data).extents)[2:] and INDEX in list(parsed.extents)[:2]:
        raise EncodeError("The OID index has no room to grow, because locked data follows it.")
    return data


def _rewrite_part3(
    memory: bytes, loan: Mapping[int, str], is_fixed: Callable[[int, int], bool]
) -> bytes:
    pieces = _Pieces[bytes]({0: memory[: part3.BASIC_SIZE].ljust(part3.BASIC_SIZE, b"\0")}, [])
    for block_id, start, stop in extensions.walk(memory, part3.BASIC_SIZE):
        if block_id == extensions.ILL_BLOCK:
            if is_fixed(start, stop):
                raise _locked()
        elif is_fixed(start, stop):
            pieces.fixed[start] = memory[start:stop]
        else:
            pieces.movable.append(memory[start:stop])
    # The fillers that end a locked run lie in its last block.
    for start, piece in pieces.fixed.items():
        end = start + len(piece)
        while memory[end : end + 1] == extensions.join([], 1) and is_fixed(end, end + 1):
            end += 1
        pieces.fixed[start] = piece + memory[start + len(piece) : end]
    pieces.movable.extend(block.data for block in extensions.write(loan))
    return pieces.arrange(extensions.join)


def _locked() -> EncodeError:
    return EncodeError("The loan cannot be changed without changing locked memory.")
