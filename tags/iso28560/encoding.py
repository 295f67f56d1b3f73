"""From elements to a tag image."""

import re

from consortium.core.problems import Message

from . import part2, part3, part4
from .compaction import compact
from .elements import LOAN_ELEMENTS, Elements, Value, element_label
from .errors import DoesNotFitError, EncodeError
from .image import WRITABLE, Bank, Encoding, Layout, TagImage
from .memorymap import field_spans
from .packing import Guard, Packed
from .system import DSFID_PART2, DSFID_PART3
from .validation import MAX_LENGTH, validate

# The loan that room is kept for: a borrower with a Korean ISIL and a 12-character transaction.
_TYPICAL_LOAN = {11: "KR-000000", 12: "ILL-00000000", 25: "LIB-0000"}
_PLAIN_ITEM = re.compile(f"[ -~]{{1,{MAX_LENGTH}}}")
_DEFAULT_LAYOUT = Layout()


def encode(elements: Elements, layout: Layout = _DEFAULT_LAYOUT) -> TagImage:
    """Check the elements against the standard and the chip, and lay them out."""
    check_layout(layout)
    validate(elements, non_ascii=layout.non_ascii)
    if layout.encoding is Encoding.PART4:
        return _encode_uhf(elements, layout)
    if layout.encoding is Encoding.PART3:
        elements, dsfid = part3.complete(elements), DSFID_PART3
    else:
        elements, dsfid = dict(elements), DSFID_PART2
    data, locked_blocks, protected_blocks = _pack_to_fit(elements, layout)
    # With no chip named, the memory ends with the block that holds the terminator.
    size = layout.capacity or (len(data) // layout.block_size + 1) * layout.block_size
    return TagImage(
        data.ljust(size, b"\0"),
        elements,
        layout.encoding,
        used=len(data),
        capacity=layout.capacity,
        block_size=layout.block_size,
        afi=layout.afi,
        dsfid=dsfid if layout.has_dsfid else None,
        eas=layout.eas,
        locked_blocks=locked_blocks,
        protected_blocks=protected_blocks,
    )


def check_layout(layout: Layout) -> None:
    """Refuse a layout under which no tag could be written."""
    if layout.encoding not in WRITABLE:
        raise EncodeError(
            "%(encoding)s can be read, but not written.", encoding=Message(layout.encoding.label)
        )
    if layout.reserve and not (layout.lock | layout.protect).isdisjoint({2, *layout.reserve}):
        raise EncodeError("Loans are written later, so their elements and the index stay unlocked.")
    too_small = layout.capacity is not None and layout.capacity < part3.SHORT_SIZE
    if layout.encoding is Encoding.PART3 and too_small:
        raise DoesNotFitError(
            "ISO 28560-3 needs at least 32 bytes, and the chip has %(capacity)d.",
            capacity=layout.capacity,
        )


def _encode_uhf(elements: Elements, layout: Layout) -> TagImage:
    uii = part4.pack_uii(elements, layout)
    data = _pack_to_fit(elements, layout).data
    in_uii = part4.uii_numbers(elements, layout)
    guards = {
        Bank.UII: Guard.of(in_uii, layout),
        Bank.USER: Guard.of(elements.keys() - in_uii, layout),
    }
    if layout.reserve and guards[Bank.USER] is Guard.LOCKED:
        raise EncodeError(
            "UHF user memory is locked as a whole, so %(element)s cannot be locked while room is "
            "kept there for loans.",
            element=element_label(min(layout.lock & (elements.keys() - in_uii))),
        )
    return TagImage(
        data + bytes(len(data) % part4.WORD),
        dict(elements),
        layout.encoding,
        used=len(data),
        capacity=layout.capacity,
        block_size=part4.WORD,
        afi=layout.afi,
        dsfid=DSFID_PART2 if data else None,
        eas=layout.eas,
        uii=uii,
        pc=part4.protocol_control(uii, has_user_data=bool(data), afi=layout.afi),
        locked_banks=tuple(bank for bank in Bank if guards[bank] is Guard.LOCKED),
        protected_banks=tuple(bank for bank in Bank if guards[bank] is Guard.PROTECTED),
    )


def _pack(elements: Elements, layout: Layout) -> Packed:
    if layout.encoding is Encoding.PART4:
        return Packed(part4.pack_user(elements, layout))
    pack = part3.pack if layout.encoding is Encoding.PART3 else part2.pack
    return pack(elements, layout)


def _pack_to_fit(elements: Elements, layout: Layout) -> Packed:
    packed = _pack(elements, layout)
    if layout.capacity is None:
        return packed
    if len(packed.data) > layout.capacity:
        raise overflow(packed.data, layout.encoding, layout.capacity)
    if (needed := size_on_loan(elements, layout)) > layout.capacity:
        raise DoesNotFitError(
            "No room is left for the ILL elements: with a loan the tag needs %(needed)d bytes of "
            "user memory, and the chip has %(capacity)d (bytes short: %(short)d).",
            needed=needed,
            capacity=layout.capacity,
            short=needed - layout.capacity,
        )
    return packed


def size_on_loan(elements: Elements, layout: Layout) -> int:
    """The bytes of user memory in use once a typical loan is written; 0 if none is reserved."""
    if not layout.reserve or not LOAN_ELEMENTS.isdisjoint(elements):
        return 0
    numbers = layout.reserve - {25} if 11 in layout.reserve else layout.reserve
    return len(_pack({**elements, **{n: _TYPICAL_LOAN[n] for n in numbers}}, layout).data)


def overflow(data: bytes, encoding: Encoding, capacity: int) -> DoesNotFitError:
    """The refusal of data that is too long. It names the first element that has no room."""
    spans = [(span.end, span.element) for span in field_spans(data, encoding) if span.element]
    # A short tag does hold the basic block, whose last two bytes it leaves off.
    room = max(capacity, part3.BASIC_SIZE) if encoding is Encoding.PART3 else capacity
    beyond = (number for end, number in spans if end > room and number != 2)
    return DoesNotFitError(
        "%(element)s does not fit: the tag needs %(needed)d bytes of user memory, and the chip "
        "has %(capacity)d (bytes short: %(short)d).",
        element=element_label(next(beyond, spans[-1][1])),
        needed=len(data),
        capacity=capacity,
        short=len(data) - capacity,
    )


class Stencil:
    """Encodes many tags that differ only in the item identifier.

    In Part 2, identifiers that compact to the same scheme and size have the same bytes before and
    after them. So the first of each kind goes through `encode`, and the rest reuse its image.
    """

    def __init__(self, shared: Elements, layout: Layout) -> None:
        self._shared: dict[int, Value] = dict(shared)
        self._layout = layout
        self._reusable = layout.encoding is Encoding.PART2
        self._frames: dict[tuple[int, int], tuple[bytes, bytes, tuple[object, ...]]] = {}

    def encode(self, item: str) -> TagImage:
        elements = {1: item, **self._shared}
        if not (self._reusable and _PLAIN_ITEM.fullmatch(item)):
            return encode(elements, self._layout)
        scheme, data = compact(item)
        if frame := self._frames.get((scheme, len(data))):
            before, after, settings = frame
            return TagImage._make((before + data + after, elements, *settings))
        image = encode(elements, self._layout)
        _start, data_start, data_end, _end = part2.parse(image.memory).extents[1]
        frame = (image.memory[:data_start], image.memory[data_end:], image[2:])
        self._frames[scheme, len(data)] = frame
        return image
