"""What every byte of a tag is for."""

from collections.abc import Iterable
from itertools import groupby

from . import legacy, part2, part3, part4
from .image import Encoding, Reading, Role, Span
from .system import reverse_blocks, split_blocks

_Purpose = tuple[Role, int | None]


def field_spans(memory: bytes, encoding: Encoding) -> list[Span]:
    """The fields of user memory that is known to be readable, in order."""
    if encoding in (Encoding.PART2, Encoding.PART4):
        spans: Iterable[Span] = part2.spans(memory)
    else:
        spans = legacy.SPANS if encoding is Encoding.THREE_M else part3.parse(memory).spans
    return [span for span in spans if span.end > span.start]


def data_end(memory: bytes, reading: Reading, block_size: int = 4) -> int:
    """How many bytes hold data."""
    spans = map_memory(memory, reading, block_size)
    return max((span.end for span in spans if span.role not in (Role.FREE, Role.STALE)), default=0)


def map_memory(memory: bytes, reading: Reading, block_size: int = 4) -> list[Span]:
    """Spans that cover all of `memory`, whose `reading` this is, in the order of its bytes."""
    if not reading.reversed_blocks:
        return _merge(_purposes(memory, field_spans(memory, reading.encoding)))
    straight = reverse_blocks(memory, block_size)
    purposes = _purposes(straight, field_spans(straight, reading.encoding))
    turned: list[_Purpose] = []
    for block in split_blocks(memory, block_size):
        turned += reversed(purposes[len(turned) : len(turned) + len(block)])
    return _merge(turned)


def map_uii(uii: bytes) -> list[Span]:
    """Spans that cover a readable UII."""
    return _merge(_purposes(uii, part4.uii_spans(uii)))


def _purposes(memory: bytes, spans: list[Span]) -> list[_Purpose]:
    purposes: list[_Purpose] = []
    for start, end, role, element in spans:
        purposes += [(Role.PADDING, None)] * (start - len(purposes))
        purposes += [(role, element)] * (end - start)
    rest = memory[len(purposes) :]
    fillers = len(rest.partition(b"\0")[0])  # all that can stand before the terminator
    purposes += [(Role.PADDING, None)] * fillers
    return purposes + [(Role.STALE if byte else Role.FREE, None) for byte in rest[fillers:]]


def _merge(purposes: list[_Purpose]) -> list[Span]:
    spans: list[Span] = []
    for (role, element), run in groupby(purposes):
        start = spans[-1].end if spans else 0
        spans.append(Span(start, start + len(list(run)), role, element))
    return spans
