"""ISO/TS 28560-4: a UII in URN Code 40, and data sets in UHF user memory."""

import re
from itertools import accumulate

from consortium.core.problems import Message

from . import datasets, part2, part3, urn40
from .datasets import DataSet
from .elements import Elements, SetInfo, Value, element_label
from .errors import BlankTagError, DecodeError, DoesNotFitError, EncodeError
from .image import MAX_UII_BITS, Encoding, Layout, Reading, Role, Span
from .system import AFI_IN_STOCK, AFI_LIBRARY

WORD = 2
_USER_MEMORY_FLAG, _ISO_FLAG = 0x0400, 0x0100
_LENGTH_SHIFT = 11
_FACTORY_PCS = (0x3000, 0x3400)
_UII_ORDER = (3, 23, 1, 4)
_ISIL_SHAPE = re.compile(r"(?=.{,16}\Z)[A-Za-z]{1,4}-[-/:0-9A-Za-z]+")
_BARCODE_SHAPE = re.compile(r"[A-Z]{,4}-?[0-9]+")


def protocol_control(uii: bytes, *, has_user_data: bool, afi: int) -> int:
    flags = _ISO_FLAG | (_USER_MEMORY_FLAG if has_user_data else 0)
    return len(uii) // WORD << _LENGTH_SHIFT | flags | afi


def stored_crc(pc_and_uii: bytes) -> int:
    """What the chip itself computes into word 0 of the UII bank."""
    return part3.crc(pc_and_uii) ^ 0xFFFF


def uii_numbers(elements: Elements, layout: Layout) -> list[int]:
    """The elements that go into the UII, in order."""
    return [n for n in _UII_ORDER if n in elements and (n == 1 or n in layout.in_uii)]


def pack_uii(elements: Elements, layout: Layout) -> bytes:
    if 1 not in elements:
        raise EncodeError("%(element)s is missing.", element=element_label(1))
    held = {number: elements[number] for number in uii_numbers(elements, layout)}
    text = ".".join(v.digits if isinstance(v, SetInfo) else v for v in held.values())
    if _split_uii(text) != held:
        raise EncodeError(
            "The UII “%(uii)s” would be read back as something else, because a UII is split at "
            "its full stops and a last part of 2, 4 or 6 digits is taken for set information.",
            uii=text,
        )
    uii = urn40.pack(text, long_numeric=layout.long_numeric)
    needed, available = len(uii) * 8, min(layout.uii_bits, MAX_UII_BITS)
    if needed > available:
        raise DoesNotFitError(
            "“%(uii)s” does not fit a %(available)d-bit UII: it needs %(needed)d bits "
            "(bits short: %(short)d). %(advice)s",
            uii=text,
            available=available,
            needed=needed,
            short=needed - available,
            advice=Message("Choose a chip with a larger UII.")
            if len(held) == 1
            else Message("Keep the owner in user memory, or choose a chip with a larger UII."),
        )
    return uii


def pack_user(elements: Elements, layout: Layout) -> bytes:
    """What the UII does not hold, behind the DSFID and an index; nothing if that is nothing."""
    numbers = part2.in_order(elements.keys() - uii_numbers(elements, layout), layout)
    return join_user([DataSet.of(n, elements[n], compact_isil=False) for n in numbers])


def join_user(sets: list[DataSet]) -> bytes:
    if not sets:
        return b""
    return part2.DSFID_BYTE + datasets.join([DataSet.oid_index([each.oid for each in sets]), *sets])


def _split_uii(text: str) -> dict[int, Value] | None:
    """The elements of `[owner.]item[.set]`, in order; a set of `S` is told in user memory."""
    components = text.split(".")
    if len(components) > 3 or "" in components:
        return None
    tail: dict[int, Value] = {}
    if len(components) > 1:
        set_info = SetInfo.from_digits(components[-1])
        if components[-1] == "S":
            components.pop()
        elif set_info and (len(components) == 3 or not _ISIL_SHAPE.fullmatch(components[0])):
            components.pop()
            tail[4] = set_info
    match components:
        case [item]:
            return {1: item} | tail
        case [owner, item]:
            return {3 if _ISIL_SHAPE.fullmatch(owner) else 23: owner, 1: item} | tail
    return None


