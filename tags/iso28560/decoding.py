"""Telling the formats apart by their content, and reading them."""

from collections.abc import Iterable

from consortium.core.problems import Message

from . import legacy, part2, part3, part4
from .datasets import Parsed
from .elements import ELEMENTS
from .errors import BlankTagError, DecodeError
from .image import Bank, Encoding, Reading, TagImage
from .memorymap import data_end
from .system import AFI_LIBRARY, DSFID_PART2, DSFID_PART3, MAX_MEMORY, reverse_blocks

_PART2 = Encoding.PART2  # looking a member up costs as much as reading a data set
_FIXED_LENGTH = (Encoding.PART3, Encoding.DANISH, Encoding.FINNISH)
_LONGEST_USUAL_ITEM = 32
_NFC_HEADER = b"\xe1\x40"


def decode(
    memory: bytes,
    *,
    uii: bytes | None = None,
    pc: int | None = None,
    encoding: Encoding | None = None,
    dsfid: int | None = None,
    block_size: int = 4,
) -> Reading:
    """Read user memory, and for UHF the `uii`, given alone or as its whole bank.

    The content decides the format; `dsfid` only settles doubts, and `encoding` rules the other
    formats out. Values are reported as found, whether or not they would be valid to write.
    """
    if len(memory) > MAX_MEMORY or (uii and len(uii) > MAX_MEMORY):
        raise DecodeError("No library tag has this much memory.", offset=MAX_MEMORY)
    if encoding is not None and encoding.is_uhf != (uii is not None):
        raise DecodeError("A UII is needed for ISO/TS 28560-4, and for no other format.", offset=0)
    if uii is not None:
        return part4.read(memory, uii, pc, trusted=encoding is not None)
    # An index that agrees with the data sets is better proof than a 16-bit CRC, which one Part 2
    # tag in 65,536 satisfies by chance.
    if (encoding is None or encoding is _PART2) and (reading := _confirmed_part2(memory)):
        return reading
    if not any(memory) or legacy.is_blank(memory):
        raise BlankTagError("The tag is blank.", offset=0)

    turned = reverse_blocks(memory, block_size)
    if encoding is None:
        encoding = _detect(memory, turned, dsfid)
    if encoding is Encoding.THREE_M:
        if not legacy.resembles(memory) and legacy.resembles(turned):
            return _as_reversed(legacy.read(turned))
        return legacy.read(memory)
    if encoding in _FIXED_LENGTH:
        if not part3.is_intact(memory) and part3.is_intact(turned):
            return _as_reversed(_read_part3(turned))
        return _read_part3(memory)
    if reading := _confirmed_part2(turned):
        return _as_reversed(reading)
    return _read_part2(memory)


def _detect(memory: bytes, turned: bytes, dsfid: int | None) -> Encoding:
    """The format of bytes that are not Part 2 with a matching index."""
    plausible_part2 = _is_plausible_part2(memory)
    for order in (memory, turned):
        # A short Part 2 tag has zeros where the CRC would be, and now and then that is the CRC.
        by_chance = plausible_part2 and not (part3.has_crc_or_owner(order) or dsfid == DSFID_PART3)
        if part3.is_intact(order) and not by_chance:
            return Encoding.PART3
    if dsfid == DSFID_PART3:
        return Encoding.PART3
    if _confirmed_part2(turned) or (dsfid == DSFID_PART2 and part2.could_start(memory)):
        return Encoding.PART2
    if legacy.resembles(memory) or legacy.resembles(turned):
        return Encoding.THREE_M
    if part3.resembles(memory):
        return Encoding.PART3
    if plausible_part2:
        return Encoding.PART2
    if memory.startswith(_NFC_HEADER):
        raise DecodeError("This looks like an NFC Forum tag, not a library tag.", offset=0)
    if part2.could_start(memory):
        part2.parse(memory)  # says where it goes wrong, if it does
    raise DecodeError("These bytes are in no known library format.", offset=0)


def _try_part2(memory: bytes) -> Parsed | None:
    try:
        return part2.parse(memory) if part2.could_start(memory) else None
    except DecodeError:
        return None


def _confirmed_part2(memory: bytes) -> Reading | None:
    parsed = _try_part2(memory)
    if parsed is None or not parsed.confirmed or not parsed.elements:
        return None
    all_read = len(parsed.extents) == len(parsed.elements) + 1
    return Reading(_PART2, parsed.elements, () if all_read else parsed.warnings())


def _is_plausible_part2(memory: bytes) -> bool:
    """With no checksum, the least to ask is an identifier that a library could have given."""
    parsed = _try_part2(memory)
    if parsed is None or next(iter(parsed.extents)) != 1 or parsed.extents.keys() - ELEMENTS.keys():
        return False
    item = str(parsed.elements.get(1, ""))
    # `11 01 01` starts most Part 3 tags, and also reads as the integer 1.
    lone_integer = len(item) == 1 and memory[part2.first_offset(memory)] & 0x70 == 0x10
    # Any bytes unpack to text, so noise reads as one long identifier with no zeros after it.
    noise = len(item) > _LONGEST_USUAL_ITEM and not memory.endswith(b"\0")
    return bool(item) and item.isascii() and item.isprintable() and not (lone_integer or noise)


def _read_part2(memory: bytes) -> Reading:
    parsed = part2.parse(memory)
    if not part2.could_start(memory) or not parsed.elements:
        raise DecodeError("ISO 28560-2 must begin with the item identifier.", offset=0)
    return Reading(_PART2, parsed.elements, parsed.warnings())


def _read_part3(memory: bytes) -> Reading:
    parsed = part3.parse(memory)
    return Reading(parsed.encoding, parsed.elements, parsed.warnings)


def _as_reversed(reading: Reading) -> Reading:
    warning = Message("The bytes inside each block are in reverse order.")
    return reading._replace(reversed_blocks=True, warnings=[*reading.warnings, warning])


def read_image(
    memory: bytes,
    *,
    uii: bytes | None = None,
    pc: int | None = None,
    dsfid: int | None = None,
    afi: int = AFI_LIBRARY,
    block_size: int = 4,
    locked_blocks: Iterable[int] = (),
    locked_banks: Iterable[Bank] = (),
) -> TagImage:
    """The image of a chip whose whole user memory was read, for `write_loan` to change."""
    reading = decode(memory, uii=uii, pc=pc, dsfid=dsfid, block_size=block_size)
    image = TagImage(
        memory,
        reading.elements,
        reading.encoding,
        used=data_end(memory, reading, block_size),
        capacity=len(memory),
        block_size=block_size,
        afi=afi,
        dsfid=dsfid,
        locked_blocks=tuple(locked_blocks),
        locked_banks=tuple(locked_banks),
    )
    if uii is None:
        return image
    uii, pc = part4.split_bank(uii, pc)
    pc = pc or part4.protocol_control(uii, has_user_data=any(memory), afi=afi)
    return image._replace(uii=uii, pc=pc, afi=pc & 0xFF, block_size=part4.WORD)