def split_bank(data: bytes, pc: int | None = None) -> tuple[bytes, int | None]:
    """The UII and PC word, from a UII alone or from the whole bank, which its CRC gives away."""
    if pc is None:
        word = int.from_bytes(data[WORD : 2 * WORD])
        end = (2 + (word >> _LENGTH_SHIFT)) * WORD
        plausible = (_is_library_pc(word) or word in _FACTORY_PCS) and end <= len(data)
        if not plausible or stored_crc(data[WORD:end]) != int.from_bytes(data[:WORD]):
            return _whole_words(data), None
        data, pc = data[2 * WORD :], word
    size = (pc >> _LENGTH_SHIFT) * WORD
    if size > len(data):
        raise DecodeError(
            "The PC word announces a UII of %(size)d bytes.", offset=len(data), size=size
        )
    return data[:size], pc  # real tags have stale words past the announced length


def _whole_words(uii: bytes) -> bytes:
    if len(uii) % WORD or len(uii) * 8 > MAX_UII_BITS:
        raise DecodeError("A UII is at most 31 whole words of two bytes.", offset=len(uii) - 1)
    return uii


def _is_library_pc(pc: int) -> bool:
    return bool(pc & _ISO_FLAG) and pc & 0xFF in (AFI_LIBRARY, AFI_IN_STOCK)


def read(memory: bytes, bank: bytes, pc: int | None, *, trusted: bool = False) -> Reading:
    """`trusted` says that the caller knows this for a library tag, even with no PC word."""
    uii, pc = split_bank(bank, pc)
    if not any(uii) or (pc in _FACTORY_PCS and uii[0] == 0xE2):
        raise BlankTagError("The tag is blank.", offset=0)
    if pc is not None and not _is_library_pc(pc):
        raise DecodeError(
            "The PC word %(pc)04X does not mark a library item: the tag holds an EPC or follows "
            "a private scheme.",
            offset=0,
            pc=pc,
        )
    text = urn40.unpack(uii)
    held = _split_uii(text)
    if held is None:
        raise DecodeError(
            "The UII “%(uii)s” is not of the form owner.item.set.", offset=0, uii=text
        )
    if not (trusted or pc or any(memory)) and _could_be_epc(uii, held):
        raise DecodeError(
            "These 96 bits look like an EPC or a factory code. To read them as a library UII, "
            "give the PC word or name the encoding.",
            offset=0,
        )
    user = parse_user(memory)
    warnings = user.warnings() + [
        Message("%(element)s differs between UII and user memory.", element=element_label(number))
        for number, value in held.items()
        if user.elements.get(number, value) != value
    ]
    return Reading(Encoding.PART4, user.elements | held, warnings)


def _could_be_epc(uii: bytes, held: Elements) -> bool:
    """Nearly any bytes are valid Code 40, so the commonest foreign headers get a second look."""
    ordinary = 3 in held or _BARCODE_SHAPE.fullmatch(str(held[1]))
    return len(uii) == 12 and uii[0] in (0x30, 0xE2) and not ordinary


def parse_user(memory: bytes) -> datasets.Parsed:
    if any(memory) and not memory.startswith(part2.DSFID_BYTE):
        raise DecodeError("UHF user memory must begin with the DSFID 06.", offset=0)
    return part2.parse(memory)


def uii_spans(uii: bytes) -> list[Span]:
    """A word can straddle two elements; it is counted to the one in which it starts."""
    found = list(urn40.pieces(uii))
    text = "".join(piece for _start, _end, piece in found)
    numbers = list(_split_uii(text) or ())
    positions = accumulate((len(piece) for _start, _end, piece in found), initial=0)
    return [
        Span(start, end, Role.DATA, numbers[min(text.count(".", 0, at + 1), len(numbers) - 1)])
        for (start, end, _piece), at in zip(found, positions, strict=False)
    ]
